#include "http/gzip.h"

#include <stdlib.h>
#include <zlib.h>

struct gzip {
    z_stream z;
};

gzip *gzip_new(void) {
    enum { WINDOW_BITS = 15, GZIP_WRAPPER = 16, MEMORY_LEVEL = 8 };
    gzip *stream = calloc(1, sizeof *stream);
    /* Digits compress little better at the slower levels. */
    if (stream && deflateInit2(&stream->z, Z_BEST_SPEED, Z_DEFLATED, WINDOW_BITS + GZIP_WRAPPER,
                               MEMORY_LEVEL, Z_DEFAULT_STRATEGY) == Z_OK)
        return stream;
    free(stream);
    return NULL;
}

void gzip_piece(gzip *stream, text *piece, bool last) {
    text packed = {.failed = piece->failed};
    unsigned char buffer[16384];
    stream->z.next_in = (unsigned char *)piece->data;
    stream->z.avail_in = (unsigned)piece->length;
    do {
        stream->z.next_out = buffer;
        stream->z.avail_out = sizeof buffer;
        deflate(&stream->z, last ? Z_FINISH : Z_NO_FLUSH);
        text_add_bytes(&packed, buffer, sizeof buffer - stream->z.avail_out);
    } while (stream->z.avail_out == 0);
    text_free(piece);
    *piece = packed;
}

void gzip_free(gzip *stream) {
    if (stream)
        deflateEnd(&stream->z);
    free(stream);
}
