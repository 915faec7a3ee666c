/* Imposes the conditions of a system's open end on its last node.
 *
 * The scheme advances that node like any other. It is then moved along the characteristic fields
 * that enter, until the conditions hold. Conditions beyond the number of those fields describe the
 * state outside, of which only the entering part is taken. With diffusion, every condition is
 * imposed in full. */
#pragma once

#include "solvers/grid/march.h"
#include "solvers/grid/weno/system_model.h"

typedef struct open_end open_end;

/* NULL, with the march's arena failed, when memory runs out. */
open_end *open_end_new(march *m, const system_model *model, int side);

/* Stage 0, 1 or 2 of the step from t to t + k. */
typedef struct stage_time {
    double t, k;
    int stage;
} stage_time;

/* `y` has every unknown. Dropping the waves that leave, and extrapolating the conditions in time as
 * the stages need, may make a positive quantity negative. `literally` does neither. False if the
 * conditions cannot be met. */

bool open_end_impose(open_end *end, double *y, stage_time when, bool is_dry, bool literally);

/* Call after a step of length k is accepted. Warns if the end has long had too many conditions, or
 * too few. */
void open_end_review(open_end *end, double t, double k);
