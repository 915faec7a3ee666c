#include "wire/arrays.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* A range of positions in the sequence. */
typedef struct span {
    size_t start, count;
} span;

static size_t part_count(array_shape shape) {
    return PART_OUTPUTS + 2 * (shape.fields + shape.series);
}

/* The number of values in so many fields and series. */
static size_t length_of(array_shape shape, size_t fields, size_t series) {
    return shape.frames * (fields * shape.points + series);
}

static span part_span(array_shape shape, array_part part) {
    if (part < PART_OUTPUTS)
        return part == PART_X ? (span){0, shape.points} : (span){shape.points, shape.frames};
    size_t output = part_output(shape, part);
    bool is_field = output < shape.fields;
    /* Count the fields and the series that come before the part. */
    size_t fields, series = is_field ? 0 : output - shape.fields;
    if (!part_is_exact(shape, part)) {
        fields = (is_field ? output : shape.fields) + (output > 0 && shape.exact_fields > 0);
    } else if (output == 0) {
        fields = 1;
    } else {
        fields = shape.fields + (is_field ? output : shape.exact_fields);
        series += shape.series;
    }
    return (span){shape.points + shape.frames + length_of(shape, fields, series),
                  length_of(shape, is_field, !is_field)};
}

static span overlap(span a, span b) {
    size_t start = a.start > b.start ? a.start : b.start;
    size_t end = a.start + a.count < b.start + b.count ? a.start + a.count : b.start + b.count;
    return (span){start, end > start ? end - start : 0};
}

array_shape array_shape_of(const bg_result *result) {
    array_shape shape = {.frames = result->frames, .points = result->points};
    for (size_t i = 0; i < result->output_count; i++) {
        const result_output *output = &result->outputs[i];
        ++*(output->is_series ? &shape.series : &shape.fields);
        if (output->exact)
            ++*(output->is_series ? &shape.exact_series : &shape.exact_fields);
    }
    return shape;
}

size_t array_values(array_shape shape) {
    return shape.points + shape.frames +
           length_of(shape, shape.fields + shape.exact_fields, shape.series + shape.exact_series);
}

/* Copies the positions that both spans hold. */
static void copy_overlap(double *to, span to_span, const double *from, span from_span) {
    span both = overlap(to_span, from_span);
    if (both.count > 0)
        memcpy(to + (both.start - to_span.start), from + (both.start - from_span.start),
               both.count * sizeof(double));
}

bool chunk_from_result(void *context, size_t index, double *values, size_t count) {
    const bg_result *result = context;
    array_shape shape = array_shape_of(result);
    span chunk = {index * CHUNK_VALUES, count};
    copy_overlap(values, chunk, result->x, part_span(shape, PART_X));
    copy_overlap(values, chunk, result->t, part_span(shape, PART_T));
    array_part next_field = PART_OUTPUTS, next_series = PART_OUTPUTS + shape.fields;
    for (size_t i = 0; i < result->output_count; i++) {
        const result_output *output = &result->outputs[i];
        array_part part = output->is_series ? next_series++ : next_field++;
        copy_overlap(values, chunk, output->values, part_span(shape, part));
        if (output->exact)
            copy_overlap(values, chunk, output->exact, part_span(shape, exact_part(shape, part)));
    }
    return true;
}

/* Gives the window room for any chunk's share of an array of this length. */
static bool reserve(array_window *window, size_t length) {
    if (!window->values)
        window->values = malloc((length < CHUNK_VALUES ? length : CHUNK_VALUES) * sizeof(double));
    return window->values != NULL;
}

static bool fetch_chunk(array_reader *reader, size_t position) {
    array_window *chunk = &reader->chunk;
    if (position - chunk->first < chunk->count)
        return true;
    size_t total = array_values(reader->shape), index = position / CHUNK_VALUES;
    span wanted = overlap((span){index * CHUNK_VALUES, CHUNK_VALUES}, (span){0, total});
    bool ok = reserve(chunk, total) &&
              reader->source(reader->context, index, chunk->values, wanted.count);
    chunk->first = wanted.start;
    chunk->count = ok ? wanted.count : 0;
    return ok;
}

static bool move_window(array_reader *reader, array_part part, size_t index) {
    span whole = part_span(reader->shape, part);
    if (!reader->windows)
        reader->windows = calloc(part_count(reader->shape), sizeof(array_window));
    if (!reader->windows || !reserve(&reader->windows[part], whole.count) ||
        !fetch_chunk(reader, whole.start + index))
        return false;
    array_window *window = &reader->windows[part];
    span chunk = {reader->chunk.first, reader->chunk.count}, held = overlap(whole, chunk);
    copy_overlap(window->values, held, reader->chunk.values, chunk);
    window->first = held.start - whole.start;
    window->count = held.count;
    return true;
}

double array_at(array_reader *reader, array_part part, size_t index) {
    if (!reader->windows || index - reader->windows[part].first >= reader->windows[part].count) {
        reader->failed = reader->failed || !move_window(reader, part, index);
        if (reader->failed)
            return NAN;
    }
    return reader->windows[part].values[index - reader->windows[part].first];
}

void array_reader_free(array_reader *reader) {
    for (array_part part = 0; reader->windows && part < part_count(reader->shape); part++)
        free(reader->windows[part].values);
    free(reader->windows);
    free(reader->chunk.values);
}
