/* Interpolates the states that outlive a change of mesh onto the new elements. */
#pragma once

#include "solvers/adaptive/space/spans.h"

/* How many states a change of mesh keeps. */
enum { KEPT = 2 + STAGES };

typedef struct transfer {
    /* The old mesh. */
    const basis *basis;
    const edge *edges;
    size_t count, stride;
    const double *sources[KEPT];
    /* The new one. */
    const edge *new_edges;
    double *targets[KEPT];
} transfer;

/* Fills a span of the targets; `context` is a transfer. */
span_task transfer_span;
