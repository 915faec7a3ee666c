/* The accuracies and limits of one solve. adaptive.c chooses them, and they stay fixed while the
 * solve runs. */
#pragma once

#include "solvers/adaptive/time/history.h"

typedef struct solve_settings {
    /* The relative errors allowed in an element's tail, and in a step's error estimate. */
    double accuracy, time_accuracy;
    /* Shares of the diffusivity and of the size of u; see equation/regularise.h. */
    double viscosity, rounding;
    size_t least_degree, most_degree;
    double solve_number;                          /* its place in the sequence of solves, from 1 */
    const history *looser;                        /* of the solve before, or NULL */
    const struct unknown_record *looser_unknowns; /* of that solve, if it got through */
    double expected_stop;   /* when stop_when held in that solve, or infinity */
    bool watches_for_kinks; /* the solve stalls if it seems to follow one */
    /* The solve stalls beyond the product of these. The first solve is given no size_factor, and
     * measures it. */
    double most_work, size_factor;
} solve_settings;
