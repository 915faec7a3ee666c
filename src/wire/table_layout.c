#include "wire/table_layout.h"

#include "base/names.h"
#include "runtime/json_writer.h"
#include "wire/table_labels.h"

#include <stdlib.h>

const column *table_column(const table *t, const char *name) {
    for (size_t i = 0; i < t->column_count; i++)
        if (strcmp(t->columns[i].name, name) == 0)
            return &t->columns[i];
    return NULL;
}

/* A name that no column has exactly stands for all of that kind: linf for u.linf and v.linf. */
static bool answers_to(const table *t, const column *c, const char *name) {
    return strcmp(json_object_get(t->known, name) ? c->name : c->kind, name) == 0;
}

static const column *find_pivot(const table *t) {
    for (size_t i = 0; t->options.pivot && i < t->column_count; i++)
        if (column_is_setting(&t->columns[i]) && answers_to(t, &t->columns[i], t->options.pivot))
            return &t->columns[i];
    return NULL;
}

static bool check_column_name(const table *t, const char *name, bg_error *error) {
    /* Whether these have a value is known only once the runs have finished. */
    static const char *const occasional[] = {"stopped_at", "failure", "warnings"};
    for (size_t i = 0; i < COUNT_OF(occasional); i++)
        if (strcmp(name, occasional[i]) == 0)
            return true;
    name_hint hint = {.typed = name};
    for (const column *c = t->columns; c < t->columns + t->column_count; c++) {
        if (answers_to(t, c, name))
            return true;
        if (c == t->columns || strcmp(c->kind, c[-1].kind) != 0)
            name_hint_offer(&hint, c->section == SECTION_POINTS ? c->kind : c->name);
    }
    return REFUSE(error, "invalid-query", "", "columns cannot have '%.60s'; %s", name,
                  name_hint_sentence(&hint));
}

bool table_check_names(const table *t, bg_error *error) {
    if (t->options.columns && json_array_size(t->wanted) == 0)
        return REFUSE(error, "invalid-query", "",
                      "columns is empty; name some, such as l2,linf, or leave it out");
    for (size_t i = 0; i < json_array_size(t->wanted); i++)
        if (!check_column_name(t, json_string_value(json_array_get(t->wanted, i)), error))
            return false;
    if (!t->options.pivot || find_pivot(t))
        return true;
    name_hint hint = {.typed = t->options.pivot};
    for (size_t i = 0; i < t->column_count; i++)
        if (column_is_setting(&t->columns[i]))
            name_hint_offer(&hint, t->columns[i].name);
    return REFUSE(error, "invalid-query", "",
                  "pivot must be something that the study varies, and '%.60s' is not; %s",
                  t->options.pivot, name_hint_sentence(&hint));
}

/* Whether a column has the same value in all of `rows`, and sets `value` to it. A scheme without a
 * grid has no dx or dt, and so does not disagree with the others about them. */
static bool has_one_value(const column *c, const json_t *rows, json_t **value) {
    *value = NULL;
    for (size_t i = 0; i < json_array_size(rows); i++) {
        json_t *cell = cell_of(json_array_get(rows, i), c);
        if (!cell && c->section == SECTION_GRID)
            continue;
        if (!*value && (i == 0 || c->section == SECTION_GRID))
            *value = cell;
        if (cell != *value && !json_equal(cell, *value))
            return false;
    }
    return true;
}

bool table_column_varies(const table *t, const column *c) {
    json_t *value;
    return !has_one_value(c, t->rows, &value);
}

static void move_to_caption_if_constant(table *t, column *c) {
    json_t *value;
    c->is_constant = !c->only_in_csv && has_one_value(c, t->rows, &value) && value;
    if (c->is_constant && !json_object_get(t->common, c->name))
        label_add_constant(t, c, value);
}

static void find_constants(table *t) {
    const char *path;
    json_t *value;
    json_object_foreach(t->common, path, value) {
        const char *dot = strchr(path, '.');
        if (strcmp(path, "equation") != 0)
            label_add_constant(t, &(column){.name = path, .kind = dot ? dot + 1 : path}, value);
    }
    for (column *c = t->columns; c < t->columns + t->column_count; c++)
        if (column_is_setting(c) || c->section == SECTION_NOTES)
            move_to_caption_if_constant(t, c);
}

