/* An arena allocator: many allocations share one lifetime, and arena_free releases them all. An
 * arena is not thread-safe. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

#define COUNT_OF(array) (sizeof(array) / sizeof((array)[0]))

/* A zeroed arena is empty. `failed` stays set after any allocation fails, so a caller may
 * allocate several times and check once. */
typedef struct arena {
    struct arena_block *blocks;
    char *shared; /* the block that small requests are cut from, starting at its end */
    size_t room;  /* bytes still free in `shared` */
    bool failed;
} arena;

/* Returns zeroed memory for `count` items, aligned to 64 bytes, or NULL on failure. */
void *arena_alloc(arena *memory, size_t count, size_t size);
double *arena_doubles(arena *memory, size_t count);
/* Like arena_alloc, but leaves the memory uninitialised. */
void *arena_unset(arena *memory, size_t count, size_t size);
void *arena_copy(arena *memory, const void *source, size_t count, size_t size);
char *arena_string(arena *memory, const char *source);
/* Leaves the arena empty and usable. */
void arena_free(arena *memory);
