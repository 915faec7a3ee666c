/* Converts between u and the content that weno5 conserves, where they differ. See weno_flux.h. */
#pragma once

#include "solvers/grid/march.h"
#include "solvers/grid/weno/flux.h"

typedef struct weno_content weno_content;

/* NULL, with the march's arena failed, when memory runs out. */
weno_content *weno_content_new(march *m, const conservation_law *law);

/* At every node. */
void weno_content_of(weno_content *c, const double *u, double t, double *content);

/* Sets u at the nodes from `first` to just before `end`, starting from the values that it has. It
 * becomes NaN where no value has that content. */
void weno_content_invert(weno_content *c, const double *content, double t, size_t first, size_t end,
                         double *u);
