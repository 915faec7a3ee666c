/* Finds the fronts of a solution: narrow runs of elements in which u bends much more than it does
 * beside them. If one moves at speed c, then u_xt = -c u_xx there, and a least-squares fit gives c.
 * Where diffusion vanishes, u_xt is mostly noise, so the fit is to u_t = -c u_x. */
#pragma once

#include "solvers/adaptive/space/error_weights.h"
#include "solvers/adaptive/space/step_plan.h"

typedef struct front {
    size_t first, last; /* the edges that bound its core */
    size_t peak;        /* the element that bends most */
    double velocity;    /* 0 unless it travels */
} front;

typedef struct bending_peak bending_peak;

typedef struct front_search {
    /* For each element, integrals over [-1, 1]: of u_xx^2, and of the products of the two sides of
     * the fit. u_t is taken at fixed x. */
    double *bending, *xx, *xt, *tt;
    const bending_peak *next, *end;
} front_search;

/* Measures the state at the end of the last step. Leaves its slopes in m->slope, and keeps the
 * search in m->work[3], m->work[4] and m->modes. */
front_search fronts_search(mesh *m, const step_plan *last, const error_weights *weights);

/* Gives the front that bends most of those that are left, or false. It travels only if it would go
 * its own width within the time `span`. */
bool fronts_take(const mesh *m, front_search *search, double span, front *found);
