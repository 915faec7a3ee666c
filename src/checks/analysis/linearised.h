/* A scheme linearised about a state of u, with its coefficients frozen there. Small changes v of
 * the values then obey the sum over the slots of weight times v = 0. */
#pragma once

#include "expr/program.h"
#include "problem/coefficient_bounds.h"
#include "problem/formula/difference_scheme.h"

/* A bound on the relative error that tilting a state, for a scheme with kinks, makes in a factor.
 */
#define TILT_ERROR 1e-6

typedef struct frozen_state {
    double x, t, u, u_x, u_xx;
    int branch; /* of a scheme with kinks: which way the state is tilted and curved, from 0 to 3 */
} frozen_state;

typedef struct frozen_scheme {
    double weights[LEVELS][WIDTH];
    double diffusion, speed, rate; /* the equation's own dF/du_xx, dF/du_x and dF/du */
} frozen_scheme;

typedef struct linearised {
    const difference_scheme *scheme;
    expr_program *program;
    unsigned varies;  /* USES_X, USES_T and USES_U, for what the result depends on */
    bool keeps_slope; /* the equation's coefficients cannot be told from a flat state */
    int branches;     /* 4 if it has kinks in the values of u, as a limiter has; otherwise 1 */
    double tilt;
    double reaction; /* the largest |dF/du| on the data */
    /* The states of the initial and boundary data, and of the exact solution if they come from it.
     */
    frozen_state *states;
    size_t count, middle; /* `middle` is a state at the first time, half way along the domain */
    const double *inputs[FORMULA_VARIABLES];
} linearised;

/* Gives NULL, with the scheme's arena failed, if memory runs out. */
linearised *linearise(difference_scheme *s, const coefficient_bounds *data);

frozen_scheme freeze(linearised *l, const frozen_state *state, double dt);

/* The state at the middle of three values on the grid. */
frozen_state state_from_values(const linearised *l, double x, double t, const double u[3]);
