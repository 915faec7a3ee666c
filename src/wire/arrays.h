/* Reads a solution's arrays without holding them all in memory.
 *
 * A solution is one flat sequence of doubles: x, then t, then the rows of u (one per frame),
 * then the rows of the exact solution if there is one. The sequence is cut into chunks of
 * CHUNK_VALUES, which is also how the store keeps it. */
#pragma once

#include "result/result.h"

enum { CHUNK_VALUES = 32768 };

typedef struct array_shape {
    size_t frames, points;
    bool has_exact;
} array_shape;

typedef enum array_part { PART_X, PART_T, PART_U, PART_EXACT, PARTS } array_part;

array_shape array_shape_of(const bg_result *result);
/* The length of the whole sequence. */
size_t array_values(array_shape shape);

/* Copies chunk `index`, which has `count` values, into `values`. Returns false on failure. */
typedef bool chunk_source(void *context, size_t index, double *values, size_t count);

/* The chunk source for a result in memory. Its context is the bg_result. */
chunk_source chunk_from_result;

/* Gives random access to the sequence, and caches one chunk for each part. To initialise it, set
 * the first three fields and zero the rest. */
typedef struct array_reader {
    array_shape shape;
    chunk_source *source;
    void *context;
    bool failed; /* a chunk could not be read, and no more will be; missing values are NaN */
    struct {
        double *values;
        size_t start, count;
    } held[PARTS];
} array_reader;

/* Returns value `index` of a part. In u and exact, the index is frame * points + point. */
double array_at(array_reader *reader, array_part part, size_t index);
void array_reader_free(array_reader *reader);
