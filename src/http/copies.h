/* Ready-made replies to the plainest requests for finished runs, so that a repeated one costs no
 * parsing, no clerk and no store. Only the thread that does the sockets uses them. */
#pragma once

#include "http/request.h"

struct MHD_Response;
typedef struct copies copies;

copies *copies_new(void);
void copies_free(copies *kept);

/* The reply to an identical earlier request, if its run has not changed since; or NULL. */
struct MHD_Response *copies_find(copies *kept, const request *r);
/* Takes over the response, and either keeps it or destroys it. */
void copies_offer(copies *kept, const request *r, struct MHD_Response *response, size_t size);
