/* Changes to a singular equation that let polynomials and Newton's method solve it. The size of
 * each, VAR_ROUNDING or VAR_VISCOSITY, shrinks from solve to solve, so that its effect shows in
 * the error estimate. */
#pragma once

#include "solvers/adaptive/equation/form.h"

typedef enum term_kind { TERM_RATE, TERM_FLUX, TERM_CONDITION } term_kind;

/* Extends `e` past the guarded ends of a range, beyond which it has no meaning. If it is
 * infinitely steep at an end, as -sqrt(u) is at 0, it becomes linear within VAR_ROUNDING of it. */
expr regularise_ends(const prober *p, expr e, term_kind kind, const admissible_range *range);

/* Smooths a rate within VAR_ROUNDING of u = 0, on both sides. The rate must vanish where u and
 * its derivatives are all 0. */
expr regularise_origin(expr_graph *g, expr rate);

/* Smooths a flux that is infinitely steep at u_x = 0, as that of a shear-thinning fluid is. */
expr regularise_slope(const prober *p, expr flux);

typedef struct added_viscosity {
    expr diffusivity; /* including the viscosity */
    /* What was added, as a share of the diffusivity at `strongest_u`. */
    expr share;
    double strongest_u;
} added_viscosity;

/* Where diffusion vanishes, the solution has a kink or a cusp that no polynomial fits, and there
 * may be several weak solutions. The right one is the limit of vanishing viscosity. So the
 * diffusivity D becomes sqrt(D^2 + s^2 exp(-(D/s)^2)), for a small viscosity s, which changes
 * nothing where D is a few times s.
 *
 * s is scaled by how D varies with x and t at u = `strongest_u`. So none is added where D vanishes
 * for the sake of x, as in x^2 u_xx: the limit is approached only as 1/log s there, and the
 * equation as it stands already gives it. */
added_viscosity regularise_diffusion(const prober *p, equation_form *form, double strongest_u);

/* A condition on the flux, such as u*u_x = -1, must count the added flux too. Otherwise no slope
 * would meet it where diffusion vanishes. */
expr regularise_flux_condition(const prober *p, expr residual, const added_viscosity *added,
                               int side);
