#include "wire/outcome.h"

#include "checks/checks.h"
#include "problem/estimate.h"
#include "problem/scheme.h"
#include "runtime/json_writer.h"
#include "wire/output_names.h"

#include <math.h>

static const char *const NO_FINDINGS =
    "{\"error_norms\":[],\"diagnostics\":{},\"warnings\":[],\"notes\":[]}";

static void put_figures(text *out, const figures *list) {
    for (size_t i = 0; i < list->count; i++)
        json_put_number(out, list->items[i].name, list->items[i].value);
}

/* Leaves the object open. */
static void put_diagnostics_open(text *out, const report *findings) {
    json_put_open(out, "diagnostics", '{');
    put_figures(out, &findings->diagnostics);
    if (findings->stability.count == 0)
        return;
    json_put_open(out, "stability", '{');
    put_figures(out, &findings->stability);
    json_put_close(out, '}');
}

static void put_messages(text *out, const char *key, const char (*messages)[MESSAGE_SIZE],
                         const char *const names[], size_t codes) {
    json_put_open(out, key, '[');
    for (size_t code = 0; code < codes; code++) {
        if (messages[code][0] == '\0')
            continue;
        json_put_open(out, NULL, '{');
        json_put_string(out, "code", names[code]);
        json_put_string(out, "message", messages[code]);
        json_put_close(out, '}');
    }
    json_put_close(out, ']');
}

void put_warnings(text *out, const report *findings) {
    put_messages(out, "warnings", findings->warnings, warning_names, WARNING_CODES);
}

static void put_notes(text *out, const report *findings) {
    put_messages(out, "notes", findings->notes, note_names, NOTE_CODES);
}

static void put_failure(text *out, const char *code, const char *message, double t) {
    json_put_open(out, "failure", '{');
    json_put_string(out, "code", code);
    json_put_string(out, "message", message);
    json_put_number(out, "t", t);
    json_put_close(out, '}');
}

static void put_result_failure(text *out, const bg_result *result) {
    if (result->failure.code != FAIL_NONE)
        put_failure(out, failure_names[result->failure.code], result->failure.message,
                    result->failure.t);
}

static void put_norms(text *out, const double norms[NORMS]) {
    for (size_t i = 0; i < NORMS; i++)
        json_put_number(out, norm_names[i], norms[i]);
}

/* Writes the largest of each norm over the unknowns. It is null if that of any unknown is. */
static void put_largest_norms(text *out, const bg_result *result, size_t frame) {
    double largest[NORMS] = {0};
    for (size_t i = 0; i < result->unknown_count; i++) {
        const double *norms = result->outputs[i].norms[frame];
        for (size_t n = 0; n < NORMS; n++)
            largest[n] = isnan(norms[n]) || norms[n] > largest[n] ? norms[n] : largest[n];
    }
    put_norms(out, largest);
}

static void put_point_errors(text *out, const bg_result *result, const result_output *of,
                             size_t frame) {
    size_t row = frame * result->points;
    for (int relative = 0; relative < 2; relative++) {
        json_put_open(out, relative ? "rel_error" : "abs_error", '[');
        for (size_t i = row; i < row + result->points; i++)
            json_put_number(out, NULL,
                            fabs(of->values[i] - of->exact[i]) /
                                (relative ? fabs(of->exact[i]) : 1));
        json_put_close(out, ']');
    }
}

/* Writes the errors in one frame. Those of a system are also given for each unknown. */
static void put_errors(text *out, const bg_result *result, size_t frame, bool at_points) {
    put_largest_norms(out, result, frame);
    if (at_points)
        json_put_numbers(out, "x", result->x, result->points);
    if (result->unknown_count == 1) {
        if (at_points)
            put_point_errors(out, result, result->outputs, frame);
        return;
    }
    json_put_open(out, "unknowns", '{');
    for (size_t i = 0; i < result->unknown_count; i++) {
        const result_output *of = &result->outputs[i];
        json_put_open(out, of->name, '{');
        put_norms(out, of->norms[frame]);
        if (at_points && !of->is_series)
            put_point_errors(out, result, of, frame);
        json_put_close(out, '}');
    }
    json_put_close(out, '}');
}

/* A system has no one range or mass, so its diagnostics give them for each unknown. */
static void put_unknown_diagnostics(text *out, const bg_result *result) {
    json_put_open(out, "unknowns", '{');
    for (size_t i = 0; i < result->unknown_count; i++) {
        const result_output *of = &result->outputs[i];
        json_put_open(out, of->name, '{');
        json_put_number(out, "min", of->least);
        json_put_number(out, "max", of->greatest);
        if (!of->is_series)
            json_put_numbers(out, "mass", of->mass, result->frames);
        json_put_close(out, '}');
    }
    json_put_close(out, '}');
}

/* With only an unknown, error_estimate says it all. */
static void put_error_estimates(text *out, const bg_result *result) {
    if (result->output_count < 2 || isnan(result->outputs[0].error_estimate))
        return;
    json_put_open(out, "error_estimates", '{');
    for (size_t i = 0; i < result->output_count; i++)
        json_put_number(out, result->outputs[i].name, result->outputs[i].error_estimate);
    json_put_close(out, '}');
}

