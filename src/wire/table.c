#include "wire/table.h"

#include "base/names.h"
#include "result/result.h"
#include "wire/document.h"
#include "wire/study_axes.h"

#include <stdlib.h>

static json_t *member_named(json_t *object, const char *name) {
    const char *key;
    json_t *value;
    json_object_foreach(object, key, value) {
        if (names_match(key, name))
            return value;
    }
    return NULL;
}

void table_start(table *t, const char *study) {
    t->known = json_object();
    t->wanted = json_array();
    t->rows = json_array();
    table_expect(t, t->known && t->wanted && t->rows);
    for (const char *at = t->options.columns; at && *(at += strspn(at, ", "));) {
        size_t length = strcspn(at, ", ");
        table_expect(t, json_array_append_new(t->wanted, json_stringn_nocheck(at, length)) == 0);
        at += length;
    }
    if (!study || !table_has_caption(t))
        return;
    json_t *document = document_parse_own(study);
    table_expect(t, document != NULL);
    t->base = json_incref(member_named(document, "base"));
    json_decref(document);
}

static bool is_wanted(const table *t, const char *name, const char *kind) {
    size_t i;
    json_t *wanted;
    json_array_foreach(t->wanted, i, wanted) {
        if (strcmp(json_string_value(wanted), name) == 0 ||
            strcmp(json_string_value(wanted), kind) == 0)
            return true;
    }
    return false;
}

static void add_column(table *t, column c) {
    if (t->column_count == t->column_capacity) {
        size_t capacity = 2 * t->column_capacity + 16;
        column *grown = realloc(t->columns, capacity * sizeof *grown);
        if (!grown) {
            t->memory.failed = true;
            return;
        }
        t->columns = grown;
        t->column_capacity = capacity;
    }
    c.name = arena_string(&t->memory, c.name);
    c.kind = arena_string(&t->memory, c.kind);
    c.unknown = c.unknown ? arena_string(&t->memory, c.unknown) : NULL;
    c.serial = t->column_count;
    if (!t->memory.failed && table_expect(t, json_object_set(t->known, c.name, json_true()) == 0))
        t->columns[t->column_count++] = c;
}

/* Sets a cell of the current row, and adds its column if that is new. Its name is `prefix`.`kind`,
 * with the point if it has one. */
static void set_cell(table *t, const char *prefix, column c, json_t *value) {
    if (!value || json_is_null(value))
        return;
    text *name = &t->scratch;
    text_clear(name);
    text_add(name, prefix ? prefix : "");
    text_add(name, prefix ? "." : "");
    text_add(name, c.kind);
    if (c.section == SECTION_POINTS) {
        text_add(name, "_x=");
        text_add_double(name, c.x);
    }
    if (!table_expect(t, !name->failed))
        return;
    c.name = name->data;
    if (!t->shown && !json_object_get(t->known, c.name))
        add_column(t, c);
    if (c.section != SECTION_POINTS || !t->options.columns || is_wanted(t, c.name, c.kind))
        table_expect(t, json_object_set(t->cells, c.name, value) == 0);
    text_clear(name);
}

/* Sets the cell that has the same name as a member of the row. */
static void copy_cell(table *t, json_t *row, column c) {
    set_cell(t, NULL, c, json_object_get(row, c.kind));
}

/* A typed scheme goes by its name, or else by its formula. Other values stand for themselves. */
static json_t *label_of(const char *key, json_t *value) {
    json_t *name = member_named(value, "name"), *formula = member_named(value, "formula");
    return !formula || !names_match(key, "scheme") ? value : json_is_string(name) ? name : formula;
}

static void gather_values(table *t, json_t *row) {
    static const char PARAMETERS[] = "parameters.";
    const char *key, *inner;
    json_t *value, *member;
    json_object_foreach(json_object_get(row, "values"), key, value) {
        value = label_of(key, value);
        bool is_parameter = strncmp(key, PARAMETERS, strlen(PARAMETERS)) == 0;
        if (!json_is_object(value) && !json_object_get(row, key)) /* dx and dt have columns */
            set_cell(t, is_parameter ? "parameters" : NULL,
                     (column){.kind = key + (is_parameter ? strlen(PARAMETERS) : 0)}, value);
        json_object_foreach(value, inner, member) set_cell(t, key, (column){.kind = inner}, member);
    }
}

/* A quantity's column has its name, unless another column may have that. */
static void gather_quantities(table *t, json_t *row) {
    static const char *const taken[] = {"level",    "dx",       "dt",         "stopped_at",
                                        "l1",       "l2",       "linf",       "rel_linf",
                                        "order_l1", "order_l2", "order_linf", "status",
                                        "failure",  "warnings", "seconds",    "run"};
    copy_cell(t, row,
              (column){.kind = "stopped_at", .section = SECTION_STOP, .style = STYLE_QUANTITY});
    const char *name;
    json_t *value;
    json_object_foreach(json_object_get(row, "quantities"), name, value) {
        bool clashes = json_object_get(json_object_get(row, "values"), name);
        for (size_t i = 0; i < COUNT_OF(taken); i++)
            clashes = clashes || strcmp(name, taken[i]) == 0;
        set_cell(t, clashes ? "quantities" : NULL,
                 (column){.kind = name, .section = SECTION_QUANTITIES, .style = STYLE_QUANTITY},
                 value);
    }
}

