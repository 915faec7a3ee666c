/* Converts between u and the content, the quantity that weno5 conserves, when they differ.
 * weno/flux.h defines the content. */
#pragma once

#include "solvers/grid/march.h"
#include "solvers/grid/weno/flux.h"

typedef struct weno_content weno_content;

/* NULL, with the march's arena failed, when memory runs out. */
weno_content *weno_content_new(march *m, const conservation_law *law);

/* Computes the content from u at every node. */
void weno_content_of(weno_content *c, const double *u, double t, double *content);

/* Solves for u from the content at the nodes [first, end), with the present u as the first
 * guess. Sets NaN where no u has that content. */
void weno_content_invert(weno_content *c, const double *content, double t, size_t first, size_t end,
                         double *u);
