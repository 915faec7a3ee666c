/* Expands a formula's definitions, and gives each name in it its meaning. */
#pragma once

#include "problem/formula/stencil.h"
#include "problem/formula/text.h"

/* While a problem is being resolved, this binds a parameter that the formula is about to use. */
typedef struct parameter_binder {
    bool (*bind)(void *context, const char *name);
    void *context;
} parameter_binder;

/* Sets `residual` to the left side less the right, in the variables of stencil.h. `g` is the
 * problem's graph or a copy of it. `binder` is NULL once the problem is resolved. */
bool formula_expand(const bg_problem *problem, const formula_syntax *source,
                    const parameter_binder *binder, expr_graph *g, expr *residual, bg_error *error);
