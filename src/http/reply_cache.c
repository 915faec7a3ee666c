#include "http/reply_cache.h"

#include "http/routes.h"

#include <microhttpd.h>
#include <stdlib.h>
#include <string.h>

enum { SLOTS = 256, MOST_KEY_BYTES = 2048, MOST_REPLY_BYTES = 16384 };

typedef struct copy {
    const route *route;
    text key;
    char id[ID_SIZE];
    uint64_t stamp;
    struct MHD_Response *response;
} copy;

struct reply_cache {
    copy slots[SLOTS];
};

reply_cache *reply_cache_new(void) {
    return calloc(1, sizeof(reply_cache));
}

static void forget(copy *old) {
    if (old->response)
        MHD_destroy_response(old->response);
    text_free(&old->key);
    *old = (copy){0};
}

void reply_cache_free(reply_cache *kept) {
    for (size_t i = 0; kept && i < SLOTS; i++)
        forget(&kept->slots[i]);
    free(kept);
}

/* The request's slot and key, or NULL if its reply might depend on more than the key. */
static copy *slot_for(reply_cache *kept, const request *r, const char **key, size_t *size) {
    bool posts = r->route->handler == runs_submit;
    *key = posts ? r->body.data : r->name;
    *size = posts ? r->body.length : ID_LENGTH;
    if ((!posts && r->route->handler != runs_get) || *size == 0 || *size > MOST_KEY_BYTES ||
        !service_allows_reply_cache(r->service) || request_header(r, "Origin") ||
        MHD_get_connection_values(r->connection, MHD_GET_ARGUMENT_KIND, NULL, NULL) > 0)
        return NULL;
    size_t hash = 0;
    for (size_t i = 0; i < *size; i++)
        hash = 31 * hash + (unsigned char)(*key)[i];
    return &kept->slots[hash % SLOTS];
}

struct MHD_Response *reply_cache_find(reply_cache *kept, const request *r) {
    const char *key;
    size_t size;
    const copy *found = slot_for(kept, r, &key, &size);
    if (!found || found->route != r->route || found->key.length != size ||
        memcmp(found->key.data, key, size) != 0 ||
        found->stamp != waiters_version(r->service->waiters, found->id))
        return NULL;
    r->service->counters.hits += r->route->handler == runs_submit;
    return found->response;
}

void reply_cache_offer(reply_cache *kept, const request *r, struct MHD_Response *response,
                       size_t size) {
    const char *key;
    size_t key_size;
    copy *slot =
        r->cacheable && size <= MOST_REPLY_BYTES ? slot_for(kept, r, &key, &key_size) : NULL;
    if (!slot) {
        MHD_destroy_response(response);
        return;
    }
    forget(slot);
    *slot = (copy){.route = r->route, .stamp = r->stamp, .response = response};
    memcpy(slot->id, r->name, sizeof slot->id);
    text_add_bytes(&slot->key, key, key_size);
}
