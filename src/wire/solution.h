/* Streams a solution as JSON, CSV, .npy or pgfplots, a piece at a time, in constant memory. */
#pragma once

#include "base/text.h"
#include "wire/format.h"
#include "wire/selection.h"

typedef struct solution_writer {
    array_reader arrays;
    output_names outputs;
    selection chosen;
    format form;
    const char *spec; /* canonical; the caller sets it for pgfplots */
    /* The position of the next value to write. `array` counts the arrays of numbers in JSON, or the
     * figures. */
    size_t array, frame, point;
    bool begun;
} solution_writer;

/* A finished run's arrays, and the report that names them. */
typedef struct solution_source {
    size_t frames, points;
    bool has_exact;
    const char *report;
    chunk_source *read_chunk;
    void *context;
} solution_source;

solution_source solution_in_memory(bg_result *result, const char *report);

/* Starts a writer of the outputs that `picked` names, with commas between. If that is NULL it
 * takes them all, or the only unknown for .npy. To write fewer frames or points, narrow `chosen`
 * before the first piece. Free the writer whether or not this succeeds. */
bool solution_writer_start(solution_writer *writer, solution_source source, format form,
                           const char *picked, bg_error *error);

/* Appends the next piece, of some tens of kilobytes, and returns whether more remain. If
 * `arrays.failed` is set afterwards, the piece is wrong and must not be sent. */
bool solution_write_piece(solution_writer *writer, text *out);

void solution_writer_free(solution_writer *writer);
