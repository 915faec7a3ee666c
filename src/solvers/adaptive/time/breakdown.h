/* Telling early, and by its cause, that a solution has stopped being one that can be followed. */
#pragma once

#include "solvers/adaptive/space/error_weights.h"

typedef struct breakdown_monitor {
    double first_slope; /* the steepest of the data, over their size */
    double since;       /* the last time at which the data changed quickly */
    /* As they were when steps were last of an ordinary length. */
    double calm_size, calm_slope, calm_rate;
    double rate;      /* the largest |u_t| of the last step */
    bool unconverged; /* the last attempt's Newton iteration */
} breakdown_monitor;

/* These two give false, with the failure, if the solve must stop. */
bool breakdown_start(breakdown_monitor *signs, mesh *m, const coefficient_bounds *data,
                     failure *out);
bool breakdown_watch(breakdown_monitor *signs, mesh *m, const control *c, double dt, failure *out);

/* Says why the steps have shrunk to nothing. True if no cause shows in the solution itself. */
bool breakdown_explain(const breakdown_monitor *signs, mesh *m, const control *c, double t,
                       failure *out);
