/* Detects that a solution can no longer be followed, and names the cause: blow-up, a shock,
 * backward diffusion, or u leaving the range where the equation has meaning. It only stops a
 * solve, and never alters the solution. */
#pragma once

#include "solvers/adaptive/space/error_weights.h"

/* What is watched of one field or scalar. */
typedef struct breakdown_signs {
    /* The largest initial |u_x|, divided by the size of u. */
    double first_slope;
    /* The size of u, |u_x| and |u_t| when steps were last of an ordinary length. */
    double baseline_size, baseline_slope, baseline_rate;
    double rate; /* the largest |u_t| of the last step */
} breakdown_signs;

typedef struct breakdown_monitor {
    breakdown_signs *signs; /* for each unknown */
    double since;           /* the time of the last breakpoint */
    /* In the last attempt, Newton's method failed; or no consistent state was found to start from.
     */
    bool unconverged, inconsistent;
    size_t examined_count; /* the elements when a system was last examined for ill-posedness */
} breakdown_monitor;

/* Call the first before any step, and the second after each accepted one. They return false, and
 * set the failure, if the solve must stop. */
bool breakdown_start(breakdown_monitor *monitor, mesh *m, const error_weights *weights,
                     const coefficient_bounds *data, failure *out);
bool breakdown_check(breakdown_monitor *monitor, mesh *m, const error_weights *weights, double dt,
                     failure *out);

/* Sets the failure that explains why the steps have shrunk to nothing. Returns false if u or u_t
 * blows up, and true if the solve has only stalled, so that a looser one might get through. */
bool breakdown_explain(breakdown_monitor *monitor, mesh *m, const error_weights *weights, double t,
                       failure *out);
