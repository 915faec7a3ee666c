#include "wire/solution.h"

#include "runtime/json_writer.h"
#include "wire/solution_plot.h"

#include <math.h>
#include <stdio.h>

enum { PIECE_VALUES = 4096 };

solution_source solution_in_memory(bg_result *result, const char *report) {
    return (solution_source){result->frames, result->points,    result->exact != NULL,
                             report,         chunk_from_result, result};
}

bool solution_writer_start(solution_writer *writer, solution_source source, format form,
                           const char *picked, bg_error *error) {
    *writer = (solution_writer){
        .chosen = {.frame_count = source.frames, .point_count = source.points}, .form = form};
    output_names *outputs = &writer->outputs;
    if (!output_names_read(source.report, &writer->chosen.memory, outputs))
        return OUT_OF_MEMORY(error);
    writer->arrays =
        (array_reader){.shape = {source.frames, source.points, outputs->fields, outputs->series,
                                 source.has_exact ? outputs->unknown_fields : 0,
                                 source.has_exact ? outputs->unknown_series : 0},
                       .source = source.read_chunk,
                       .context = source.context};
    return select_outputs(&writer->chosen, outputs, picked, form == FORMAT_NPY, error);
}

void solution_writer_free(solution_writer *writer) {
    array_reader_free(&writer->arrays);
    selection_free(&writer->chosen);
}

/* The name of an output, given its part or that of its exact solution. */
static const char *name_of(const solution_writer *w, array_part part) {
    return w->outputs.names[part_output(w->arrays.shape, part)];
}

static bool has_rows(const solution_writer *w, array_part part) {
    return part_has_rows(w->arrays.shape, part);
}

static bool has_exact(const solution_writer *w, array_part output) {
    return part_has_exact(w->arrays.shape, output);
}

/* A part's value at the writer's frame and point. */
static double value_of(solution_writer *w, array_part part) {
    return selected_value(&w->chosen, &w->arrays, part, w->frame, w->point);
}

static void add_number(text *out, const char *before, double value, const char *if_not_finite) {
    text_add(out, before);
    if (isfinite(value))
        text_add_double(out, value);
    else
        text_add(out, if_not_finite);
}

/* Moves to the next point, and from a row's last to the next frame. Without `by_point`, a frame
 * has only one value. */
static void advance(solution_writer *w, bool by_point) {
    if (!by_point || ++w->point == w->chosen.point_count) {
        w->point = 0;
        w->frame++;
    }
}

/* Appends the next value of a part, or returns false if the part is finished. */
static bool add_json_value(solution_writer *w, array_part part, text *out) {
    if (w->frame == (part == PART_X ? 1 : w->chosen.frame_count))
        return false;
    bool rows = has_rows(w, part);
    const char *before_frame = rows ? (w->frame ? ",[" : "[") : (w->frame ? "," : "");
    add_number(out, w->point ? "," : before_frame, value_of(w, part), "null");
    advance(w, rows || part == PART_X);
    if (rows && w->point == 0)
        text_add(out, "]");
    return true;
}

/* JSON has x and t, then the chosen outputs, and then the exact solutions of those that have one.
 * The writer's `array` counts them, with a place for the exact solution of every chosen output. */
enum { JSON_AXES = 2 };

static array_part current_json_part(const solution_writer *w) {
    if (w->array < JSON_AXES)
        return w->array == 0 ? PART_X : PART_T;
    size_t i = w->array - JSON_AXES, count = w->chosen.part_count;
    return i < count ? w->chosen.parts[i] : exact_part(w->arrays.shape, w->chosen.parts[i - count]);
}

/* Moves on to the next array, or returns false if there is none. */
static bool next_json_array(solution_writer *w) {
    size_t count = w->chosen.part_count, first_exact = JSON_AXES + count;
    while (++w->array < first_exact + count)
        if (w->array < first_exact || has_exact(w, w->chosen.parts[w->array - first_exact]))
            return true;
    return false;
}

static void put_chosen_names(const solution_writer *w, const char *key, bool rows, text *out) {
    json_put_open(out, key, '[');
    for (size_t i = 0; i < w->chosen.part_count; i++)
        if (has_rows(w, w->chosen.parts[i]) == rows)
            json_put_string(out, NULL, name_of(w, w->chosen.parts[i]));
    json_put_close(out, ']');
}

/* Closes the array that is finished and opens the next, or returns false if it was the last. The
 * exact solutions of a system are in an object, by unknown. */
static bool open_next_json_array(solution_writer *w, text *out) {
    bool is_system = outputs_have_several_unknowns(&w->outputs),
         was_exact = part_is_exact(w->arrays.shape, current_json_part(w));
    json_put_close(out, ']');
    if (!next_json_array(w)) {
        text_add(out, is_system && was_exact ? "}}" : "}");
        return false;
    }
    if (w->array == JSON_AXES && !outputs_are_only_u(&w->outputs)) {
        put_chosen_names(w, "fields", true, out);
        put_chosen_names(w, "series", false, out);
    }
    array_part part = current_json_part(w);
    bool is_exact = part_is_exact(w->arrays.shape, part);
    if (is_system && is_exact && !was_exact)
        json_put_open(out, "exact", '{');
    json_put_open(out,
                  part == PART_T           ? "t"
                  : is_exact && !is_system ? "exact"
                                           : name_of(w, part),
                  '[');
    w->frame = 0;
    return true;
}