void put_report(text *out, const bg_result *result) {
    json_put_open(out, NULL, '{');
    put_output_names(out, result);
    put_result_failure(out, result);
    json_put_open(out, "error_norms", '[');
    for (size_t i = 0; result->norms && i < result->frames; i++) {
        json_put_open(out, NULL, '{');
        json_put_number(out, "t", result->t[i]);
        put_errors(out, result, i, false);
        json_put_close(out, '}');
    }
    json_put_close(out, ']');
    put_diagnostics_open(out, &result->report);
    put_error_estimates(out, result);
    if (result->unknown_count > 1)
        put_unknown_diagnostics(out, result);
    else
        json_put_numbers(out, "mass", result->mass, result->frames);
    json_put_close(out, '}');
    put_warnings(out, &result->report);
    put_notes(out, &result->report);
    json_put_close(out, '}');
}

void put_bare_failure(text *out, const char *code, const char *message) {
    json_put_open(out, NULL, '{');
    put_failure(out, code, message, 0);
    json_put_members(out, NO_FINDINGS);
    json_put_close(out, '}');
}

static void put_final_series(text *out, const bg_result *result) {
    if (!bg_result_series(result, 0))
        return;
    json_put_open(out, "quantities", '{');
    for (const result_output *o = result->outputs; o < result->outputs + result->output_count; o++)
        if (o->is_series)
            json_put_number(out, o->name, o->values[result_final_frame(result)]);
    json_put_close(out, '}');
}

/* Whether the run's final frame is at the end of its span of time. */
static bool has_frame_at_end(const bg_problem *problem, const bg_result *result) {
    number_list times = problem->times;
    return result->frames == times.count && times.values[times.count - 1] == problem->duration;
}

void put_summary(text *out, const bg_problem *problem, const bg_result *result) {
    json_put_open(out, NULL, '{');
    put_result_failure(out, result);
    put_warnings(out, &result->report);
    json_put_number(out, "seconds", bg_result_diagnostic(result, "seconds"));
    double stopped_at = bg_result_diagnostic(result, "stopped_at");
    bool ended = !isnan(stopped_at) || has_frame_at_end(problem, result);
    if (!isnan(stopped_at))
        json_put_number(out, "stopped_at", stopped_at);
    if (ended)
        put_final_series(out, result);
    if (ended && result->norms)
        put_errors(out, result, result_final_frame(result),
                   problem->listed_x && result->points <= MOST_SUMMARY_POINTS);
    json_put_close(out, '}');
}

static void put_placeholder_errors(text *out, const bg_problem *problem, size_t unknown) {
    put_norms(out, (const double[NORMS]){1, 1, 1, 1});
    if (!problem->listed_x || unknown_is_scalar(problem, unknown))
        return;
    json_put_numbers(out, "abs_error", problem->listed_x, problem->points);
    json_put_numbers(out, "rel_error", problem->listed_x, problem->points);
}

void put_placeholder_summary(text *out, const bg_problem *problem) {
    const notation *names = &problem->names;
    json_put_open(out, NULL, '{');
    json_put_number(out, "seconds", 1);
    json_put_open(out, "quantities", '{');
    for (size_t i = names->field_count; i < names->unknown_count; i++)
        json_put_number(out, names->unknowns[i], 1);
    for (size_t i = 0; i < problem->quantity_count; i++)
        if (quantity_is_series(problem, &problem->quantities[i]))
            json_put_number(out, problem->quantities[i].name, 1);
    json_put_close(out, '}');
    if (problem->listed_x)
        json_put_numbers(out, "x", problem->listed_x, problem->points);
    if (problem->exact_kind != EXACT_NONE && names->unknown_count == 1) {
        put_placeholder_errors(out, problem, 0);
    } else if (problem->exact_kind != EXACT_NONE) {
        json_put_open(out, "unknowns", '{');
        for (size_t i = 0; i < names->unknown_count; i++) {
            json_put_open(out, names->unknowns[i], '{');
            put_placeholder_errors(out, problem, i);
            json_put_close(out, '}');
        }
        json_put_close(out, '}');
    }
    json_put_close(out, '}');
}

bool put_validation(text *out, const bg_problem *problem, const run_order *order) {
    report findings = {0};
    if (!scheme_is_adaptive(problem->scheme)) {
        figures_set(&findings.diagnostics, "steps", (double)problem->steps);
        figures_set(&findings.diagnostics, "dx", problem->h);
        figures_set(&findings.diagnostics, "dt", problem->k);
    }
    if (!check_before_running(problem, &findings))
        return false;
    work_estimate work = estimate_work(problem);
    json_put_open(out, NULL, '{');
    json_put_string(out, "id", order->id);
    json_put_raw(out, "spec", order->spec.data);
    put_diagnostics_open(out, &findings);
    json_put_close(out, '}');
    put_warnings(out, &findings);
    put_notes(out, &findings);
    json_put_open(out, "work", '{');
    json_put_number(out, "node_steps", work.node_steps);
    json_put_number(out, "output_values", work.output_values);
    json_put_number(out, "bytes", work.bytes);
    json_put_close(out, '}');
    json_put_close(out, '}');
    return !out->failed;
}

void put_run_open(text *out, const run_view *view) {
    json_put_open(out, NULL, '{');
    json_put_string(out, "id", view->id);
    json_put_string(out, "status", view->status);
    json_put_number(out, "progress", view->progress);
    json_put_raw(out, "spec", view->spec);
    json_put_time(out, "created_at", view->created_at);
    json_put_time(out, "started_at", view->started_at);
    json_put_time(out, "finished_at", view->finished_at);
    json_put_members(out, view->report ? view->report : NO_FINDINGS);
    if (!view->linked)
        return;
    text_format(out,
                ",\"links\":{\"self\":\"/v1/runs/%s\",\"solution\":\"/v1/runs/%s/"
                "solution\",\"events\":\"/v1/runs/%s/events\"}",
                view->id, view->id, view->id);
}
