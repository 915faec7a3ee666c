/* Which frames and points of a solution to write. */
#pragma once

#include "problem/profile.h"
#include "wire/arrays.h"

/* Where a chosen x lies: on a stored point, or `share` of the way to the next. */
typedef struct chosen_point {
    size_t index;
    double share, x;
} chosen_point;

/* A zeroed selection with the counts set takes everything. */
typedef struct selection {
    arena memory;
    size_t frame_count, point_count;
    size_t *frames;
    chosen_point *points;
    profile *exact; /* for points between stored ones */
} selection;

/* Each time must be a stored one. */
bool select_times(selection *chosen, array_reader *arrays, number_list times, bg_error *error);

/* Each x must be a stored one, unless `problem` shows that the stored ones are the whole of a
 * fixed grid: then the rule of output.x holds, and u is interpolated. `problem` may be NULL. */
bool select_points(selection *chosen, array_reader *arrays, number_list x,
                   const bg_problem *problem, bg_error *error);

/* At most `most` points, the same for all chosen frames: the ends, the frames' highest and lowest
 * points as far as half of `most` allows, and the extremes of even stretches. */
bool select_thinned(selection *chosen, array_reader *arrays, size_t most, bg_error *error);

static inline size_t selected_frame(const selection *chosen, size_t i) {
    return chosen->frames ? chosen->frames[i] : i;
}
