/* Streams a solution as JSON, CSV or .npy, a piece at a time, in constant memory. */
#pragma once

#include "base/text.h"
#include "wire/format.h"
#include "wire/selection.h"

typedef struct solution_writer {
    array_reader arrays;
    selection chosen;
    format form;
    /* The position of the next value to write. */
    array_part part;
    size_t frame, point;
    bool begun;
} solution_writer;

/* Makes a writer that selects the whole solution. To write less, narrow `chosen` before the
 * first piece. */
solution_writer solution_writer_make(array_shape shape, chunk_source *source, void *context,
                                     format form);

/* Appends the next piece, of some tens of kilobytes, and returns whether more remain. If
 * `arrays.failed` is set afterwards, the piece is wrong and must not be sent. */
bool solution_write_piece(solution_writer *writer, text *out);

void solution_writer_free(solution_writer *writer);
