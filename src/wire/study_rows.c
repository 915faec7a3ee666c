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

static members split(const char *object) {
    members found = {.starts = {object + 1}};
    int depth = 0;
    bool quoted = false;
    for (const char *at = object; *at && found.count < MOST_MEMBERS; at++) {
        if (quoted && *at == '\\' && at[1])
            at++;
        else if (quoted || *at == '"')
            quoted = quoted != (*at == '"');
        else if (*at == '{' || *at == '[')
            depth++;
        else if ((*at == ',' && depth == 1) || ((*at == '}' || *at == ']') && --depth == 0))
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

static double number_in(const members *object, const char *name) {
    size_t i = find(object, name);
    const char *value = i < object->count ? object->starts[i] + strlen(name) + 3 : "null";
    return *value == 'n' ? NAN : strtod(value, NULL);
}

/* `otherwise` is the JSON to put if the member is missing, or NULL to put nothing. */
static void copy_member(text *out, const members *object, const char *name, const char *otherwise) {
    size_t i = find(object, name);
    if (i < object->count) {
        text_add(out, ",");
        text_add_bytes(out, object->starts[i],
                       (size_t)(object->starts[i + 1] - object->starts[i]) - 1);
    } else if (otherwise) {
        json_put_raw(out, name, otherwise);
    }
}

/* Writes the observed order in each norm, log(previous error / error) / log(refinement factor).
 * The factor is that of dx, or of dt if dx did not change. */
static void put_order(text *out, const previous_row *previous, const members *label,
                      const members *summary) {
    double dx = number_in(label, "dx");
    double factor = dx != previous->dx ? previous->dx / dx : previous->dt / number_in(label, "dt");
    if (isnan(factor))
        return;
    json_put_open(out, "order", '{');
    for (bg_norm norm = BG_L1; norm <= BG_LINF; norm++)
        json_put_number(out, norm_names[norm],
                        portable_log(previous->norms[norm] / number_in(summary, norm_names[norm])) /
                            portable_log(factor));
    json_put_close(out, '}');
}

void put_study_row(text *out, const finished_member *member, previous_row *previous) {
    members label = split(member->label), summary = split(member->summary ? member->summary : "{}");
    json_put_open(out, NULL, '{');
    json_put_members(out, member->label);
    json_put_string(out, "status", member->status);
    copy_member(out, &summary, "seconds", "null");
    for (size_t i = 0; i < NORMS; i++)
        copy_member(out, &summary, norm_names[i], "null");
    if (number_in(&label, "level") > 0 && previous->next_position == member->position)
        put_order(out, previous, &label, &summary);
    static const char *const extras[] = {"stopped_at", "quantities", "x",
                                         "abs_error",  "rel_error",  "failure"};
    for (size_t i = 0; i < COUNT_OF(extras); i++)
        copy_member(out, &summary, extras[i], NULL);
    copy_member(out, &summary, "warnings", "[]");
    json_put_close(out, '}');

    previous->next_position = member->position + 1;
    previous->dx = number_in(&label, "dx");
    previous->dt = number_in(&label, "dt");
    for (size_t i = 0; i < NORMS; i++)
        previous->norms[i] = number_in(&summary, norm_names[i]);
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