static int compare_columns(const void *first, const void *second) {
    const column *a = first, *b = second;
    if (a->section != b->section)
        return a->section < b->section ? -1 : 1;
    if (a->rank != b->rank)
        return a->rank < b->rank ? -1 : 1;
    return (a->serial > b->serial) - (a->serial < b->serial);
}

static void show(table *t, const column *c, bool *is_shown) {
    if (!is_shown[c - t->columns])
        t->shown[t->shown_count++] = *c;
    is_shown[c - t->columns] = true;
}

/* A terminal's table is kept small: of the errors, it has only linf, its order, and abs_error. */
static bool is_shown_by_default(const column *c, format form) {
    if (c->is_constant || (c->only_in_csv && form != FORMAT_CSV))
        return false;
    return form != FORMAT_TERMINAL ||
           (c->section != SECTION_NORMS && c->section != SECTION_POINTS) ||
           strcmp(c->kind, "linf") == 0 || strcmp(c->kind, "order_linf") == 0 ||
           strcmp(c->kind, "abs_error") == 0;
}

/* If `columns` names no setting, the settings stay, since they tell the rows apart. */
static void choose_columns(table *t) {
    bool *is_shown = arena_alloc(&t->memory, t->column_count + 1, sizeof *is_shown),
         names_setting = false;
    if (!is_shown)
        return;
    const column *end = t->columns + t->column_count, *pivot = find_pivot(t);
    if (pivot) {
        t->pivot = *pivot;
        is_shown[pivot - t->columns] = true;
    }
    size_t i;
    json_t *name;
    json_array_foreach(t->wanted, i, name) for (const column *c = t->columns; c < end; c++)
        names_setting =
            names_setting || (column_is_setting(c) && answers_to(t, c, json_string_value(name)));
    for (const column *c = t->columns; c < end; c++)
        if ((!t->options.columns || (column_is_setting(c) && !names_setting)) &&
            is_shown_by_default(c, t->options.form))
            show(t, c, is_shown);
    json_array_foreach(t->wanted, i, name) for (const column *c = t->columns; c < end;
                                                c++) if (answers_to(t, c, json_string_value(name)))
        show(t, c, is_shown);
}

static bool refuse_size(bg_error *error) {
    return REFUSE(
        error, "invalid-query", "",
        "a pivoted or typeset table holds at most %d cells; pick fewer with columns, or use "
        "csv with no pivot",
        MOST_HELD_CELLS);
}

/* Appends `item` to the array that is member `key` of `groups`. */
static void add_to_group(table *t, json_t *groups, const char *key, json_t *item) {
    if (!json_object_get(groups, key))
        json_object_set_new(groups, key, json_array());
    table_expect(t, json_array_append(json_object_get(groups, key), item) == 0);
}

/* Pivoting sorts the rows into groups, one for each value of the pivot. The nth rows of all the
 * groups make line n of the new table. A setting or a note on which they agree in every line is
 * shown once. Any other column is repeated for each group, so a line never misstates a run. */
typedef struct pivoting {
    json_t *groups; /* an object of arrays of rows */
    json_t *lines;  /* an array of arrays of rows */
    json_t *rows;   /* the cells of each line */
    column *shown;
    size_t shown_count;
} pivoting;

static void group_rows(table *t, pivoting *p) {
    size_t i;
    json_t *row;
    json_array_foreach(t->rows, i, row) {
        if (cell_of(row, &t->pivot))
            json_put_value(&t->scratch, NULL, cell_of(row, &t->pivot));
        const char *key = markup_keep(&t->scratch, &t->memory);
        size_t line = json_array_size(json_object_get(p->groups, key));
        add_to_group(t, p->groups, key, row);
        if (line == json_array_size(p->lines))
            table_expect(t, json_array_append_new(p->lines, json_array()) == 0 &&
                                json_array_append_new(p->rows, json_object()) == 0);
        table_expect(t, json_array_append(json_array_get(p->lines, line), row) == 0);
    }
}

