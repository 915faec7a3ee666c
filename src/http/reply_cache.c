#include "http/reply_cache.h"

#include <microhttpd.h>
#include <stdlib.h>
#include <string.h>

enum { SLOTS = 256, MOST_KEY_BYTES = 2048, MOST_REPLY_BYTES = 16384 };

typedef struct cached_reply {
    const route *route;
    text key;
    char id[ID_SIZE];
    uint64_t version;
    struct MHD_Response *response;
} cached_reply;

struct reply_cache {
    cached_reply slots[SLOTS];
};

reply_cache *reply_cache_new(void) {
    return calloc(1, sizeof(reply_cache));
}

static void forget(cached_reply *old) {
    if (old->response)
        MHD_destroy_response(old->response);
    text_free(&old->key);
    *old = (cached_reply){0};
}

void reply_cache_free(reply_cache *cache) {
    for (size_t i = 0; cache && i < SLOTS; i++)
        forget(&cache->slots[i]);
    free(cache);
}

/* The request's slot and key, or NULL if its reply might depend on more than the key. */
static cached_reply *slot_for(reply_cache *cache, const request *r, const char **key,
                              size_t *size) {
    bool posts = r->route->cached_by == KEY_BODY;
    *key = posts ? r->body.data : r->name;
    *size = posts ? r->body.length : ID_LENGTH;
    if (r->route->cached_by == KEY_NONE || *size == 0 || *size > MOST_KEY_BYTES ||
        !service_allows_reply_cache(r->service) || request_header(r, "Origin") ||
        MHD_get_connection_values(r->connection, MHD_GET_ARGUMENT_KIND, NULL, NULL) > 0)
        return NULL;
    size_t hash = 0;
    for (size_t i = 0; i < *size; i++)
        hash = 31 * hash + (unsigned char)(*key)[i];
    return &cache->slots[hash % SLOTS];
}

struct MHD_Response *reply_cache_find(reply_cache *cache, const request *r) {
    const char *key;
    size_t size;
    const cached_reply *found = slot_for(cache, r, &key, &size);
    if (!found || found->route != r->route || found->key.length != size ||
        memcmp(found->key.data, key, size) != 0 ||
        found->version != waiters_version(r->service->context.waiters, found->id))
        return NULL;
    r->service->context.counters.hits += r->route->cached_by == KEY_BODY;
    return found->response;
}

void reply_cache_offer(reply_cache *cache, const request *r, struct MHD_Response *response,
                       size_t size) {
    const char *key;
    size_t key_size;
    cached_reply *slot =
        r->cacheable && size <= MOST_REPLY_BYTES ? slot_for(cache, r, &key, &key_size) : NULL;
    if (!slot) {
        MHD_destroy_response(response);
        return;
    }
    forget(slot);
    *slot = (cached_reply){.route = r->route, .version = r->version, .response = response};
    memcpy(slot->id, r->name, sizeof slot->id);
    text_add_bytes(&slot->key, key, key_size);
}
