#include "wire/load.h"

#include <setjmp.h>
#include <stdlib.h>

/* Goes before each of Jansson's blocks. During a parse, its blocks form a ring. */
typedef struct header {
    struct header *next, *previous;
} header;

static _Thread_local header ring;
static _Thread_local jmp_buf *escape; /* NULL outside a parse */

static void *take(size_t size) {
    header *block = malloc(sizeof *block + size);
    if (!block && escape)
        longjmp(*escape, 1);
    if (!block)
        return NULL;
    if (escape) {
        *block = (header){ring.next, &ring};
        ring.next->previous = block;
        ring.next = block;
    }
    return block + 1;
}

static void give_back(void *memory) {
    header *block = (header *)memory - 1;
    if (escape) {
        block->previous->next = block->next;
        block->next->previous = block->previous;
    }
    free(block);
}

void load_setup(void) {
    json_set_alloc_funcs(take, give_back);
    json_object_seed(0);
}

json_t *load_json(const char *bytes, size_t size, json_error_t *fault, bool *out_of_memory) {
    jmp_buf here;
    ring = (header){&ring, &ring};
    if (setjmp(here)) {
        for (header *block = ring.next, *next; block != &ring; block = next) {
            next = block->next;
            free(block);
        }
        escape = NULL;
        *out_of_memory = true;
        return NULL;
    }
    escape = &here;
    json_t *value = json_loadb(
        bytes, size, JSON_REJECT_DUPLICATES | JSON_DECODE_ANY | JSON_DECODE_INT_AS_REAL, fault);
    escape = NULL;
    *out_of_memory = false;
    return value;
}