static void set_pivoted_cell(table *t, pivoting *p, size_t line, const column *c, json_t *value) {
    if (value)
        table_expect(t, json_object_set(json_array_get(p->rows, line),
                                        c->is_repeated ? c->key : c->name, value) == 0);
}

/* Shows a column once if it can be, and returns whether it did. */
static bool show_once(table *t, pivoting *p, const column *c) {
    json_t *value;
    bool agrees = column_is_setting(c) || c->section == SECTION_NOTES;
    for (size_t i = 0; agrees && i < json_array_size(p->lines); i++) {
        agrees = has_one_value(c, json_array_get(p->lines, i), &value);
        set_pivoted_cell(t, p, i, c, value);
    }
    if (agrees)
        p->shown[p->shown_count++] = *c;
    return agrees;
}

/* Shows a column for one group, unless it would be empty or is constant there. */
static void show_for_group(table *t, pivoting *p, const column *c, json_t *group) {
    json_t *value;
    bool has_one = has_one_value(c, group, &value);
    if (has_one && !value)
        return;
    column repeated = *c;
    text_format(&t->scratch, "%s#%zu", c->name, p->shown_count);
    repeated.key = markup_keep(&t->scratch, &t->memory);
    repeated.is_repeated = true;
    repeated.pivot_value = cell_of(json_array_get(group, 0), &t->pivot);
    if (t->memory.failed)
        return;
    if (has_one && table_has_caption(t) && !c->only_in_csv &&
        (column_is_setting(c) || c->section == SECTION_NOTES)) {
        label_add_constant(t, &repeated, value);
        return;
    }
    for (size_t i = 0; i < json_array_size(group); i++)
        set_pivoted_cell(t, p, i, &repeated, cell_of(json_array_get(group, i), c));
    json_incref(repeated.pivot_value);
    p->shown[p->shown_count++] = repeated;
}

static bool pivot_rows(table *t, bg_error *error) {
    pivoting p = {.groups = json_object(), .lines = json_array(), .rows = json_array()};
    if (table_expect(t, p.groups && p.lines && p.rows))
        group_rows(t, &p);
    size_t most_columns = t->shown_count * json_object_size(p.groups);
    bool fits = most_columns * json_array_size(p.lines) <= MOST_HELD_CELLS;
    p.shown = arena_alloc(&t->memory, fits ? most_columns + 1 : 1, sizeof(column));
    for (const column *c = t->shown, *end = c + t->shown_count;
         fits && !t->memory.failed && c < end; c++) {
        if (show_once(t, &p, c))
            continue;
        /* An order stays beside its norm. */
        bool has_order = c + 1 < end && column_is_order_of(c + 1, c);
        const char *key;
        json_t *group;
        json_object_foreach(p.groups, key, group) {
            show_for_group(t, &p, c, group);
            if (has_order)
                show_for_group(t, &p, c + 1, group);
        }
        c += has_order;
    }
    json_decref(p.groups);
    json_decref(p.lines);
    json_decref(t->rows);
    t->rows = p.rows;
    t->shown = p.shown;
    t->shown_count = p.shown_count;
    return fits || refuse_size(error);
}

bool table_lay_out(table *t, bg_error *error) {
    if (t->held_cells > MOST_HELD_CELLS)
        return refuse_size(error);
    t->shown = arena_alloc(&t->memory, t->column_count + 1, sizeof(column));
    if (t->memory.failed)
        return true;
    if (t->column_count > 0)
        qsort(t->columns, t->column_count, sizeof(column), compare_columns);
    if (table_has_caption(t))
        find_constants(t);
    choose_columns(t);
    if (t->pivot.name && !pivot_rows(t, error))
        return false;
    if (t->shown_count == 0 && !t->memory.failed) /* so that the table is still well formed */
        t->shown[t->shown_count++] =
            (column){.name = "status", .kind = "status", .section = SECTION_NOTES};
    return t->shown_count * json_array_size(t->rows) <= MOST_HELD_CELLS || refuse_size(error);
}
