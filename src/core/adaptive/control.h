/* How much error each element may have, and the mesh that follows from that. */
#pragma once

#include "core/adaptive/mesh.h"

typedef struct control {
    double accuracy;   /* of one step, as a share of `size` */
    double time_slack; /* how far the estimate of the time error may exceed that */
    double size;       /* the largest |u| so far */
    double t;          /* at the end of the step in hand */
    /* The last time that the data jumped, or 0, and the first output time after it. */
    double restart, next_output;
    /* Set by control_allow. */
    double greatest_diffusion, feature_width;
} control;

/* Sets m->allowed, and the elements' sizes, for a step that ends in the state `u`. */
void control_allow(mesh *m, control *c, const double *u);

/* The worst of the elements' errors, over what each is allowed; NaN if there is one. */
double control_judge(const mesh *m, const double *errors);
/* The same, of errors at the nodes. */
double control_measure(mesh *m, const double *errors);

/* Sets the elements' tails from `u`. Gives the worst, over what is allowed, of those that can
 * still be split. */
double control_measure_tails(mesh *m, const double *u);

/* Plans a mesh in which elements whose tails are over `threshold` are halved, and, if `merging`,
 * neighbours on which m->u is nearly one polynomial are joined. Gives its number of elements, or
 * 0 if it is the present mesh. */
size_t control_plan(mesh *m, const control *c, double threshold, bool merging);
