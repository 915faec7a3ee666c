/* Checks the tables of a spec, and adds them to the problem's graph. */
#pragma once

#include "problem/resolve/resolver.h"

/* Checks the rows, and copies them into the problem in rising order. NULL after a refusal. */
const spec_table *keep_rows(resolver *r, spec_table given, const char *pointer);

/* Adds a table to the graph, and gives its value at `argument`. The arrays must be the problem's.
 */
expr add_table(resolver *r, expr_table rows, expr argument);

/* Sets the parameter's rows and value. */
bool bind_table(resolver *r, parameter *p, const spec_table *given, const char *pointer);
