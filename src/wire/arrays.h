/* Reads a solution's arrays without holding them all in memory.
 *
 * A solution is one flat sequence of doubles, in this order: x; t; the rows of the first field,
 * one per frame; those of its exact solution, if there is one; those of each further field; each
 * series; and the exact solutions of the other unknowns. The sequence is cut into chunks of
 * CHUNK_VALUES. The store keeps those chunks, so the order must not change. */
#pragma once

#include "result/result.h"

enum { CHUNK_VALUES = 32768 };

typedef struct array_shape {
    size_t frames, points;
    size_t fields, series;
    /* So many of each, from the first on, have an exact solution. */
    size_t exact_fields, exact_series;
} array_shape;

/* One array of the sequence. Output i, in the order of output_names, is PART_OUTPUTS + i. The
 * exact solutions are numbered after the outputs. */
typedef size_t array_part;
enum { PART_X, PART_T, PART_OUTPUTS };

static inline bool part_has_exact(array_shape shape, array_part output) {
    size_t i = output - PART_OUTPUTS;
    return i < shape.fields ? i < shape.exact_fields : i - shape.fields < shape.exact_series;
}

static inline array_part exact_part(array_shape shape, array_part output) {
    return output + shape.fields + shape.series;
}

static inline bool part_is_exact(array_shape shape, array_part part) {
    return part >= exact_part(shape, PART_OUTPUTS);
}

/* The index of the output that a part holds, or of which it holds the exact solution. */
static inline size_t part_output(array_shape shape, array_part part) {
    return part - (part_is_exact(shape, part) ? exact_part(shape, PART_OUTPUTS) : PART_OUTPUTS);
}

/* Whether the part has a row of points for each frame. */
static inline bool part_has_rows(array_shape shape, array_part part) {
    return part >= PART_OUTPUTS && part_output(shape, part) < shape.fields;
}

array_shape array_shape_of(const bg_result *result);
/* The length of the whole sequence. */
size_t array_values(array_shape shape);

/* Copies chunk `index`, which has `count` values, into `values`. Returns false on failure. */
typedef bool chunk_source(void *context, size_t index, double *values, size_t count);

/* The chunk source for a result in memory. Its context is the bg_result. */
chunk_source chunk_from_result;

/* The values of one part that lie in one chunk. `first` counts from the start of the part. */
typedef struct array_window {
    double *values;
    size_t first, count;
} array_window;

/* Gives random access to the sequence. It keeps a window on each part that is read, so that parts
 * can be read side by side. To initialise it, set the first three fields and zero the rest. */
typedef struct array_reader {
    array_shape shape;
    chunk_source *source;
    void *context;
    bool failed; /* a chunk could not be read, and no more will be; missing values are NaN */
    array_window *windows; /* by part */
    array_window chunk;    /* the last one read, which the next part may share */
} array_reader;

/* Returns value `index` of a part. In one with rows, the index is frame * points + point. */
double array_at(array_reader *reader, array_part part, size_t index);
void array_reader_free(array_reader *reader);
