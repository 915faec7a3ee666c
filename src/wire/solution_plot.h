/* Makes the plot of one output of a solution: a field against the coordinate at several times, or a
 * series against time. An unknown has its exact solution beside it. */
#pragma once

#include "wire/plot.h"
#include "wire/selection.h"

typedef struct plotted_solution {
    const selection *chosen;
    array_reader *arrays;
    const output_names *outputs;
    const char *spec; /* the run's canonical spec, which names the coordinate and time */
    format form;
    size_t most_times; /* If more are selected, this many are spread evenly over them. */
} plotted_solution;

/* The plot is in `memory`. Returns false if that runs out. */
bool solution_plot(const plotted_solution *s, array_part output, arena *memory, plot *out);
