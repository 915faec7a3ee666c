#include "base/arena.h"

#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

enum { ALIGNMENT = 64, SHARED_SIZE = 16384 };

/* Requests below this size share blocks. In a sanitized build each request gets its own block,
 * so that the sanitizer can detect overruns. */
#ifdef BURGERSD_SANITIZED
enum { SMALL = 0 };
#else
enum { SMALL = 4096 };
#endif

struct arena_block {
    struct arena_block *next;
};

enum { HUGE_PAGE = 2 << 20, LEAST_HUGE_BLOCK = 4 * HUGE_PAGE };

/* The first touch of each small page of a large array costs as much as dozens of passes over it,
 * and a huge page takes one fault for 512 of them. Only whole ones inside a large block are asked
 * for, since a part that goes unused then takes memory too. The kernel may refuse, which does no
 * harm. */
static void prefer_huge_pages(char *block, size_t bytes) {
    size_t skipped = -(uintptr_t)block % HUGE_PAGE;
    if (bytes >= LEAST_HUGE_BLOCK)
        madvise(block + skipped, (bytes - skipped) / HUGE_PAGE * HUGE_PAGE, MADV_HUGEPAGE);
}

static void *new_block(arena *memory, size_t bytes, bool zeroed) {
    struct arena_block *block = zeroed ? calloc(1, bytes + ALIGNMENT) : malloc(bytes + ALIGNMENT);
    if (!block) {
        memory->failed = true;
        return NULL;
    }
    prefer_huge_pages((char *)block, bytes);
    block->next = memory->blocks;
    memory->blocks = block;
    /* malloc aligns at least for a pointer, so the padding always has room for `next`. */
    return (char *)block + (ALIGNMENT - (uintptr_t)block % ALIGNMENT);
}

static void *allocate(arena *memory, size_t count, size_t size, bool zeroed) {
    size_t bytes, small = SMALL;
    if (__builtin_mul_overflow(count, size, &bytes) || bytes > SIZE_MAX / 2) {
        memory->failed = true;
        return NULL;
    }
    if (bytes >= small)
        return new_block(memory, bytes, zeroed);
    size_t rounded = bytes ? (bytes + ALIGNMENT - 1) / ALIGNMENT * ALIGNMENT : ALIGNMENT;
    if (rounded > memory->room) {
        memory->shared = new_block(memory, SHARED_SIZE, false);
        memory->room = memory->shared ? SHARED_SIZE : 0;
    }
    if (!memory->shared)
        return NULL;
    char *piece = memory->shared + (memory->room -= rounded);
    return zeroed ? memset(piece, 0, bytes) : piece;
}

void *arena_alloc(arena *memory, size_t count, size_t size) {
    return allocate(memory, count, size, true);
}

void *arena_unset(arena *memory, size_t count, size_t size) {
    return allocate(memory, count, size, false);
}

double *arena_doubles(arena *memory, size_t count) {
    return arena_alloc(memory, count, sizeof(double));
}

void *arena_copy(arena *memory, const void *source, size_t count, size_t size) {
    void *copy = arena_unset(memory, count, size);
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
