#include "wire/study_rows.h"

#include "base/numeric.h"
#include "runtime/json_writer.h"

#include <stdlib.h>
#include <string.h>

/* A row is assembled from substrings of its label and summary, because parsing and reprinting
 * them would take as long as a small run does. This relies on burgersd having written them, as
 * valid JSON with no spacing. */
enum { MOST_MEMBERS = 16 };

typedef struct members {
    /* Member i is the text "name":value, which ends one character before starts[i + 1]. */
    const char *starts[MOST_MEMBERS + 1];
    size_t count;
} members;

/* Returns the end of the member that starts at `at`: the comma or the brace that follows it. */
static const char *member_end(const char *at) {
    bool quoted = false;
    for (int depth = 0; *at; at++) {
        if (quoted && *at == '\\' && at[1])
            at++;
        else if (quoted || *at == '"')
            quoted = quoted != (*at == '"');
        else if (*at == '{' || *at == '[')
            depth++;
        else if ((*at == ',' && depth == 0) || ((*at == '}' || *at == ']') && depth-- == 0))
            break;
    }
    return at;
}

static members split(const char *object) {
    members found = {.starts = {object + 1}};
    for (const char *at = object; (*at == '{' || *at == ',') && found.count < MOST_MEMBERS;) {
        at = member_end(at + 1);
        found.starts[++found.count] = at + 1;
    }
    return found;
}

/* Returns the index of the named member, or `count` if there is none. */
static size_t find(const members *object, const char *name) {
    size_t i = 0, length = strlen(name);
    while (i < object->count && !(strncmp(object->starts[i] + 1, name, length) == 0 &&
                                  strncmp(object->starts[i] + 1 + length, "\":", 2) == 0))
        i++;
    return i;
}

/* Returns where the named member's value starts, or `otherwise` if there is none. */
static const char *value_in(const members *object, const char *name, const char *otherwise) {
    size_t i = find(object, name);
    return i < object->count ? object->starts[i] + strlen(name) + 3 : otherwise;
}

static double number_in(const members *object, const char *name) {
    const char *value = value_in(object, name, "null");
    return *value == 'n' ? NAN : strtod(value, NULL);
}

/* `otherwise` is the JSON to put if the member is missing, or NULL to put nothing. */
static void copy_member(text *out, const members *object, const char *name, const char *otherwise) {
    size_t i = find(object, name);
    if (i < object->count) {
        text_add(out, out->length > 0 && out->data[out->length - 1] == '{' ? "" : ",");
        text_add_bytes(out, object->starts[i],
                       (size_t)(object->starts[i + 1] - object->starts[i]) - 1);
    } else if (otherwise) {
        json_put_raw(out, name, otherwise);
    }
}

/* The factor by which dx was divided since the previous row, or dt if dx did not change. It is NaN
 * unless that row is the level before this one, on a fixed grid. */
static double refinement_factor(const previous_row *previous, size_t position,
                                const members *label) {
    if (number_in(label, "level") == 0 || previous->next_position != position)
        return NAN;
    double dx = number_in(label, "dx");
    return dx != previous->dx ? previous->dx / dx : previous->dt / number_in(label, "dt");
}

/* Writes the norms in `errors`, and the observed order in each: log(coarser error / error) /
 * log(refinement factor). */
static void put_norms(text *out, const members *errors, const members *coarser, double factor) {
    for (size_t i = 0; i < NORMS; i++)
        copy_member(out, errors, norm_names[i], "null");
    if (isnan(factor))
        return;
    json_put_open(out, "order", '{');
    for (bg_norm norm = BG_L1; norm <= BG_LINF; norm++) {
        const char *name = norm_names[norm];
        json_put_number(out, name,
                        portable_log(number_in(coarser, name) / number_in(errors, name)) /
                            portable_log(factor));
    }
    json_put_close(out, '}');
}

/* Writes the errors of each unknown of a system. Every level lists the unknowns in one order. */
static void put_unknowns(text *out, const members *summary, const members *coarser, double factor) {
    const char *at = value_in(summary, "unknowns", NULL),
               *before = value_in(coarser, "unknowns", "");
    if (!at)
        return;
    json_put_open(out, "unknowns", '{');
    for (; *at == '{' || *at == ','; at = member_end(at + 1)) {
        const char *object = strchr(at + 1, '{');
        bool has_coarser = *before == '{' || *before == ',';
        members errors = split(object),
                coarser_errors = split(has_coarser ? strchr(before + 1, '{') : "{}");
        before = has_coarser ? member_end(before + 1) : before;
        text_add(out, *at == ',' ? "," : "");
        text_add_bytes(out, at + 1, (size_t)(object - at)); /* "name":{ */
        put_norms(out, &errors, &coarser_errors, factor);
        copy_member(out, &errors, "abs_error", NULL);
        copy_member(out, &errors, "rel_error", NULL);
        json_put_close(out, '}');
    }
    json_put_close(out, '}');
}

void put_study_row(text *out, const finished_member *member, previous_row *previous) {
    const char *summary_text = member->summary ? member->summary : "{}";
    members label = split(member->label), summary = split(summary_text);
    double factor = refinement_factor(previous, member->position, &label);
    members coarser =
        split(isnan(factor) || previous->summary.failed ? "{}" : previous->summary.data);
    json_put_open(out, NULL, '{');
    json_put_members(out, member->label);
    json_put_string(out, "status", member->status);
    copy_member(out, &summary, "seconds", "null");
    put_norms(out, &summary, &coarser, factor);
    put_unknowns(out, &summary, &coarser, factor);
    static const char *const extras[] = {"stopped_at", "quantities", "x",
                                         "abs_error",  "rel_error",  "failure"};
    for (size_t i = 0; i < COUNT_OF(extras); i++)
        copy_member(out, &summary, extras[i], NULL);
    copy_member(out, &summary, "warnings", "[]");
    json_put_close(out, '}');

    previous->next_position = member->position + 1;
    previous->dx = number_in(&label, "dx");
    previous->dt = number_in(&label, "dt");
    text_clear(&previous->summary);
    text_add(&previous->summary, summary_text);
    out->failed = out->failed || previous->summary.failed;
}

void put_study_open(text *out, const study_view *view) {
    json_put_open(out, NULL, '{');
    json_put_string(out, "id", view->id);
    json_put_string(out, "status", view->status);
    json_put_number(out, "progress", (double)view->finished / (double)view->members);
    json_put_number(out, "runs", (double)view->members);
    json_put_raw(out, "spec", view->spec);
    json_put_time(out, "created_at", view->created_at);
}

void put_study_close(text *out, const study_view *view) {
    if (view->linked)
        text_format(out,
                    ",\"links\":{\"self\":\"/v1/studies/%s\",\"events\":\"/v1/studies/%s/events\"}",
                    view->id, view->id);
    json_put_close(out, '}');
}
