#include "wire/study_rows.h"

#include "base/numeric.h"
#include "util/put.h"
#include "wire/document.h"

static double number_in(const json_t *object, const char *name) {
    const json_t *value = json_object_get(object, name);
    return json_is_number(value) ? json_number_value(value) : NAN;
}

/* Against dx, or dt when only that is refined. */
static void put_order(study_rows *rows, const json_t *label, const json_t *summary) {
    double dx = number_in(label, "dx");
    double factor = dx != rows->dx ? rows->dx / dx : rows->dt / number_in(label, "dt");
    if (isnan(factor))
        return;
    put_open(&rows->json, "order", '{');
    for (bg_norm norm = BG_L1; norm <= BG_LINF; norm++)
        put_number(&rows->json, norm_names[norm],
                   portable_log(rows->norms[norm] / number_in(summary, norm_names[norm])) /
                       portable_log(factor));
    put_close(&rows->json, '}');
}

void study_rows_add(study_rows *rows, size_t position, const char *label_text, const char *status,
                    const char *summary_text) {
    json_t *label = document_parse_own(label_text),
           *summary = document_parse_own(summary_text ? summary_text : "{}");
    text *out = &rows->json;
    out->failed = out->failed || !label || !summary;
    put_open(out, NULL, '{');
    put_members(out, label_text);
    put_string(out, "status", status);
    put_value(out, "seconds", json_object_get(summary, "seconds"));
    for (size_t i = 0; i < NORMS; i++)
        put_value(out, norm_names[i], json_object_get(summary, norm_names[i]));
    if (number_in(label, "level") > 0 && rows->position == position)
        put_order(rows, label, summary);
    static const char *const extras[] = {"x", "abs_error", "rel_error", "failure", "warnings"};
    for (size_t i = 0; i < COUNT_OF(extras); i++)
        if (json_object_get(summary, extras[i]))
            put_value(out, extras[i], json_object_get(summary, extras[i]));
    if (!json_object_get(summary, "warnings"))
        put_raw(out, "warnings", "[]");
    put_close(out, '}');

    rows->position = position + 1;
    rows->dx = number_in(label, "dx");
    rows->dt = number_in(label, "dt");
    for (size_t i = 0; i < NORMS; i++)
        rows->norms[i] = number_in(summary, norm_names[i]);
    json_decref(label);
    json_decref(summary);
}

void put_study(text *out, const study_view *view, const study_rows *rows) {
    put_open(out, NULL, '{');
    put_string(out, "id", view->id);
    put_string(out, "status", view->status);
    put_number(out, "progress", (double)view->finished / (double)view->members);
    put_number(out, "runs", (double)view->members);
    put_raw(out, "spec", view->spec);
    put_time(out, "created_at", view->created_at);
    if (rows) {
        put_open(out, "rows", '[');
        text_add_bytes(out, rows->json.data, rows->json.length);
        put_close(out, ']');
        out->failed = out->failed || rows->json.failed;
    }
    if (view->linked)
        text_format(out,
                    ",\"links\":{\"self\":\"/v1/studies/%s\",\"events\":\"/v1/studies/%s/events\"}",
                    view->id, view->id);
    put_close(out, '}');
}
