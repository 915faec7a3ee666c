/* Ready-made replies to the plainest requests for finished runs, so that a repeated one costs no
 * parsing, no clerk and no store. Only the thread that does the sockets uses them. */
#pragma once

#include "http/request.h"

struct MHD_Response;
typedef struct reply_cache reply_cache;

reply_cache *reply_cache_new(void);
void reply_cache_free(reply_cache *kept);

/* The reply to an identical earlier request, if its run has not changed since; or NULL. */
struct MHD_Response *reply_cache_find(reply_cache *kept, const request *r);
/* Takes over the response, and either keeps it or destroys it. */
void reply_cache_offer(reply_cache *kept, const request *r, struct MHD_Response *response,
                       size_t size);
