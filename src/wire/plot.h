/* A plot of curves, and its form for pgfplots. text_plot.h draws it in a terminal. */
#pragma once

#include "wire/markup.h"

typedef struct plot_point {
    double x, y; /* y is NaN at a gap in the curve */
} plot_point;

typedef struct curve {
    const char *label; /* NULL leaves it out of the legend */
    plot_point *points;
    size_t count;
    bool is_exact; /* drawn dashed, over the computed curves */
} curve;

/* Its text is in the markup of the format for which it was made. */
typedef struct plot {
    const char *x_label, *y_label, *caption;
    bool is_logarithmic; /* on both axes; its points are then marked */
    curve *curves;
    size_t count;
} plot;

/* Index i of `count` that are spread evenly over `length` indices, with both ends. */
static inline size_t spread_index(size_t i, size_t count, size_t length) {
    return count > 1 ? (i * (length - 1) + (count - 1) / 2) / (count - 1) : 0;
}

/* Sets `least` and `greatest` to the corners of the box that holds the points. Returns false if
 * there are none. */
bool plot_bounds(const plot *p, plot_point *least, plot_point *greatest);

/* Writes a LaTeX figure that fits the line and needs only pgfplots and amsmath. `earlier` counts
 * the figures before it in the fragment. */
void plot_write_pgfplots(const plot *p, size_t earlier, text *out);
