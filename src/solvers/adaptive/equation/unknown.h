/* The change of unknown. The solver works in u, unless the equation conserves a power of u (see
 * degeneracy.h). Then it works in the w of
 *
 *   u = level + scale sign(w) |w|^power.
 *
 * The rest of the solver still calls its unknown u; only the data and the results are converted. */
#pragma once

#include "problem/variables.h"

/* A zeroed map is the identity. */
typedef struct unknown_map {
    double level, scale, power;
} unknown_map;

static inline bool unknown_is_mapped(const unknown_map *map) {
    return map->power != 0;
}

double unknown_from_u(const unknown_map *map, double u);
double unknown_to_u(const unknown_map *map, double w);
double unknown_slope_at(const unknown_map *map, double w); /* du/dw, if mapped */

/* w, for a u that is given as an expression. */
expr unknown_of_value(const unknown_map *map, expr_graph *g, expr value);
/* An expression in u and u_x, in terms of w and w_x. */
expr unknown_substitute(const unknown_map *map, expr_graph *g, expr e);
/* du/dw. */
expr unknown_slope(const unknown_map *map, expr_graph *g);
