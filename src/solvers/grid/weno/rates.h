/* The rate at which weno5 changes the content at each node. See weno_flux.h for the equation. */
#pragma once

#include "solvers/grid/march.h"
#include "solvers/grid/weno/flux.h"

typedef struct weno_rates weno_rates;

/* NULL, with the march's arena failed, when memory runs out. */
weno_rates *weno_rates_new(march *m, const conservation_law *law);

/* What limits the step, as the largest over the nodes. */
typedef struct stiffness {
    double speed, diffusion;
} stiffness;

/* `content` may be `u` itself. Sets the ghosts of both. */
stiffness weno_rates_find(weno_rates *w, double *u, double *content, double t, double *rates);
