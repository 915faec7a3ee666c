/* Turns text, names and numbers into LaTeX that pdflatex compiles with no package but amsmath, and
 * estimates how wide that will be. */
#pragma once

#include "base/text.h"

/* The text width of the article class at 10 pt is 345 pt. The rest allows for errors in
 * latex_width. */
enum { LATEX_LINE_POINTS = 340 };

/* Appends UTF-8 text, with places at which a line may break. A character that LaTeX may lack is
 * written as its code, such as U+4E2D, and a very long text is cut short with dots. */
void latex_text(text *out, const char *string);

/* Appends a name of the expression language: as a symbol if it is a letter or a Greek letter's
 * name, perhaps with a subscript, as rho_c is; otherwise as text. */
void latex_name(text *out, const char *name);

/* Appends a number that printf has formatted, with any exponent as a power of ten. */
void latex_number(text *out, const char *digits);

/* The width in points, at 10 pt, of what these functions write. It errs on the wide side. */
double latex_width(const char *source);

/* Appends `source`, as a paragraph of that width if it would be wider than `points`. */
void latex_wrapped(text *out, const char *source, int points);

/* Opens a float, "table" or "figure", that follows `earlier` others in the same fragment. */
void latex_open_float(text *out, const char *kind, size_t earlier);
