/* A JSON run spec to the core's. */
#pragma once

#include "problem/spec.h"

#include <jansson.h>

/* The fields of a run spec; the list ends with NULL. */
extern const char *const spec_field_names[];

/* Checks names and types; bg_problem_new checks the values. NULL on a fault. */
bg_spec *spec_read(const json_t *document, const run_policy *policy, bg_error *error);

/* All the way to a problem. */
bg_problem *problem_read(const json_t *document, const run_policy *policy, bg_error *error);
bg_problem *problem_parse(const char *bytes, size_t size, const run_policy *policy,
                          bg_error *error);
