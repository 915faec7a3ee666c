/* Expands the `vary` field of a study. Each axis is a list of changes to the base spec, and the
 * study runs every combination of one change from each axis. */
#pragma once

#include "wire/fields.h"

enum { MOST_AXES = 16 };

typedef struct study_axes {
    struct {
        field list;
        const char *path; /* such as "parameters.beta"; NULL if each item is an object of paths */
    } axes[MOST_AXES];
    size_t count;
    double combinations;
} study_axes;

bool study_axes_read(const field *vary, study_axes *out, bg_error *error);

/* Returns the changes of one combination, as an object that maps paths to values, or NULL on
 * failure. Quoted numbers have become plain ones. Combinations are numbered so that the first axis
 * changes slowest. */
json_t *study_axes_values(const study_axes *in, size_t combination, bg_error *error);

/* Returns a copy of `base` with those changes applied, or NULL on failure. */
json_t *study_apply(const json_t *base, const json_t *values, bg_error *error);

/* Rewrites the pointer of an error in one combination's spec so that it points into the study:
 * at the item of `vary` that set the faulty field, or else into `base`. */
void study_axes_blame(const study_axes *in, size_t combination, bg_error *error);
