/* The changes of regularise.h that apply to a system. Field c has its own sizes for them, which are
 * the variables EXPR_INDEXED(VAR_ROUNDING, c) and EXPR_INDEXED(VAR_VISCOSITY, c). Both shrink from
 * solve to solve. */
#pragma once

#include "expr/transform.h"
#include "solvers/adaptive/equation/model_part.h"

/* A visitor that continues roots past 0, which a polynomial may overshoot a little. A power below 1
 * also becomes linear within the rounding of 0. verification/verify_system.c looks for a solution
 * that really goes further. The context points to a bool, which says that the expression is a
 * derivative, and so must be continued evenly. */
expr_visitor regularise_root;

/* Whether a field's diffusion depends on the solution, and vanishes on some of the initial data. */
bool diffusion_vanishes(const bg_problem *problem, expr_graph *g, size_t field);

/* The diffusivity that is added to such a field's own; see regularise_diffusion. */
expr added_diffusivity(const pde_system *system, expr_graph *g, size_t field);
