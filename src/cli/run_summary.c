#include "cli/run_summary.h"

#include "cli/output.h"
#include "problem/scheme.h"
#include "wire/solution_plot.h"
#include "wire/text_plot.h"

#include <math.h>
#include <stdio.h>

enum { MOST_ROWS = 11, MOST_PLOTS = 4, MOST_PLOTTED_TIMES = 3, NUMBER_WIDTH = 14 };

static void write_outcome(text *out, const bg_problem *problem, const bg_result *result) {
    text line = {0};
    const char *time = problem->names.time;
    double steps = bg_result_diagnostic(result, "steps"),
           estimate = bg_result_diagnostic(result, "error_estimate"),
           stopped_at = bg_result_diagnostic(result, "stopped_at");
    if (result->failure.code != FAIL_NONE)
        text_format(&line, "Failed at %s = %.7g (%s)", time, result->failure.t,
                    failure_names[result->failure.code]);
    else
        text_add(&line, bg_result_warning(result, 0, NULL) ? "Solved, with warnings," : "Solved");
    text_format(&line, " in %.2g s by ", bg_result_diagnostic(result, "seconds"));
    markup_text(&line, FORMAT_TERMINAL, problem->scheme->name);
    if (!scheme_is_adaptive(problem->scheme))
        text_format(&line, ", with dx = %.6g and dt = %.6g", problem->h, problem->k);
    if (steps > 0)
        text_format(&line, ", in %.0f steps", steps);
    text_add(&line, ".");
    if (!isnan(stopped_at))
        text_format(&line, " stop_when held at %s = %.7g.", time, stopped_at);
    if (!isnan(estimate))
        text_format(&line, " The estimated error is %.2g of %s largest value.", estimate,
                    result->unknown_count > 1 ? "each unknown's" : "the");
    add_paragraph(out, &line);
    for (size_t i = 0; result->norms && result->frames > 0 && i < result->unknown_count; i++) {
        size_t frame = result_final_frame(result);
        const double *norms = result->outputs[i].norms[frame];
        text_format(&line, "Error in %s at %s = %.7g: l1 %.3g, l2 %.3g, linf %.3g.",
                    result->outputs[i].name, time, result->t[frame], norms[BG_L1], norms[BG_L2],
                    norms[BG_LINF]);
        add_paragraph(out, &line);
    }
    text_free(&line);
}

static void write_messages(text *out, const bg_result *result) {
    text line = {0};
    for (int is_note = 0; is_note < 2; is_note++) {
        const char *code, *message;
        for (size_t i = 0;
             (code = (is_note ? bg_result_note : bg_result_warning)(result, i, &message)) != NULL;
             i++) {
            text_format(&line, "%s %s: %s", is_note ? "Note" : "Warning", code, message);
            text_add(out, "\n");
            add_paragraph(out, &line);
        }
    }
    text_free(&line);
}

/* A column of the table: a field at a frame, or a series. */
typedef struct shown_column {
    array_part part;
    size_t frame;
    char heading[2 * EXPR_NAME_SIZE + 32];
} shown_column;

/* The first column is x or t, which the rows follow. */
static void write_table(text *out, solution_writer *s, const shown_column *columns, size_t count) {
    bool by_point = columns[0].part == PART_X;
    size_t length = by_point ? s->chosen.point_count : s->chosen.frame_count,
           rows = length < MOST_ROWS ? length : MOST_ROWS;
    text_add(out, "\n");
    for (size_t row = 0; row <= rows; row++) {
        size_t index = row > 0 ? spread_index(row - 1, rows, length) : 0;
        for (const shown_column *c = columns; c < columns + count; c++) {
            int width = (int)fmax(NUMBER_WIDTH - 1, (double)strlen(c->heading));
            double value = selected_value(&s->chosen, &s->arrays, c->part,
                                          by_point ? c->frame : index, by_point ? index : 0);
            if (row == 0 || !isfinite(value))
                text_format(out, " %*s", width, row == 0 ? c->heading : "-");
            else
                text_format(out, " %*.6g", width, value);
        }
        text_add(out, "\n");
    }
}

/* Shows the fields, or the series, in as many tables as the terminal's width needs. Several fields
 * are shown where the run ended, and a lone one at several times. */
static void write_tables(text *out, const bg_problem *problem, const bg_result *result,
                         solution_writer *s, bool of_fields) {
    enum { MOST_COLUMNS = 8, MOST_TIMES = 3 };
    shown_column columns[MOST_COLUMNS] = {{.part = of_fields ? PART_X : PART_T}};
    snprintf(columns->heading, sizeof columns->heading, "%s",
             of_fields ? problem->names.coordinate : problem->names.time);
    bool is_lone = of_fields && selected_fields(&s->chosen, s->arrays.shape) == 1;
    size_t count = 1, used = NUMBER_WIDTH,
           times = !is_lone                      ? 1
                   : result->frames < MOST_TIMES ? result->frames
                                                 : MOST_TIMES;
    for (size_t i = 0; i < s->chosen.part_count * times; i++) {
        shown_column next = {.part = s->chosen.parts[i / times],
                             .frame = is_lone ? spread_index(i % times, times, result->frames)
                                              : result_final_frame(result)};
        if (part_has_rows(s->arrays.shape, next.part) != of_fields)
            continue;
        const char *name = s->outputs.names[next.part - PART_OUTPUTS];
        if (of_fields)
            snprintf(next.heading, sizeof next.heading, "%s(%s=%.7g)", name, problem->names.time,
                     result->t[next.frame]);
        else
            snprintf(next.heading, sizeof next.heading, "%s", name);
        size_t width = (size_t)fmax(NUMBER_WIDTH, (double)strlen(next.heading) + 1);
        if (count == MOST_COLUMNS || (count > 1 && used + width > terminal_width())) {
            write_table(out, s, columns, count);
            count = 1;
            used = NUMBER_WIDTH;
        }
        columns[count++] = next;
        used += width;
    }
    if (count > 1)
        write_table(out, s, columns, count);
}

static void write_plots(text *out, solution_writer *s) {
    plotted_solution source = {&s->chosen, &s->arrays,      &s->outputs,
                               s->spec,    FORMAT_TERMINAL, MOST_PLOTTED_TIMES};
    for (size_t i = 0; i < s->chosen.part_count && i < MOST_PLOTS; i++) {
        arena memory = {0};
        plot drawn;
        if (!solution_plot(&source, s->chosen.parts[i], &memory, &drawn))
            out->failed = true;
        else if (drawn.curves->count > 1)
            text_plot_write(&drawn, terminal_width(), out);
        arena_free(&memory);
    }
    if (s->chosen.part_count > MOST_PLOTS)
        text_format(out, "\nThe first %d outputs are plotted; --field picks others.\n", MOST_PLOTS);
}

void run_summary_write(text *out, const bg_problem *problem, const bg_result *result,
                       solution_writer *solution) {
    write_outcome(out, problem, result);
    if (result->frames > 0) {
        write_tables(out, problem, result, solution, true);
        write_tables(out, problem, result, solution, false);
        write_plots(out, solution);
    }
    /* Warnings come last, where they stay on the screen. */
    write_messages(out, result);
    text_add(out, "\nFor every value, use --format csv or json; for a figure, pgfplots.\n");
    out->failed = out->failed || solution->arrays.failed;
}
