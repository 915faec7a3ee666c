/* Evaluates an expression as a truncated Laurent series in one small, positive quantity e.
 *
 * Each coefficient comes with the size of the terms that made it, so that one which should have
 * cancelled can be told from one that is merely small. */
#pragma once

#include "expr/graph.h"

enum { LAURENT_TERMS = 72 };

/* e^power (c[0] + c[1] e + ...) + O(e^(power + count)). The first coefficient is not 0. */
typedef struct laurent {
    bool is_undefined; /* as after a division by 0, or exp(1/e) */
    int power, count;
    double c[LAURENT_TERMS], size[LAURENT_TERMS];
} laurent;

/* Adds c e^power to a series that started zeroed. Call laurent_finish after the last. */
void laurent_add_term(laurent *sum, int power, double c);
void laurent_finish(laurent *sum, int terms);

/* The least power whose coefficient is clearly not 0. If there is none, this is power + count. */
int laurent_order(const laurent *a);

typedef struct laurent_program laurent_program;

/* `differenced` is a mask of the variables whose differences a formula may keep from vanishing, by
 * adding a tiny constant or comparing with one. Such a constant is ignored, since it would hide the
 * formula's behaviour on any grid of practical size. Gives NULL, with the arena failed, if memory
 * runs out. */
laurent_program *laurent_compile(const expr_graph *g, expr root, unsigned differenced,
                                 arena *memory);

/* Sets the series of a variable, which starts zeroed. */
typedef void laurent_source(void *context, int variable, laurent *out);

/* The result lasts until the next run. No series keeps more than `terms` coefficients. */
const laurent *laurent_run(laurent_program *program, int terms, laurent_source *source,
                           void *context);
