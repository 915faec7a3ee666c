/* The equations of the nodes, M u_t = f(t, u), and their linearisation.
 *
 * An inner node obeys the equation itself. An edge between elements L and R obeys
 *
 *   u_t = wL G_L + wR G_R + s (q_R - q_L),
 *
 * with the weights of the spectral element method, moved towards the upwind side as the cell
 * Péclet number grows. Any weights that sum to 1 are consistent, so they are frozen over a step.
 * A node that moves at velocity v adds v u_x to G. An end with a condition has 0 = g(t, u, u_x),
 * and M = 0 there. */
#pragma once

#include "solvers/adaptive/space/mesh.h"

/* How an end of the domain is treated during one step. */
typedef enum end_role {
    ROLE_CONDITION,
    ROLE_FREE,     /* the equation alone: nothing comes in there */
    ROLE_FLAT,     /* u_x = 0: "outflow" where the flow is inwards */
    ROLE_STRAIGHT, /* u_xx = 0: "outflow" with diffusion */
    ROLE_JOINED,
} end_role;

/* The start of a step, and then its stages. */
enum { MOMENTS = 1 + STAGES };

typedef struct step_plan {
    double dt, times[MOMENTS];
    double viscosity[MOMENTS], rounding; /* see regularise.h */
    end_role roles[2];
    double end_values[2][MOMENTS];
} step_plan;

/* Finds the ends' given values at the plan's times. */
void system_plan_ends(const mesh *m, step_plan *plan);

/* Linearises about `u` at a moment: sets the ends' roles, the edges' weights and what the
 * elements' states say of the equation, and factors the three systems. */
void system_linearise(mesh *m, step_plan *plan, const double *u, size_t moment);

/* The a of u_t = a u_x + ... at a node, as last linearised, with the mesh's velocity added. */
double system_speed(const mesh *m, size_t node);

/* f(t, u) at a moment, with an edge's value on both of its sides. */
void system_rates(mesh *m, const step_plan *plan, const double *u, size_t moment, double *rates);

/* Zeroes the values at the ends that obey a condition and not the equation. */
void system_clear_conditions(const mesh *m, const step_plan *plan, double *values);

/* Solves (shift M - dt J) v = b in place; `imaginary` is NULL for the real shift. */
void system_solve(mesh *m, size_t shift, double *real, double *imaginary);

/* Solves for all the stages at once, from `scale` times m->work, and leaves their modes in
 * m->modes. */
void system_solve_stages(mesh *m, double scale);

/* The condition at an end that has one, regularised as it is at a moment. */
condition *system_condition(const mesh *m, const step_plan *plan, int side, size_t moment);

/* How much u must change at an end to meet its condition at a moment; NaN if no change will. */
double system_end_gap(mesh *m, const step_plan *plan, int side, size_t moment);

static inline bool role_is_algebraic(end_role role) {
    return role != ROLE_FREE && role != ROLE_JOINED;
}
