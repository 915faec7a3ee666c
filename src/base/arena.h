/* Memory that is freed all at once. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

#define COUNT_OF(array) (sizeof(array) / sizeof((array)[0]))

/* A zeroed arena is empty. `failed` stays set after any allocation fails, so a caller may
 * allocate several times and check once. */
typedef struct arena {
    struct arena_block *blocks;
    char *shared; /* the block that small requests are cut from, from its end */
    size_t room;
    bool failed;
} arena;

/* Zeroed and aligned to 64 bytes, or NULL. */
void *arena_alloc(arena *memory, size_t count, size_t size);
double *arena_doubles(arena *memory, size_t count);
/* Without the zeros, for memory that is always written before it is read. */
void *arena_unset(arena *memory, size_t count, size_t size);
void *arena_copy(arena *memory, const void *source, size_t count, size_t size);
char *arena_string(arena *memory, const char *source);
/* Leaves the arena empty and usable. */
void arena_free(arena *memory);
