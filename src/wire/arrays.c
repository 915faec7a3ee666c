#include "wire/arrays.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* The position in the sequence at which a part starts. For PARTS, it is the total length. */
static size_t part_start(array_shape shape, array_part part) {
    size_t rows = shape.frames * shape.points, lead = shape.points + shape.frames;
    const size_t starts[] = {0, shape.points, lead, lead + rows,
                             lead + (shape.has_exact ? 2 : 1) * rows};
    return starts[part];
}

array_shape array_shape_of(const bg_result *result) {
    return (array_shape){result->frames, result->points, result->exact != NULL};
}

size_t array_values(array_shape shape) {
    return part_start(shape, PARTS);
}

bool chunk_from_result(void *context, size_t index, double *values, size_t count) {
    const bg_result *result = context;
    const double *parts[PARTS] = {result->x, result->t, result->u, result->exact};
    array_shape shape = array_shape_of(result);
    size_t first = index * CHUNK_VALUES;
    for (array_part part = 0; part < PARTS; part++) {
        size_t start = part_start(shape, part), end = part_start(shape, part + 1);
        size_t from = first > start ? first : start, to = first + count < end ? first + count : end;
        if (from < to)
            memcpy(values + (from - first), parts[part] + (from - start),
                   (to - from) * sizeof(double));
    }
    return true;
}

static bool fetch(array_reader *reader, array_part part, size_t position) {
    size_t total = array_values(reader->shape), index = position / CHUNK_VALUES,
           start = index * CHUNK_VALUES;
    size_t count = total - start < CHUNK_VALUES ? total - start : CHUNK_VALUES;
    if (!reader->held[part].values)
        reader->held[part].values =
            malloc((total < CHUNK_VALUES ? total : CHUNK_VALUES) * sizeof(double));
    reader->failed = reader->failed || !reader->held[part].values ||
                     !reader->source(reader->context, index, reader->held[part].values, count);
    reader->held[part].start = start;
    reader->held[part].count = reader->failed ? 0 : count;
    return !reader->failed;
}

double array_at(array_reader *reader, array_part part, size_t index) {
    size_t position = part_start(reader->shape, part) + index;
    /* Parts can share a chunk, so look in this part's cached chunk and then in those of earlier
     * parts. */
    for (int i = (int)part; i >= 0; i--)
        if (position - reader->held[i].start < reader->held[i].count)
            return reader->held[i].values[position - reader->held[i].start];
    return fetch(reader, part, position)
               ? reader->held[part].values[position - reader->held[part].start]
               : NAN;
}

void array_reader_free(array_reader *reader) {
    for (array_part part = 0; part < PARTS; part++)
        free(reader->held[part].values);
}
