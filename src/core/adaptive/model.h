/* A problem in the form that the adaptive solver evaluates:
 *
 *   u_t = G(x, t, u, u_x, r),   r = d_dx(q(x, t, u, u_x)).
 *
 * Where diffusion is linear and nothing jumps, q is just u_x. Otherwise it is the equation's own
 * flux, which the solver then conserves and keeps continuous. */
#pragma once

#include "core/adaptive/elements.h"
#include "core/adaptive/landmarks.h"
#include "core/adaptive/spikes.h"
#include "core/condition.h"
#include "core/run.h"
#include "expr/program.h"

/* Where diffusion vanishes with u, the solution has a kink or a cusp that no polynomial fits. So
 * the diffusivity D becomes sqrt(D^2 + s^2 exp(-(D/s)^2)), for a small softness s that shrinks from
 * solve to solve. That changes nothing where D is a few times s, and rounds the kink off. */
enum { VAR_SOFTNESS = VAR_K };

/* The outputs of `derivatives`. GROWTH is dG/du and DRIFT is dq/du, both where u is flat. */
enum { G_U, G_UX, G_R, Q_U, Q_UX, GROWTH, DRIFT, DERIVATIVES };

typedef struct model {
    const bg_problem *problem;
    const element_kernels *kernels;
    expr_program *rate; /* G, with r as VAR_UXX */
    expr_program *flux; /* q; NULL if it is u_x */
    expr_program *derivatives;
    expr_program *diffusivity;   /* D and dD/du, softened; NULL unless there is a softness */
    expr_program *end_values[2]; /* for END_VALUE */
    condition *conditions[2];
    profile *initial;
    landmarks places, times;
    spikes spikes;
    double data_size; /* the largest |u| of the data */
    /* How quickly the data change: the largest t_end^6 g^(6)/720 of the ends' given values.
     * Infinite if anything else depends on t, or the equation is not `plain`. */
    double unrest;

    double diffusion_power; /* p if D goes as u^p with p < 1, and otherwise 1 */

    bool plain;  /* a polynomial of low degree in u and its derivatives, so that it has no spike */
    bool linear; /* in u, with coefficients that do not change in time */
    bool diffuses;
    bool degenerates; /* diffusion depends on u, and can vanish */
    bool guarded;     /* the equation is unusable below u = 0, where it now sees |u| or 0 */
    bool rough;       /* expect kinks that move, and so slow convergence */
} model;

/* False, with the run's arena failed, when memory runs out. */
bool model_init(model *m, run *r);
