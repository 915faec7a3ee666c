#include "wire/outcome.h"

#include "core/checks.h"
#include "core/estimate.h"
#include "core/scheme.h"
#include "util/put.h"

#include <math.h>

static const char *const NO_FINDINGS =
    "{\"error_norms\":[],\"diagnostics\":{},\"warnings\":[],\"notes\":[]}";

static void put_figures(text *out, const figures *list) {
    for (size_t i = 0; i < list->count; i++)
        put_number(out, list->items[i].name, list->items[i].value);
}

/* Leaves the object open. */
static void put_diagnostics_open(text *out, const report *findings) {
    put_open(out, "diagnostics", '{');
    put_figures(out, &findings->diagnostics);
    if (findings->stability.count == 0)
        return;
    put_open(out, "stability", '{');
    put_figures(out, &findings->stability);
    put_close(out, '}');
}

static void put_messages(text *out, const char *key, const char (*messages)[MESSAGE_SIZE],
                         const char *const names[], size_t codes) {
    put_open(out, key, '[');
    for (size_t code = 0; code < codes; code++) {
        if (messages[code][0] == '\0')
            continue;
        put_open(out, NULL, '{');
        put_string(out, "code", names[code]);
        put_string(out, "message", messages[code]);
        put_close(out, '}');
    }
    put_close(out, ']');
}

static void put_warnings(text *out, const report *findings) {
    put_messages(out, "warnings", findings->warnings, warning_names, WARNING_CODES);
}

static void put_notes(text *out, const report *findings) {
    put_messages(out, "notes", findings->notes, note_names, NOTE_CODES);
}

static void put_failure(text *out, const char *code, const char *message, double t) {
    put_open(out, "failure", '{');
    put_string(out, "code", code);
    put_string(out, "message", message);
    put_number(out, "t", t);
    put_close(out, '}');
}

static void put_result_failure(text *out, const bg_result *result) {
    if (result->failure.code != FAIL_NONE)
        put_failure(out, failure_names[result->failure.code], result->failure.message,
                    result->failure.t);
}

static void put_norms(text *out, const double norms[NORMS]) {
    for (size_t i = 0; i < NORMS; i++)
        put_number(out, norm_names[i], norms[i]);
}

void put_report(text *out, const bg_result *result) {
    put_open(out, NULL, '{');
    put_result_failure(out, result);
    put_open(out, "error_norms", '[');
    for (size_t i = 0; result->norms && i < result->frames; i++) {
        put_open(out, NULL, '{');
        put_number(out, "t", result->t[i]);
        put_norms(out, result->norms[i]);
        put_close(out, '}');
    }
    put_close(out, ']');
    put_diagnostics_open(out, &result->report);
    put_numbers(out, "mass", result->mass, result->frames);
    put_close(out, '}');
    put_warnings(out, &result->report);
    put_notes(out, &result->report);
    put_close(out, '}');
}

void put_bare_failure(text *out, const char *code, const char *message) {
    put_open(out, NULL, '{');
    put_failure(out, code, message, 0);
    put_members(out, NO_FINDINGS);
    put_close(out, '}');
}

static void put_point_errors(text *out, const bg_result *result) {
    size_t row = (result->frames - 1) * result->points;
    put_numbers(out, "x", result->x, result->points);
    for (int relative = 0; relative < 2; relative++) {
        put_open(out, relative ? "rel_error" : "abs_error", '[');
        for (size_t i = row; i < row + result->points; i++)
            put_number(out, NULL,
                       fabs(result->u[i] - result->exact[i]) /
                           (relative ? fabs(result->exact[i]) : 1));
        put_close(out, ']');
    }
}

void put_summary(text *out, const bg_problem *problem, const bg_result *result) {
    put_open(out, NULL, '{');
    put_result_failure(out, result);
    put_warnings(out, &result->report);
    put_number(out, "seconds", bg_result_diagnostic(result, "seconds"));
    if (result->norms && result->frames > 0 && result->t[result->frames - 1] == problem->t_end) {
        put_norms(out, result->norms[result->frames - 1]);
        if (problem->listed_x && result->points <= MOST_SUMMARY_POINTS)
            put_point_errors(out, result);
    }
    put_close(out, '}');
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
    put_open(out, NULL, '{');
    put_string(out, "id", order->id);
    put_raw(out, "spec", order->spec.data);
    put_diagnostics_open(out, &findings);
    put_close(out, '}');
    put_warnings(out, &findings);
    put_notes(out, &findings);
    put_open(out, "work", '{');
    put_number(out, "node_steps", work.node_steps);
    put_number(out, "output_values", work.output_values);
    put_number(out, "bytes", work.bytes);
    put_close(out, '}');
    put_close(out, '}');
    return !out->failed;
}

void put_run_open(text *out, const run_view *view) {
    put_open(out, NULL, '{');
    put_string(out, "id", view->id);
    put_string(out, "status", view->status);
    put_number(out, "progress", view->progress);
    put_raw(out, "spec", view->spec);
    put_time(out, "created_at", view->created_at);
    put_time(out, "started_at", view->started_at);
    put_time(out, "finished_at", view->finished_at);
    put_members(out, view->report ? view->report : NO_FINDINGS);
    if (!view->linked)
        return;
    text_format(out,
                ",\"links\":{\"self\":\"/v1/runs/%s\",\"solution\":\"/v1/runs/%s/"
                "solution\",\"events\":\"/v1/runs/%s/events\"}",
                view->id, view->id, view->id);
}
