/* Chooses the form in which the adaptive solver evaluates an equation:
 *
 *   u_t = G(x, t, u, u_x, r),   r = d_dx(q(x, t, u, u_x)).
 *
 * The solver conserves q and keeps it continuous, even across a layer that it has not resolved.
 * So q is the equation's own flux wherever that is more than a multiple of u_x. */
#pragma once

#include "solvers/adaptive/equation/degeneracy.h"
#include "solvers/adaptive/equation/unknown.h"

typedef struct equation_form {
    expr rate; /* G, with r as VAR_UXX */
    expr flux;
} equation_form;

/* The form is in terms of the mapped unknown. Adds nodes to `g`, a copy of the problem's graph. */
equation_form form_choose(const bg_problem *problem, expr_graph *g, const degeneracy *vanishing,
                          const unknown_map *map);
