#include "wire/solution.h"

#include <math.h>
#include <stdio.h>

enum { PIECE_VALUES = 4096 };

solution_writer solution_writer_make(array_shape shape, chunk_source *source, void *context,
                                     format form) {
    return (solution_writer){
        .arrays = {.shape = shape, .source = source, .context = context},
        .chosen = {.frame_count = shape.frames, .point_count = shape.points},
        .form = form,
    };
}

void solution_writer_free(solution_writer *writer) {
    array_reader_free(&writer->arrays);
    arena_free(&writer->chosen.memory);
}

/* A part's value at the writer's frame and point. */
static double value_of(solution_writer *w, array_part part) {
    const chosen_point *point =
        w->chosen.points && part != PART_T ? &w->chosen.points[w->point] : NULL;
    if (part == PART_X)
        return point ? point->x : array_at(&w->arrays, PART_X, w->point);
    size_t frame = selected_frame(&w->chosen, w->frame);
    if (part == PART_T)
        return array_at(&w->arrays, PART_T, frame);
    size_t index = frame * w->arrays.shape.points + (point ? point->index : w->point);
    double stored = array_at(&w->arrays, part, index);
    if (!point || point->fraction == 0)
        return stored;
    if (part == PART_EXACT)
        return profile_at(w->chosen.exact, point->x, value_of(w, PART_T));
    return (1 - point->fraction) * stored + point->fraction * array_at(&w->arrays, part, index + 1);
}

static void add_number(text *out, const char *before, double value, const char *if_not_finite) {
    text_add(out, before);
    if (isfinite(value))
        text_add_double(out, value);
    else
        text_add(out, if_not_finite);
}

/* Moves to the next point, and from a row's last to the next frame. */
static void advance(solution_writer *w) {
    if (++w->point == w->chosen.point_count) {
        w->point = 0;
        w->frame++;
    }
}

/* Appends the next value of the current part, or returns false if the part is finished. */
static bool add_json_value(solution_writer *w, text *out) {
    if (w->part == PART_X ? w->frame > 0 : w->frame == w->chosen.frame_count)
        return false;
    if (w->part == PART_T) {
        add_number(out, w->frame ? "," : "", value_of(w, PART_T), "null");
        w->frame++;
        return true;
    }
    bool rows = w->part != PART_X;
    add_number(out,
               w->point   ? ","
               : !rows    ? ""
               : w->frame ? ",["
                          : "[",
               value_of(w, w->part), "null");
    advance(w);
    if (rows && w->point == 0)
        text_add(out, "]");
    return true;
}

static bool write_json(solution_writer *w, text *out) {
    static const char *const openings[PARTS] = {"{\"x\":[", "],\"t\":[", "],\"u\":[",
                                                "],\"exact\":["};
    if (!w->begun)
        text_add(out, openings[PART_X]);
    for (int i = 0; i < PIECE_VALUES; i++) {
        if (add_json_value(w, out))
            continue;
        if (w->part == (w->arrays.shape.has_exact ? PART_EXACT : PART_U)) {
            text_add(out, "]}");
            return false;
        }
        text_add(out, openings[++w->part]);
        w->frame = 0;
    }
    return true;
}

static bool write_csv(solution_writer *w, text *out) {
    if (!w->begun)
        text_add(out, w->arrays.shape.has_exact ? "t,x,u,exact,error\n" : "t,x,u\n");
    for (int i = 0; i < PIECE_VALUES / 4 && w->frame < w->chosen.frame_count; i++, advance(w)) {
        double u = value_of(w, PART_U);
        add_number(out, "", value_of(w, PART_T), "");
        add_number(out, ",", value_of(w, PART_X), "");
        add_number(out, ",", u, "");
        if (w->arrays.shape.has_exact) {
            double exact = value_of(w, PART_EXACT);
            add_number(out, ",", exact, "");
            add_number(out, ",", u - exact, "");
        }
        text_add(out, "\n");
    }
    return w->frame < w->chosen.frame_count;
}

/* NumPy's format 1.0: a magic string, the header's length, and a header padded to 128 bytes. */
static bool write_npy(solution_writer *w, text *out) {
    if (!w->begun) {
        char header[118];
        snprintf(header, sizeof header,
                 "{'descr': '<f8', 'fortran_order': False, 'shape': (%zu, %zu), }",
                 w->chosen.frame_count, w->chosen.point_count);
        text_add_bytes(out, "\x93NUMPY\x01\x00\x76\x00", 10);
        text_format(out, "%-117s\n", header);
    }
    for (int i = 0; i < PIECE_VALUES && w->frame < w->chosen.frame_count; i++, advance(w)) {
        double u = value_of(w, PART_U);
        text_add_bytes(out, &u, sizeof u); /* The build refuses big-endian machines. */
    }
    return w->frame < w->chosen.frame_count;
}

bool solution_write_piece(solution_writer *writer, text *out) {
    static bool (*const writers[FORMATS])(solution_writer *, text *) = {
        [FORMAT_JSON] = write_json, [FORMAT_CSV] = write_csv, [FORMAT_NPY] = write_npy};
    bool more = writers[writer->form](writer, out);
    writer->begun = true;
    return more;
}
