/* The names of a run's outputs. They are the first member of its report, so that a stored run's
 * arrays can be found without parsing the rest. A run whose only output is u has no such member. */
#pragma once

#include "base/text.h"
#include "problem/problem.h"
#include "result/result.h"

/* The fields come first, and then the series. Each group starts with its unknowns. */
typedef struct output_names {
    const char *const *names;
    size_t fields, series;
    size_t unknown_fields, unknown_series;
} output_names;

static inline size_t output_count(const output_names *outputs) {
    return outputs->fields + outputs->series;
}

static inline bool outputs_have_several_unknowns(const output_names *outputs) {
    return outputs->unknown_fields + outputs->unknown_series > 1;
}

static inline bool outputs_are_only_u(const output_names *outputs) {
    return output_count(outputs) == 1 && strcmp(outputs->names[0], "u") == 0;
}

/* The index of the output of that name, or output_count if there is none. */
size_t output_named(const output_names *outputs, const char *name);

/* The outputs that a problem will have. The names are its own. Returns false if memory runs out. */
bool output_names_of(const bg_problem *problem, arena *memory, output_names *outputs);

/* Writes the member into a report that has just been opened. */
void put_output_names(text *out, const bg_result *result);

/* Reads them back from a report. Returns false if memory runs out. */
bool output_names_read(const char *report, arena *memory, output_names *outputs);
