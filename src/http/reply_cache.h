/* Caches HTTP replies for finished runs, so that a repeated request skips parsing and the database.
 * Only the thread that does the sockets may use it. */
#pragma once

#include "http/request.h"

struct MHD_Response;
typedef struct reply_cache reply_cache;

reply_cache *reply_cache_new(void);
void reply_cache_free(reply_cache *cache);

/* The reply to an identical earlier request, if its run has not changed since; or NULL. */
struct MHD_Response *reply_cache_find(reply_cache *cache, const request *r);
/* Takes over the response, and either keeps it or destroys it. */
void reply_cache_offer(reply_cache *cache, const request *r, struct MHD_Response *response,
                       size_t size);
