/* Makes the convergence plot of a study: its errors against dx, or against dt if only that is
 * refined, with a curve for each combination of the other settings and each plotted column. */
#pragma once

#include "wire/plot.h"
#include "wire/table.h"

/* Whether the rows gathered so far have two steps to plot between. */
bool study_plot_check_steps(const table *t, bg_error *error);

/* Plots the errors among the shown columns; only linf, unless `columns` was given. The plot is in
 * the table's memory. This fails only if there are too many curves. */
bool study_plot(table *t, plot *out, bg_error *error);
