/* Selects the outputs, frames and points of a stored solution that a request asks for. */
#pragma once

#include "problem/profile.h"
#include "wire/arrays.h"
#include "wire/output_names.h"

/* A selected x. It lies `fraction` of the way from stored point `index` to the next, so
 * `fraction` is 0 on a stored point. */
typedef struct chosen_point {
    size_t index;
    double fraction, x;
} chosen_point;

/* NULL `frames` or `points` selects all of them, but the counts must always be set. */
typedef struct selection {
    arena memory;
    size_t part_count, frame_count, point_count;
    array_part *parts; /* of the outputs, in the order asked for */
    size_t *frames;
    chosen_point *points;
    bg_problem *problem; /* owns the tables that `exact` reads; NULL unless it was needed */
    profile **exact;     /* by field: evaluates its exact solution between stored points */
} selection;

void selection_free(selection *chosen);

/* Selects the outputs that `picked` names, with commas between, or all if it is NULL. With
 * `only_one`, it must name only one. The default is then the unknown, and a system has none. */
bool select_outputs(selection *chosen, const output_names *outputs, const char *picked,
                    bool only_one, bg_error *error);

/* Selects the frames at these times. A time that was not stored is an error. */
bool select_times(selection *chosen, array_reader *arrays, number_list times, bg_error *error);

/* Selects these points. If the run stored every node of a fixed grid, fields are interpolated
 * linearly between them, as u is for output.x. Otherwise, or if `problem` is NULL or its exact
 * solution is numerical, an x that was not stored is an error. The selection takes the problem
 * over, whether or not this succeeds. */
bool select_points(selection *chosen, array_reader *arrays, number_list x, bg_problem *problem,
                   bg_error *error);

/* Downsamples to at most `most` points, the same for all selected frames, so that a plot keeps
 * its peaks. It takes both ends, and shares the rest equally between the selected fields. Each
 * spends up to about half of its share on the highest and lowest point of each frame, and the rest
 * on the extremes within equal buckets of points. */
bool select_thinned(selection *chosen, array_reader *arrays, size_t most, bg_error *error);

bool selection_has(const selection *chosen, array_part part);
/* How many of the selected outputs are fields. */
size_t selected_fields(const selection *chosen, array_shape shape);
/* A part's value at selected frame number `frame` and selected point number `point`. */
double selected_value(const selection *chosen, array_reader *arrays, array_part part, size_t frame,
                      size_t point);

static inline size_t selected_frame(const selection *chosen, size_t i) {
    return chosen->frames ? chosen->frames[i] : i;
}
