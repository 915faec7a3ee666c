/* Writing a solution a piece at a time, in constant memory. */
#pragma once

#include "base/text.h"
#include "wire/format.h"
#include "wire/selection.h"

typedef struct solution_writer {
    array_reader arrays;
    selection chosen;
    format form;
    /* How far it has got. */
    array_part part;
    size_t frame, point;
    bool begun;
} solution_writer;

/* A writer of everything; narrow `chosen` before the first piece. */
solution_writer solution_writer_make(array_shape shape, chunk_source *source, void *context,
                                     format form);

/* Adds some tens of kilobytes. False once it has added the last of them. If `arrays.failed` is
 * set afterwards, the piece is wrong and must not be passed on. */
bool solution_write_piece(solution_writer *writer, text *out);

void solution_writer_free(solution_writer *writer);
