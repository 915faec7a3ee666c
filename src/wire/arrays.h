/* A solution as one sequence of doubles, read a chunk at a time: x, then t, then the rows of u,
 * then those of exact. This is also how it is stored. */
#pragma once

#include "result/result.h"

enum { CHUNK_VALUES = 32768 };

typedef struct array_shape {
    size_t frames, points;
    bool has_exact;
} array_shape;

typedef enum array_part { PART_X, PART_T, PART_U, PART_EXACT, PARTS } array_part;

array_shape array_shape_of(const bg_result *result);
size_t array_values(array_shape shape);

/* Fills `values` with chunk `index`, which has `count` of them. */
typedef bool chunk_source(void *context, size_t index, double *values, size_t count);

/* The source for a result in memory, which is its context. */
chunk_source chunk_from_result;

/* Set the first three fields and zero the rest. Holds one chunk of each part. */
typedef struct array_reader {
    array_shape shape;
    chunk_source *source;
    void *context;
    bool failed; /* a chunk could not be had; values read since are NaN */
    struct {
        double *values;
        size_t start, count;
    } held[PARTS];
} array_reader;

/* Value `index` of a part; in u and exact that is frame * points + point. */
double array_at(array_reader *reader, array_part part, size_t index);
void array_reader_free(array_reader *reader);
