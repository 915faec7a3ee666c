/* Times how long each connection takes to send a request. libmicrohttpd's own timeout sees only
 * silence, and would let a request trickle in for ever. */
#pragma once

#include "http/state.h"

#include <microhttpd.h>

/* libmicrohttpd's callback for a connection that opens or closes. Its context is the server. */
void clients_track(void *context, struct MHD_Connection *connection, void **state,
                   enum MHD_ConnectionNotificationCode event);
/* Restarts the connection's clock, or stops it once the whole request has arrived. */
void client_set_sending(struct MHD_Connection *connection, bool sending);
/* Disconnects those whose clocks have passed --client-timeout. */
void clients_drop_slow(server *s);
