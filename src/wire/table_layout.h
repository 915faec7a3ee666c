/* Decides which of a table's columns are shown, and where: it applies `columns` and `pivot`, and
 * moves what is constant into the caption. */
#pragma once

#include "wire/table.h"

/* Whether every name in the options is a column of the rows gathered so far. */
bool table_check_names(const table *t, bg_error *error);

/* Sets `shown`, and pivots the rows if that was asked for. A name that is not a column is passed
 * over. This fails only if the table is too large to hold; if memory runs out, it shows nothing. */
bool table_lay_out(table *t, bg_error *error);

/* The column of exactly this name, or NULL. */
const column *table_column(const table *t, const char *name);
/* Whether a held column has more than one value. */
bool table_column_varies(const table *t, const column *c);
