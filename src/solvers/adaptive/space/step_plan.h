/* What is fixed for the length of one time step: its times, the regularisation at each of them,
 * and the equation that closes the system at each end of the domain. */
#pragma once

#include "solvers/adaptive/kernels/radau_tables.h"

#include <stdbool.h>

/* What holds at an end of the domain during one step of a single equation. */
typedef enum end_closure {
    CLOSURE_CONDITION,
    CLOSURE_FREE,           /* the PDE itself, since nothing flows in there */
    CLOSURE_ZERO_SLOPE,     /* u_x = 0: "outflow" where the flow is inwards */
    CLOSURE_ZERO_CURVATURE, /* u_xx = 0: "outflow" with diffusion */
    CLOSURE_PERIODIC,
} end_closure;

/* A step has these time points: 0 is its start, and 1 to STAGES are its stages. */
enum { TIME_POINTS = 1 + STAGES };

typedef struct step_plan {
    double dt, times[TIME_POINTS];
    double viscosity[TIME_POINTS], rounding; /* see equation/regularise.h */
    end_closure closures[2];
    double end_values[2][TIME_POINTS];
} step_plan;
