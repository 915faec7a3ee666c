/* How much error each element may have. */
#pragma once

#include "solvers/adaptive/space/mesh.h"

typedef struct control {
    double accuracy;     /* of one step, as a share of `size` */
    double time_slack;   /* how far the estimate of the time error may exceed that */
    double size;         /* the largest |u| so far */
    double shown_size;   /* the largest |u| at the output times of a looser solve, or 0 */
    double finest_scale; /* the least change in u that has been seen to pass a whole spike */
    double t;            /* at the end of the step in hand */
    /* The last time that the data jumped, or 0, and the first output time after it. */
    double restart, next_output;
    /* Set by control_allow. */
    double greatest_diffusion, greatest_speed, feature_width;
    double growth_remaining; /* see growth.h */
    double capacity;         /* its mean; 0 unless it depends on u */
} control;

/* Sets m->allowed, and the elements' sizes, for a step that ends in the state `u`. */
void control_allow(mesh *m, control *c, const double *u);

/* What elements e and e + 1 would be allowed as one. */
double control_allow_joined(const mesh *m, const control *c, size_t e);

/* The worst of the elements' errors, over what each is allowed; NaN if there is one. */
double control_judge(const mesh *m, const double *errors);
/* The same, of the changes that a Newton iteration made to reach m->state. Where the equation is
 * nonlinear in u_x, they must also be small beside the rise of u across the element, or a narrow
 * one would be left with a slope that is all error. */
double control_judge_newton(const mesh *m, const control *c, const double *changes);
/* The same, of errors at the nodes. */
double control_measure(mesh *m, const double *errors);
