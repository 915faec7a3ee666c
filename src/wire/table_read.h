/* Reads a table of a spec from JSON: two lists, or CSV text. */
#pragma once

#include "wire/fields.h"

extern const char *const interpolation_names[];

/* Whether an object is meant as a table, and not as data by unknown. */
bool is_table(const json_t *object);

/* The table points into the document and into `known->memory`. Samples differ from a parameter's
 * table in that their second list may have any name, and in being cubic by default. */
bool table_read(const field *f, bool is_samples, constants *known, spec_table *table,
                bg_error *error);
