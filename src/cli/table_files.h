/* Lets a table name a CSV file. Only `burgersd run` does this; the daemon never opens a path from
 * a spec. */
#pragma once

#include "base/error.h"

#include <jansson.h>

/* Replaces each table's "file", in a spec or a study, by a "csv" with that file's text. A path is
 * relative to the folder of `spec_path`, or to the working directory if the spec came from a pipe.
 * A file over `most_bytes` is an error. */
bool table_files_load(json_t *document, const char *spec_path, double most_bytes, bg_error *error);
