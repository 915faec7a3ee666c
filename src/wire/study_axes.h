/* The `vary` of a study: lists of changes to its base, taken in every combination. */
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

/* The changes of one combination, as an object from paths to values. The first axis changes
 * slowest. NULL on a fault. */
json_t *study_axes_values(const study_axes *in, size_t combination, bg_error *error);

/* A copy of `base` with those changes. NULL on a fault. */
json_t *study_apply(const json_t *base, const json_t *values, bg_error *error);

/* Turns an error's pointer into a member's spec into one into the study. */
void study_axes_blame(const study_axes *in, size_t combination, bg_error *error);
