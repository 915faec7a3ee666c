/* weno5's discretisation in space: the time derivative of the content at each node, for the
 * equation in weno/flux.h. */
#pragma once

#include "solvers/grid/march.h"
#include "solvers/grid/weno/flux.h"

typedef struct weno_rates weno_rates;

/* NULL, with the march's arena failed, when memory runs out. */
weno_rates *weno_rates_new(march *m, const conservation_law *law);

/* The largest speed and diffusivity over the nodes, which limit the step. */
typedef struct stiffness {
    double speed, diffusion;
} stiffness;

/* Computes `rates` at time t, and sets the ghosts of `u` and `content`, which may be the same
 * array. */
stiffness weno_rates_find(weno_rates *w, double *u, double *content, double t, double *rates);
