#include "result/result.h"

#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

const char *const failure_names[FAILURE_CODES] = {
    NULL,        "diverged",   "not-positive", "no-convergence",
    "ill-posed", "unresolved", "time-limit",   "cancelled",
};

const char *const norm_names[NORMS] = {"l1", "l2", "linf", "rel_linf"};

void failure_set(failure *out, failure_code code, double t, const char *format, ...) {
    out->code = code;
    out->t = t;
    out->unknown = 0;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(out->message, sizeof out->message, format, arguments);
    va_end(arguments);
}

void bg_result_free(bg_result *result) {
    if (result)
        arena_free(&result->memory);
    free(result);
}

size_t bg_result_frames(const bg_result *result) {
    return result->frames;
}

size_t bg_result_points(const bg_result *result) {
    return result->points;
}

const double *bg_result_t(const bg_result *result) {
    return result->t;
}

const double *bg_result_x(const bg_result *result) {
    return result->x;
}

const double *bg_result_u(const bg_result *result) {
    return result->u;
}

static const char *output_name(const bg_result *result, bool is_series, size_t index) {
    for (size_t i = 0; i < result->output_count; i++)
        if (result->outputs[i].is_series == is_series && index-- == 0)
            return result->outputs[i].name;
    return NULL;
}

const char *bg_result_field(const bg_result *result, size_t index) {
    return output_name(result, false, index);
}

const char *bg_result_series(const bg_result *result, size_t index) {
    return output_name(result, true, index);
}

static result_output output_named(const bg_result *result, const char *name) {
    for (size_t i = 0; i < result->output_count; i++)
        if (strcmp(result->outputs[i].name, name) == 0)
            return result->outputs[i];
    return (result_output){.error_estimate = NAN};
}

const double *bg_result_values(const bg_result *result, const char *name) {
    return output_named(result, name).values;
}

double bg_result_error_estimate(const bg_result *result, const char *name) {
    return output_named(result, name).error_estimate;
}

const double *bg_result_exact(const bg_result *result) {
    return result->exact;
}

double bg_result_norm(const bg_result *result, size_t frame, bg_norm norm) {
    return bg_result_norm_of(result, result->outputs->name, frame, norm);
}

const double *bg_result_exact_of(const bg_result *result, const char *unknown) {
    return output_named(result, unknown).exact;
}

double bg_result_norm_of(const bg_result *result, const char *unknown, size_t frame, bg_norm norm) {
    result_output of = output_named(result, unknown);
    return of.norms && frame < result->frames && (unsigned)norm < NORMS ? of.norms[frame][norm]
                                                                        : NAN;
}

double bg_result_diagnostic(const bg_result *result, const char *name) {
    return figures_get(&result->report.diagnostics, name);
}

/* The name and text of the message at `index`, counting only those that are not empty. */
static const char *find_message(const char (*messages)[MESSAGE_SIZE], const char *const names[],
                                size_t codes, size_t index, const char **message) {
    for (size_t code = 0; code < codes; code++) {
        if (messages[code][0] == '\0' || index-- > 0)
            continue;
        if (message)
            *message = messages[code];
        return names[code];
    }
    return NULL;
}

const char *bg_result_warning(const bg_result *result, size_t index, const char **message) {
    return find_message(result->report.warnings, warning_names, WARNING_CODES, index, message);
}

const char *bg_result_note(const bg_result *result, size_t index, const char **message) {
    return find_message(result->report.notes, note_names, NOTE_CODES, index, message);
}

const char *bg_result_failure(const bg_result *result, const char **message, double *t) {
    if (message)
        *message = result->failure.message;
    if (t)
        *t = result->failure.t;
    return failure_names[result->failure.code];
}
