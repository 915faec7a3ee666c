/* Whether diffusion vanishes with the solution, and what a front then does.
 *
 * Near a level of u at which diffusion vanishes, let d be the distance from that level. The
 * equation is about u_t = a d^p u_xx + a b d^(p - 1) u_x^2, which conserves d^m, with m = 1 + b -
 * p.
 *
 *   m >= 1      u itself is conserved, or as good as. Fronts move, as in a porous medium.
 *   0 < m < 1   Fronts move, but the tiny values at their foot hold much of what is conserved, and
 * a solver that neglects them leaves the front standing. So d^m becomes the unknown. m <= 0 Nothing
 * can enter the region where u is on the level, and fronts stand still. */
#pragma once

#include "checks/admissible.h"

typedef struct degeneracy {
    bool reached;            /* by the data: diffusion is negligible on some of them */
    bool uses_slope;         /* diffusion depends on u_x or u_xx */
    bool stands;             /* m <= 0 */
    double level;            /* NaN unless diffusion vanishes as a power of u's distance from one */
    double inward;           /* 1 if the data are mostly above the level, and otherwise -1 */
    bool one_sided;          /* there is no diffusion on the other side */
    double conserved_power;  /* m, if it is between 0 and 1; otherwise 1 */
    double diffusion_power;  /* p, in terms of d^m; 1 if there is no level */
    double middle_diffusion; /* in the middle of the data's range; 0 if it does not depend on u */
    double strongest_u;      /* a value in that range at which diffusion is about its greatest */
    double greatest_diffusion; /* there, at an ordinary slope */
} degeneracy;

degeneracy degeneracy_find(const prober *p, const admissible_range *range);
