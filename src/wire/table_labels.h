/* The words around a study's numbers: headings, settings such as "α = 0.5", and the caption. LaTeX
 * gets mathematical symbols, and the other formats get the names of the columns. */
#pragma once

#include "wire/table.h"

/* Whether `order` is the order of convergence of the norm in `norm`, which may be NULL. */
bool column_is_order_of(const column *order, const column *norm);

/* The heading for LaTeX or a terminal, without the value of any pivot. `left` is the column before,
 * or NULL. */
void label_heading(text *out, format form, const column *c, const column *left);
/* The heading, followed in a repeated column by the pivot's value in brackets. */
void label_full_heading(text *out, const table *t, const column *c, const column *left);
/* "name = value". A scheme's name stands alone. */
void label_setting(text *out, format form, const column *c, const json_t *value);
/* The value of the pivot that a repeated column belongs to. */
void label_pivot_value(text *out, const table *t, const column *c);

/* Adds a column's one value to the caption. */
void label_add_constant(table *t, const column *c, const json_t *value);
/* A sentence that starts with `subject`, and states the equation and all that is constant. */
void label_caption(text *out, const table *t, const char *subject);
