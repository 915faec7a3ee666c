/* Adds the components that lower a system's orders, and rewrites expressions in them. */
#pragma once

#include "problem/system/system.h"

/* Lists the components, and gives an equation in them for each, in no order and with d_dx kept.
 * NULL if memory runs out. */
expr *components_add(bg_problem *problem, arena *scratch);

/* Rewrites an expression of the user's unknowns in the components. */
expr in_components(const bg_problem *problem, expr_graph *g, expr e);

/* Given a formula for each unknown, fills one for each component, fields first. */
formula_set component_formulas(const bg_problem *problem, expr_graph *g, const expr *of_unknowns,
                               expr storage[2 * MOST_COMPONENTS]);

/* Rewrites an expanded expression of the user's unknowns in what a solver supplies: the components,
 * with two derivatives in x or one in t. Rates that an equation gives outright are replaced. */
bool system_for_output(bg_problem *problem, expr *e, const char *pointer, bg_error *error);