static bool write_json(solution_writer *w, text *out) {
    if (!w->begun)
        text_add(out, "{\"x\":[");
    for (int i = 0; i < PIECE_VALUES; i++)
        if (!add_json_value(w, current_json_part(w), out) && !open_next_json_array(w, out))
            return false;
    return true;
}

static void add_csv_headings(const solution_writer *w, bool by_point, text *out) {
    text_add(out, by_point ? "t,x" : "t");
    for (size_t i = 0; i < w->chosen.part_count; i++)
        text_format(out, ",%s", name_of(w, w->chosen.parts[i]));
    for (size_t i = 0; i < w->chosen.part_count; i++) {
        if (!has_exact(w, w->chosen.parts[i]))
            continue;
        const char *name = name_of(w, w->chosen.parts[i]);
        if (outputs_have_several_unknowns(&w->outputs))
            text_format(out, ",exact.%s,error.%s", name, name);
        else if (output_named(&w->outputs, "error") < output_count(&w->outputs))
            text_format(out, ",exact,%s-exact", name);
        else
            text_add(out, ",exact,error");
    }
    text_add(out, "\n");
}

static bool write_csv(solution_writer *w, text *out) {
    bool by_point = selected_fields(&w->chosen, w->arrays.shape) > 0;
    if (!w->begun)
        add_csv_headings(w, by_point, out);
    size_t rows = PIECE_VALUES / (w->chosen.part_count + 3) + 1;
    for (; rows > 0 && w->frame < w->chosen.frame_count; rows--, advance(w, by_point)) {
        add_number(out, "", value_of(w, PART_T), "");
        if (by_point)
            add_number(out, ",", value_of(w, PART_X), "");
        for (size_t i = 0; i < w->chosen.part_count; i++)
            add_number(out, ",", value_of(w, w->chosen.parts[i]), "");
        for (size_t i = 0; i < w->chosen.part_count; i++) {
            array_part output = w->chosen.parts[i];
            if (!has_exact(w, output))
                continue;
            double exact = value_of(w, exact_part(w->arrays.shape, output));
            add_number(out, ",", exact, "");
            add_number(out, ",", value_of(w, output) - exact, "");
        }
        text_add(out, "\n");
    }
    return w->frame < w->chosen.frame_count;
}

/* NumPy's format 1.0: a magic string, the header's length, and a header padded to 128 bytes. */
static bool write_npy(solution_writer *w, text *out) {
    array_part part = w->chosen.parts[0];
    bool rows = has_rows(w, part);
    if (!w->begun) {
        char header[118], columns[24] = "";
        if (rows)
            snprintf(columns, sizeof columns, " %zu", w->chosen.point_count);
        snprintf(header, sizeof header,
                 "{'descr': '<f8', 'fortran_order': False, 'shape': (%zu,%s), }",
                 w->chosen.frame_count, columns);
        text_add_bytes(out, "\x93NUMPY\x01\x00\x76\x00", 10);
        text_format(out, "%-117s\n", header);
    }
    for (int i = 0; i < PIECE_VALUES && w->frame < w->chosen.frame_count; i++, advance(w, rows)) {
        double value = value_of(w, part);
        text_add_bytes(out, &value, sizeof value); /* The build refuses big-endian machines. */
    }
    return w->frame < w->chosen.frame_count;
}

/* Each piece is the figure of one output. It shows a few times, or more if they were asked for. */
static bool write_pgfplots(solution_writer *w, text *out) {
    enum { USUAL_TIMES = 6, MOST_TIMES = 24 };
    plotted_solution source = {&w->chosen, &w->arrays, &w->outputs,
                               w->spec,    w->form,    w->chosen.frames ? MOST_TIMES : USUAL_TIMES};
    arena memory = {0};
    plot figure;
    if (solution_plot(&source, w->chosen.parts[w->array], &memory, &figure))
        plot_write_pgfplots(&figure, w->array, out);
    else
        out->failed = true;
    arena_free(&memory);
    return ++w->array < w->chosen.part_count;
}

bool solution_write_piece(solution_writer *writer, text *out) {
    static bool (*const writers[FORMATS])(solution_writer *,
                                          text *) = {[FORMAT_JSON] = write_json,
                                                     [FORMAT_CSV] = write_csv,
                                                     [FORMAT_NPY] = write_npy,
                                                     [FORMAT_PGFPLOTS] = write_pgfplots};
    bool more = writers[writer->form](writer, out);
    writer->begun = true;
    return more;
}
