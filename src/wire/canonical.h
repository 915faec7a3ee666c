/* Writes a problem's canonical JSON spec, and hashes it to make the run's id. Specs that differ
 * only in spelling get the same id, which is what lets results be cached. */
#pragma once

#include "base/text.h"
#include "problem/problem.h"

enum { ID_LENGTH = 64, ID_SIZE = ID_LENGTH + 1 };

/* What the queue needs to know about a run. */
typedef struct run_order {
    char id[ID_SIZE];
    text spec;
    const char *equation; /* the name in the catalogue, or "typed" */
    const char *scheme;
    double seconds; /* a rough estimate of the time to solve it */
} run_order;

/* Returns false if memory runs out. The caller frees `order->spec` in either case. */
bool run_order_make(const bg_problem *problem, run_order *order);

/* Writes the SHA-256, in hex, of ENGINE_REVISION followed by the bytes. A new revision therefore
 * changes every id. */
void make_id(const void *bytes, size_t size, char id[ID_SIZE]);
bool is_id(const char *candidate);
