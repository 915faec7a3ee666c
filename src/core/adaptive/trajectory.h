/* What one adaptive solve found: a piecewise polynomial for each output time that it reached. */
#pragma once

#include "core/adaptive/elements.h"
#include "core/adaptive/history.h"
#include "core/profile.h"
#include "core/result.h"

typedef struct snapshot {
    size_t elements, terms; /* coefficients to an element */
    double *edges;
    double *legendre; /* each element's coefficients in turn; NULL at t = 0, where the data serve */
    double ends[2];   /* u at the ends of the domain */
} snapshot;

typedef struct trajectory {
    arena memory;
    legendre_sum *sum_legendre;
    profile *initial;
    snapshot *frames;
    size_t count;
    double bytes; /* of the frames */
    history history;
    failure failure;
    bool stalled; /* the failure is the solver's, and a looser solve might get through */

    bool guarded; /* as the model was */

    double size; /* the largest |u| of the data and the frames: the unit of the estimates */
    double peak; /* the largest at any time */
    double amplification; /* the most that errors may have grown by, up to the last frame */
    double blind_share;   /* of t_end, for which u crossed a spike between two nodes */
    double unmet[2];      /* by how much u missed conditions at ends where the flow leaves */
    size_t degree;        /* at the end */
    double steps, rejections, iterations, most_elements;
    double solves; /* that it took to get this one */
    double work;   /* in nodes times Newton iterations */
    /* As shares of `size`: at the output points, and anywhere. NaN until compared with another. */
    double error_estimate, domain_error_estimate;
} trajectory;

struct mesh;

/* Adds the frame for time t, from u at the nodes of the mesh as it was `ago`. False when memory
 * runs out. */
bool trajectory_add(trajectory *path, const struct mesh *m, const double *u, double t, double ago);

/* The frame's values at any points; NaN for a frame that was not reached. */
void trajectory_sample(const trajectory *path, size_t frame, const double *x, size_t count,
                       double *u);
void trajectory_free(trajectory *path);