/* `errors` is the row itself, or else the entry in it of a system's unknown number `index`. */
static void gather_errors(table *t, json_t *row, json_t *errors, const char *unknown,
                          size_t index) {
    static const char *const orders[NORMS] = {"order_l1", "order_l2", "order_linf", ""};
    for (size_t i = 0; i < NORMS; i++) {
        column c = {.kind = norm_names[i],
                    .unknown = unknown,
                    .section = SECTION_NORMS,
                    .rank = 2 * (index * NORMS + i),
                    .style = STYLE_ERROR};
        set_cell(t, unknown, c, json_object_get(errors, norm_names[i]));
        c.kind = orders[i];
        c.rank++;
        c.style = STYLE_ORDER;
        set_cell(t, unknown, c, json_object_get(json_object_get(errors, "order"), norm_names[i]));
    }
    for (int relative = 0; relative < 2; relative++) {
        column c = {.kind = relative ? "rel_error" : "abs_error",
                    .unknown = unknown,
                    .section = SECTION_POINTS,
                    .style = STYLE_ERROR};
        size_t i;
        json_t *x;
        json_array_foreach(json_object_get(row, "x"), i, x) {
            c.x = json_number_value(x);
            set_cell(t, unknown, c, json_array_get(json_object_get(errors, c.kind), i));
        }
    }
}

static void gather_notes(table *t, json_t *row) {
    if (t->options.form == FORMAT_CSV || is_wanted(t, "status", "status") ||
        strcmp(json_string_value(json_object_get(row, "status")), "succeeded") != 0)
        copy_cell(t, row, (column){.kind = "status", .section = SECTION_NOTES});
    set_cell(t, NULL, (column){.kind = "failure", .section = SECTION_NOTES},
             json_object_get(json_object_get(row, "failure"), "code"));
    text codes = {0};
    size_t index;
    json_t *warning;
    json_array_foreach(json_object_get(row, "warnings"), index, warning) text_format(
        &codes, "%s%s", index ? " " : "", json_string_value(json_object_get(warning, "code")));
    json_t *joined = codes.length ? json_string(codes.data) : NULL;
    table_expect(t, !codes.failed && (joined || !codes.length));
    set_cell(t, NULL, (column){.kind = "warnings", .section = SECTION_NOTES}, joined);
    json_decref(joined);
    text_free(&codes);
    copy_cell(
        t, row,
        (column){
            .kind = "seconds", .section = SECTION_NOTES, .style = STYLE_STEP, .only_in_csv = true});
    copy_cell(t, row, (column){.kind = "run", .section = SECTION_NOTES, .only_in_csv = true});
}

/* Adds a field to those of a row's spec that a caption may state, unless it is a table. */
static void add_caption_field(table *t, json_t *fields, const char *prefix, const char *name,
                              json_t *value) {
    if (!value || json_is_null(value) || json_is_object(value))
        return;
    text_format(&t->scratch, "%s%s", prefix, name);
    table_expect(t, !t->scratch.failed && json_object_set(fields, t->scratch.data, value) == 0);
    text_clear(&t->scratch);
}

/* Removes from `common` the fields in which this row's spec differs. */
static void narrow_common(table *t, json_t *row) {
    bg_error ignored;
    json_t *spec = study_apply(t->base, json_object_get(row, "values"), &ignored),
           *fields = json_object(), *value;
    table_expect(t, spec && fields);
    const char *key;
    json_object_foreach(member_named(spec, "parameters"), key, value)
        add_caption_field(t, fields, "parameters.", key, value);
    static const char *const names[] = {"equation", "scheme", "exact", "t_end"};
    for (size_t i = 0; i < COUNT_OF(names); i++)
        add_caption_field(t, fields, "", names[i],
                          label_of(names[i], member_named(spec, names[i])));
    void *next;
    json_object_foreach_safe(t->common, next, key, value) {
        if (!json_equal(value, json_object_get(fields, key)))
            json_object_del(t->common, key);
    }
    t->common = t->common ? t->common : json_incref(fields);
    json_decref(fields);
    json_decref(spec);
}

static void gather_cells(table *t, json_t *row) {
    gather_values(t, row);
    copy_cell(t, row, (column){.kind = "level", .section = SECTION_GRID, .only_in_csv = true});
    copy_cell(t, row, (column){.kind = "dx", .section = SECTION_GRID, .style = STYLE_STEP});
    copy_cell(t, row, (column){.kind = "dt", .section = SECTION_GRID, .style = STYLE_STEP});
    gather_quantities(t, row);
    json_t *unknowns = json_object_get(row, "unknowns"), *errors;
    if (!unknowns)
        gather_errors(t, row, row, NULL, 0);
    const char *name;
    size_t index = 0;
    json_object_foreach(unknowns, name, errors) gather_errors(t, row, errors, name, ++index);
    gather_notes(t, row);
}

void table_gather(table *t, const text *row) {
    json_decref(t->cells);
    t->cells = json_object();
    json_t *parsed = row->failed ? NULL : document_parse_own(row->data);
    if (table_expect(t, parsed && t->cells)) {
        gather_cells(t, parsed);
        if (t->base)
            narrow_common(t, parsed);
    }
    json_decref(parsed);
    t->held_cells += table_holds_rows(t) ? json_object_size(t->cells) : 0;
    if (table_holds_rows(t) && t->held_cells <= MOST_HELD_CELLS)
        table_expect(t, json_array_append(t->rows, t->cells) == 0);
}

void table_free(table *t) {
    json_t *const owned[] = {t->known, t->wanted, t->cells, t->rows, t->base, t->common};
    for (size_t i = 0; i < COUNT_OF(owned); i++)
        json_decref(owned[i]);
    for (size_t i = 0; i < t->shown_count; i++)
        json_decref(t->shown[i].pivot_value);
    free(t->columns);
    text_free(&t->scratch);
    text_free(&t->constants);
    arena_free(&t->memory);
}
