/* An equation in conservation form. */
#pragma once

#include "problem/variables.h"

/* u_t = factor * d_dx(flux) + rest, all expanded. The flux is in x, t, u and u_x. */
typedef struct flux_form {
    expr factor, flux, rest;
} flux_form;

/* Gathers under one d_dx those terms in d_dx and u_xx whose factors vary alike along x, however
 * they are ordered or signed; the others are expanded into the rest. It gathers the terms like a
 * diffusive one if `for_diffusion`, and otherwise like an advective one. False if a d_dx of
 * something that jumps had to be expanded, which loses the jump. */
bool flux_split(expr_graph *g, expr written_rate, bool for_diffusion, flux_form *out);
