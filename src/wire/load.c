#include "wire/load.h"

#include <setjmp.h>
#include <stdlib.h>

/* This header precedes every block that Jansson allocates. The blocks of the current parse are
 * kept in a circular list, so that they can be freed if the parse is abandoned. */
typedef struct header {
    struct header *next, *previous;
} header;

static _Thread_local header parse_blocks;
static _Thread_local jmp_buf *escape; /* NULL outside a parse */

static void *tracked_malloc(size_t size) {
    header *block = malloc(sizeof *block + size);
    if (!block && escape)
        longjmp(*escape, 1);
    if (!block)
        return NULL;
    if (escape) {
        *block = (header){parse_blocks.next, &parse_blocks};
        parse_blocks.next->previous = block;
        parse_blocks.next = block;
    }
    return block + 1;
}

static void tracked_free(void *memory) {
    header *block = (header *)memory - 1;
    if (escape) {
        block->previous->next = block->next;
        block->next->previous = block->previous;
    }
    free(block);
}

void load_setup(void) {
    json_set_alloc_funcs(tracked_malloc, tracked_free);
    json_object_seed(0);
}

json_t *load_json(const char *bytes, size_t size, json_error_t *fault, bool *out_of_memory) {
    jmp_buf here;
    parse_blocks = (header){&parse_blocks, &parse_blocks};
    if (setjmp(here)) {
        for (header *block = parse_blocks.next, *next; block != &parse_blocks; block = next) {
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
