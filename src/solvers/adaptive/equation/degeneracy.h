/* Finds whether diffusion vanishes at some level of u, and how a front then behaves.
 *
 * Let d be the distance of u from that level. Near it, the equation is about
 *
 *   u_t = a d^p u_xx + a b d^(p - 1) u_x^2,
 *
 * which conserves d^m, with m = 1 + b - p.
 *
 * - m >= 1: u itself is conserved, or nearly. Fronts move, as in a porous medium.
 * - 0 < m < 1: fronts move, but the tiny values at their foot hold much of what is conserved,
 *   and a solver that neglects them leaves the front standing. So d^m becomes the unknown.
 * - m <= 0: nothing can enter the region where u is on the level, and fronts stand still. */
#pragma once

#include "checks/admissible.h"

typedef struct degeneracy {
    bool reached;    /* diffusion is negligible on some of the data */
    bool uses_slope; /* diffusion depends on u_x or u_xx */
    bool stands;     /* fronts stand still: m <= 0 */
    /* The u at which diffusion vanishes as a power of d, or NaN if there is none. */
    double level;
    double inward;          /* 1 if the data are mostly above the level, and otherwise -1 */
    bool one_sided;         /* there is no diffusion beyond the level */
    double conserved_power; /* m, if it is between 0 and 1; otherwise 1 */
    /* The power of the solver's unknown with which diffusion vanishes at a front; 1 if none is
     * found. */
    double diffusion_power;
    /* Diffusion at the middle of the data's range; 0 if it does not depend on the solution. */
    double middle_diffusion;
    /* A value of u in that range at which diffusion is about its greatest. */
    double strongest_u;
    double greatest_diffusion; /* at strongest_u and a typical slope */
} degeneracy;

degeneracy degeneracy_find(const prober *p, const admissible_range *range);
