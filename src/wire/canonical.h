/* The one spelling of a problem, and the id that comes from it. */
#pragma once

#include "base/text.h"
#include "problem/problem.h"

enum { ID_LENGTH = 64, ID_SIZE = ID_LENGTH + 1 };

/* A run that is ready for the queue. */
typedef struct run_order {
    char id[ID_SIZE];
    text spec;
    const char *equation; /* the name, or "typed" */
    const char *scheme;
    double seconds; /* a rough guess at the solve's */
} run_order;

/* False when memory runs out. Free the spec either way. */
bool run_order_make(const bg_problem *problem, run_order *order);

/* The SHA-256, in hex, of the engine's revision and the bytes. */
void make_id(const void *bytes, size_t size, char id[ID_SIZE]);
bool is_id(const char *candidate);
