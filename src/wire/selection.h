/* Selects the frames and points of a stored solution that a request asks for. */
#pragma once

#include "problem/profile.h"
#include "wire/arrays.h"

/* A selected x. It lies `fraction` of the way from stored point `index` to the next, so
 * `fraction` is 0 on a stored point. */
typedef struct chosen_point {
    size_t index;
    double fraction, x;
} chosen_point;

/* NULL `frames` or `points` selects all of them, but the counts must always be set. */
typedef struct selection {
    arena memory;
    size_t frame_count, point_count;
    size_t *frames;
    chosen_point *points;
    profile *exact; /* evaluates the exact solution between stored points */
} selection;

/* Selects the frames at these times. A time that was not stored is an error. */
bool select_times(selection *chosen, array_reader *arrays, number_list times, bg_error *error);

/* Selects these points. If the run stored every node of a fixed grid, u is interpolated linearly
 * between them, as it is for output.x. Otherwise, or if `problem` is NULL or its exact solution
 * is numerical, an x that was not stored is an error. */
bool select_points(selection *chosen, array_reader *arrays, number_list x,
                   const bg_problem *problem, bg_error *error);

/* Downsamples to at most `most` points, the same for all selected frames, so that a plot keeps
 * its peaks. It takes both ends; the highest and lowest point of each frame, using up to about
 * half of `most`; and the extremes within equal buckets of points. */
bool select_thinned(selection *chosen, array_reader *arrays, size_t most, bg_error *error);

static inline size_t selected_frame(const selection *chosen, size_t i) {
    return chosen->frames ? chosen->frames[i] : i;
}
