#include "wire/study_plot.h"

#include "base/names.h"
#include "wire/table_labels.h"
#include "wire/table_layout.h"

#include <math.h>
#include <stdlib.h>

enum { MOST_CURVES = 24 }; /* The legend of more would not fit on a page. */

static bool varies(const table *t, const char *name) {
    const column *c = table_column(t, name);
    return c && table_column_varies(t, c);
}

bool study_plot_check_steps(const table *t, bg_error *error) {
    return varies(t, "dx") || varies(t, "dt") ||
           REFUSE(
               error, "invalid-query", "",
               "pgfplots draws a study's errors against dx or dt, and neither changes in this one; "
               "add refine with a fixed-grid scheme, or use latex for a table");
}

/* NaN if the row has none. */
static double number_at(const table *t, size_t row, const char *name) {
    const json_t *cell = json_object_get(json_array_get(t->rows, row), name);
    return json_is_number(cell) ? json_number_value(cell) : NAN;
}

static bool refines_previous_row(const table *t, size_t row) {
    return row > 0 && number_at(t, row, "level") > number_at(t, row - 1, "level");
}

static const char *step_on_axis(const table *t) {
    for (size_t row = 0; row < json_array_size(t->rows); row++)
        if (refines_previous_row(t, row) && !isnan(number_at(t, row, "dx")))
            return number_at(t, row, "dx") != number_at(t, row - 1, "dx") ? "dx" : "dt";
    return varies(t, "dx") || !varies(t, "dt") ? "dx" : "dt";
}

static void add_to_label(table *t, const column *c, size_t row) {
    json_t *value = cell_of(json_array_get(t->rows, row), c);
    if (!value || c->is_constant)
        return;
    text_add(&t->scratch, t->scratch.length > 0 ? ", " : "");
    label_setting(&t->scratch, t->options.form, c, value);
}

/* Sets the label of each row, which names its curve. With `by_steps`, it includes the steps of the
 * coarsest level, but for the step on the axis if that alone makes the curve. */
static void label_rows(table *t, const char *step, bool by_steps, const char **labels) {
    bool is_refined = varies(t, "level");
    for (size_t row = 0, coarsest = 0; row < json_array_size(t->rows); row++) {
        coarsest = refines_previous_row(t, row) ? coarsest : row;
        for (const column *c = t->columns; c < t->columns + t->column_count; c++) {
            if (c->section == SECTION_VALUES && !names_match(c->name, "intervals") &&
                !names_match(c->name, "steps"))
                add_to_label(t, c, row);
            else if (by_steps && c->style == STYLE_STEP && c->section == SECTION_GRID &&
                     (is_refined || strcmp(c->name, step) != 0))
                add_to_label(t, c, coarsest);
        }
        labels[row] = markup_keep(&t->scratch, &t->memory);
    }
}

/* Whether the labels fail to separate the curves: two rows with one label have the same step, or
 * start two refinements. */
static bool labels_clash(table *t, const char *step, const char **labels) {
    json_t *seen = json_object();
    bool clash = false, is_refined = varies(t, "level");
    for (size_t row = 0; !clash && row < json_array_size(t->rows); row++) {
        if (isnan(number_at(t, row, step)))
            continue;
        text_format(&t->scratch, "%a %s", number_at(t, row, is_refined ? "level" : step),
                    labels[row]);
        const char *key = markup_keep(&t->scratch, &t->memory);
        clash = json_object_get(seen, key);
        table_expect(t, json_object_set(seen, key, json_true()) == 0);
    }
    json_decref(seen);
    return clash;
}

static int compare_points(const void *first, const void *second) {
    const plot_point *a = first, *b = second;
    return (a->x > b->x) - (a->x < b->x);
}

/* Makes the curve of one column through the rows that share the label of row `first`. An error
 * that is missing or 0 is a gap. */
static curve make_curve(table *t, const char *step, const char **labels, size_t first,
                        const column *c, bool names_column) {
    size_t rows = json_array_size(t->rows);
    curve made = {.points = arena_alloc(&t->memory, rows, sizeof(plot_point))};
    for (size_t row = first; made.points && row < rows; row++) {
        double x = number_at(t, row, step), y = number_at(t, row, c->name);
        if (!isnan(x) && strcmp(labels[row], labels[first]) == 0)
            made.points[made.count++] = (plot_point){x, y > 0 ? y : NAN};
    }
    if (made.count > 0)
        qsort(made.points, made.count, sizeof(plot_point), compare_points);
    text_add(&t->scratch, labels[first]);
    if (names_column) {
        text_add(&t->scratch, t->scratch.length > 0 ? ", " : "");
        label_heading(&t->scratch, t->options.form, c, NULL);
    }
    made.label = markup_keep(&t->scratch, &t->memory);
    made.label = made.label[0] ? made.label : NULL;
    return made;
}

static bool is_plotted(const table *t, const column *c) {
    return c->style == STYLE_ERROR && (t->options.columns || strcmp(c->kind, "linf") == 0);
}

/* Whether a row is the first on a grid to have its label. */
static bool starts_curve(const table *t, const char *step, const char **labels, size_t row) {
    if (isnan(number_at(t, row, step)))
        return false;
    for (size_t earlier = 0; earlier < row; earlier++)
        if (strcmp(labels[earlier], labels[row]) == 0 && !isnan(number_at(t, earlier, step)))
            return false;
    return true;
}

static void label_plot(table *t, const char *step, const column *only, plot *out) {
    label_heading(&t->scratch, t->options.form, &(column){.name = step, .kind = step}, NULL);
    out->x_label = markup_keep(&t->scratch, &t->memory);
    if (only)
        label_heading(&t->scratch, t->options.form, only, NULL);
    text_add(&t->scratch, !only                                              ? "error"
                          : only->section == SECTION_NORMS && !only->unknown ? " error"
                                                                             : "");
    out->y_label = markup_keep(&t->scratch, &t->memory);
    label_caption(&t->scratch, t, "Convergence");
    out->caption = markup_keep(&t->scratch, &t->memory);
}

bool study_plot(table *t, plot *out, bg_error *error) {
    size_t rows = json_array_size(t->rows), plotted = 0;
    *out = (plot){.is_logarithmic = true,
                  .curves = arena_alloc(&t->memory, MOST_CURVES, sizeof(curve))};
    const char **labels = arena_alloc(&t->memory, rows + 1, sizeof *labels),
               *step = step_on_axis(t);
    const column *last = NULL, *end = t->shown + t->shown_count;
    for (const column *c = t->shown; c < end; c++) {
        plotted += is_plotted(t, c);
        last = is_plotted(t, c) ? c : last;
    }
    label_plot(t, step, plotted == 1 ? last : NULL, out);
    if (t->memory.failed)
        return true;
    label_rows(t, step, false, labels);
    if (labels_clash(t, step, labels))
        label_rows(t, step, true, labels);
    for (size_t row = 0; plotted > 0 && row < rows; row++) {
        if (!starts_curve(t, step, labels, row))
            continue;
        if (out->count + plotted > MOST_CURVES)
            return REFUSE(
                error, "invalid-query", "",
                "the plot would have over %d curves; vary less, or name fewer errors in columns",
                MOST_CURVES);
        for (const column *c = t->shown; c < end; c++)
            if (is_plotted(t, c))
                out->curves[out->count++] = make_curve(t, step, labels, row, c, plotted > 1);
    }
    return true;
}
