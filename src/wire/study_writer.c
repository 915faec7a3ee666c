#include "wire/study_writer.h"

#include "runtime/json_writer.h"
#include "wire/outcome.h"
#include "wire/spec_read.h"
#include "wire/study_plot.h"
#include "wire/table_blocks.h"
#include "wire/table_labels.h"
#include "wire/table_latex.h"
#include "wire/table_layout.h"
#include "wire/table_lines.h"
#include "wire/text_plot.h"

enum { MOST_TERMINAL_ROWS = 40 };

static const text *make_row(study_writer *w, const finished_member *member) {
    text_clear(&w->row);
    put_study_row(&w->row, member, &w->previous);
    return &w->row;
}

static void start_table(study_writer *w) {
    if (w->has_started)
        return;
    w->has_started = true;
    w->table.options = (table_options){w->form, w->columns, w->pivot};
    table_start(&w->table, w->view.spec);
}

void study_writer_find_columns(study_writer *w, const finished_member *member) {
    start_table(w);
    table_gather(&w->table, make_row(w, member));
    w->succeeded += strcmp(member->status, "succeeded") == 0;
}

bool study_check_format(table_options options, bg_error *error) {
    if (options.form == FORMAT_JSON && (options.columns || options.pivot))
        return REFUSE(error, "invalid-query", "",
                      "%s shapes a table, and json is none; set format to csv, markdown or latex",
                      options.columns ? "columns" : "pivot");
    return options.form != FORMAT_PGFPLOTS || !options.pivot ||
           REFUSE(error, "invalid-query", "",
                  "pivot is for tables, and a plot has a curve for each combination; leave it out");
}

static bool plots_an_error(const table *t, bg_error *error) {
    for (size_t i = 0; i < json_array_size(t->wanted); i++) {
        const char *name = json_string_value(json_array_get(t->wanted, i));
        for (const column *c = t->columns; c < t->columns + t->column_count; c++)
            if (c->style != STYLE_ERROR && strcmp(c->name, name) == 0)
                return REFUSE(error, "invalid-query", "",
                              "pgfplots draws errors, and '%.60s' is not one; name norms such as "
                              "l2 or linf in columns",
                              name);
    }
    return true;
}

static bool suits_rows(const table *t, bg_error *error) {
    return table_check_names(t, error) &&
           (t->options.form != FORMAT_PGFPLOTS ||
            (plots_an_error(t, error) && study_plot_check_steps(t, error)));
}

bool study_check_options(const study_plan *plan, const run_policy *policy, table_options options,
                         bg_error *error) {
    if (!study_check_format(options, error))
        return false;
    if (!options.columns && !options.pivot && options.form != FORMAT_PGFPLOTS)
        return true;
    /* Rows of placeholders have the columns that the real ones will. Usually a few are enough, so
     * the check is made after 1, 2, 4 and so on, and after the last. */
    study_writer trial = {.form = options.form, .columns = options.columns, .pivot = options.pivot};
    text summary = {0};
    bool suits = false;
    for (size_t i = 0; !suits && !summary.failed && i < plan->count; i++) {
        const study_member *member = &plan->members[i];
        bg_problem *problem =
            problem_parse(member->order.spec.data, member->order.spec.length, policy, error);
        text_clear(&summary);
        if (problem)
            put_placeholder_summary(&summary, problem);
        if (problem && !summary.failed)
            study_writer_find_columns(
                &trial, &(finished_member){i, member->label.data, "succeeded", summary.data});
        summary.failed = summary.failed || !problem || trial.table.memory.failed;
        bg_problem_free(problem);
        if (!summary.failed && ((i & (i + 1)) == 0 || i + 1 == plan->count))
            suits = suits_rows(&trial.table, error);
    }
    bool ok = summary.failed ? OUT_OF_MEMORY(error) : suits;
    text_free(&summary);
    study_writer_free(&trial);
    return ok;
}

static void write_for_terminal(study_writer *w, text *out) {
    table *t = &w->table;
    label_caption(&t->scratch, t, "Results");
    markup_paragraph(out, &t->scratch, w->terminal_width);
    table_write_aligned(t, w->terminal_width, MOST_TERMINAL_ROWS, out);
    plot drawn;
    bg_error ignored;
    if (!w->pivot && study_plot_check_steps(t, &ignored) && study_plot(t, &drawn, &ignored) &&
        !t->memory.failed)
        text_plot_write(&drawn, w->terminal_width, out);
}

/* Writes all of a table that holds its rows, and only the headings of any other. */
static bool open_table(study_writer *w, text *out) {
    table *t = &w->table;
    plot drawn;
    if (w->form == FORMAT_PGFPLOTS) {
        if (!study_plot(t, &drawn, &w->refusal))
            return false;
        table_write_latex_caution(t, out);
        if (!t->memory.failed)
            plot_write_pgfplots(&drawn, 0, out);
    } else if (w->form == FORMAT_LATEX) {
        table_write_latex(t, out);
    } else if (w->form == FORMAT_TERMINAL) {
        write_for_terminal(w, out);
    } else {
        table_write_headings(t, out);
        for (size_t i = 0; i < json_array_size(t->rows); i++)
            table_write_row(t, json_array_get(t->rows, i), out);
    }
    return true;
}

bool study_writer_open(study_writer *w, text *out) {
    w->previous.next_position = 0;
    if (w->form == FORMAT_JSON) {
        put_study_open(out, &w->view);
        json_put_open(out, "rows", '[');
        return true;
    }
    start_table(w);
    table *t = &w->table;
    /* While rows are missing or have failed, so may be the columns that they would bring. */
    bool can_check = !w->is_checked && w->succeeded == w->view.members && !t->memory.failed;
    bool ok = (!can_check || suits_rows(t, &w->refusal)) && table_lay_out(t, &w->refusal) &&
              (t->memory.failed || open_table(w, out));
    out->failed = out->failed || t->memory.failed;
    return ok;
}

void study_writer_add(study_writer *w, const finished_member *member, text *out) {
    if (w->form == FORMAT_JSON) {
        text_add(out, w->rows++ > 0 ? "," : "");
        const text *row = make_row(w, member);
        out->failed = out->failed || row->failed;
        text_add_bytes(out, row->data, row->length);
    } else if (!table_holds_rows(&w->table)) {
        table_gather(&w->table, make_row(w, member));
        table_write_row(&w->table, w->table.cells, out);
        out->failed = out->failed || w->table.memory.failed;
    }
}

void study_writer_close(study_writer *w, text *out) {
    if (w->form != FORMAT_JSON)
        return;
    json_put_close(out, ']');
    put_study_close(out, &w->view);
}

void study_writer_free(study_writer *w) {
    text_free(&w->row);
    text_free(&w->previous.summary);
    table_free(&w->table);
}
