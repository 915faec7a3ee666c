/* Rewrites an equation in conservation form, as far as its terms allow. */
#pragma once

#include "problem/variables.h"

/* u_t = factor * d_dx(flux) + rest, all expanded. The flux is in x, t, u and u_x. */
typedef struct flux_form {
    expr factor, flux, rest;
} flux_form;

/* Gathers terms c d_dx(f) and c u_xx under one d_dx, however they are ordered or signed. Terms
 * can share it if their coefficients c differ only by a factor that is constant in x; the others
 * are expanded into `rest`. The common factor is preferably that of a diffusive term if
 * `for_diffusion`, and otherwise that of an advective one. Returns false if the d_dx of
 * something that jumps had to be expanded, which loses the jump. */
bool flux_split(expr_graph *g, expr written_rate, bool for_diffusion, flux_form *out);
