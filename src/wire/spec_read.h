/* Converts a run spec from JSON to the library's bg_spec, or on to a checked bg_problem. */
#pragma once

#include "problem/spec.h"

#include <jansson.h>

/* The fields of a run spec; the list ends with NULL. */
extern const char *const spec_field_names[];

/* Checks the names and types of the fields; bg_problem_new checks their values. Returns NULL on
 * failure. */
bg_spec *spec_read(const json_t *document, const run_policy *policy, bg_error *error);

/* problem_read is spec_read followed by bg_problem_new. problem_parse also parses the JSON
 * first. */
bg_problem *problem_read(const json_t *document, const run_policy *policy, bg_error *error);
bg_problem *problem_parse(const char *bytes, size_t size, const run_policy *policy,
                          bg_error *error);
