/* One solve from t = 0 to t_end, at one local accuracy. */
#pragma once

#include "solvers/adaptive/equation/model.h"
#include "solvers/adaptive/time/trajectory.h"

typedef struct solve_settings {
    double accuracy, time_accuracy; /* for each element's tail, and each step's estimate */
    double viscosity, rounding;     /* as shares of the diffusion and of u: see regularise.h */
    size_t least_degree, most_degree;
    double rank;           /* 1 for the first solve */
    const history *looser; /* of the solve before, or NULL */
    double shown_size;     /* that solve's `size`, or 0 */
    double most_work;      /* after which it stalls */
} solve_settings;

/* False, with the run's arena failed, when memory runs out. Free the trajectory either way. */
bool integrate(run *r, const model *m, solve_settings settings, trajectory *out);
