/* Draws a plot in characters, for a terminal. */
#pragma once

#include "wire/plot.h"

/* Draws the computed curves, with axes and a legend, in lines of at most `width` characters. */
void text_plot_write(const plot *p, size_t width, text *out);
