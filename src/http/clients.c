#include "http/clients.h"

#include "base/clock.h"

#include <math.h>
#include <stdlib.h>

struct client {
    client *next, **link;
    int socket;
    _Atomic double sending_since; /* infinite once its request has arrived */
};

void client_set_sending(struct MHD_Connection *connection, bool sending) {
    client *c =
        MHD_get_connection_info(connection, MHD_CONNECTION_INFO_SOCKET_CONTEXT)->socket_context;
    if (c)
        c->sending_since = sending ? clock_seconds() : INFINITY;
}

void clients_track(void *context, struct MHD_Connection *connection, void **state,
                   enum MHD_ConnectionNotificationCode event) {
    server *s = context;
    client *c = event == MHD_CONNECTION_NOTIFY_STARTED ? malloc(sizeof *c) : *state;
    if (!c)
        return;
    pthread_mutex_lock(&s->lock);
    if (event == MHD_CONNECTION_NOTIFY_STARTED) {
        *c = (client){
            s->clients, &s->clients,
            MHD_get_connection_info(connection, MHD_CONNECTION_INFO_CONNECTION_FD)->connect_fd,
            clock_seconds()};
        if (c->next)
            c->next->link = &c->next;
        *state = s->clients = c;
    } else {
        if (c->next)
            c->next->link = c->link;
        *c->link = c->next;
        free(c);
    }
    pthread_mutex_unlock(&s->lock);
}

void clients_drop_slow(server *s) {
    double oldest = clock_seconds() - s->settings.client_seconds;
    pthread_mutex_lock(&s->lock);
    for (client *c = s->clients; c; c = c->next)
        if (c->sending_since < oldest)
            shutdown(c->socket, SHUT_RDWR);
    pthread_mutex_unlock(&s->lock);
}
