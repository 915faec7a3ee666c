#include "base/arena.h"

#include <stdint.h>
#include <stdlib.h>
#include <string.h>

enum { ALIGNMENT = 64, SHARED_SIZE = 8192 };

/* Requests below this size share blocks, except where a sanitizer should see the ends of each. */
#ifdef BURGERSD_SANITIZED
enum { SMALL = 0 };
#else
enum { SMALL = 2048 };
#endif

struct arena_block {
    struct arena_block *next;
};

static void *new_block(arena *memory, size_t count, size_t size) {
    bool fits = size == 0 || count <= SIZE_MAX / 2 / size;
    struct arena_block *block = fits ? calloc(1, count * size + ALIGNMENT) : NULL;
    if (!block) {
        memory->failed = true;
        return NULL;
    }
    block->next = memory->blocks;
    memory->blocks = block;
    /* calloc aligns for a pointer at least, so the gap always holds the link. */
    return (char *)block + (ALIGNMENT - (uintptr_t)block % ALIGNMENT);
}

void *arena_alloc(arena *memory, size_t count, size_t size) {
    size_t small = SMALL;
    if (count >= small || size >= small || count * size >= small)
        return new_block(memory, count, size);
    size_t bytes = (count * size / ALIGNMENT + 1) * ALIGNMENT;
    if (bytes > memory->room) {
        memory->shared = new_block(memory, 1, SHARED_SIZE);
        memory->room = memory->shared ? SHARED_SIZE : 0;
    }
    return memory->shared ? memory->shared + (memory->room -= bytes) : NULL;
}

double *arena_doubles(arena *memory, size_t count) {
    return arena_alloc(memory, count, sizeof(double));
}

void *arena_copy(arena *memory, const void *source, size_t count, size_t size) {
    void *copy = arena_alloc(memory, count, size);
    if (copy && count > 0)
        memcpy(copy, source, count * size);
    return copy;
}

char *arena_string(arena *memory, const char *source) {
    return arena_copy(memory, source, strlen(source) + 1, 1);
}

void arena_free(arena *memory) {
    while (memory->blocks) {
        struct arena_block *next = memory->blocks->next;
        free(memory->blocks);
        memory->blocks = next;
    }
    *memory = (arena){0};
}
