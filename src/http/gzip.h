/* Compressing a reply as it is streamed. */
#pragma once

#include "base/text.h"

typedef struct gzip gzip;

gzip *gzip_new(void);
/* Replaces the piece by its compressed form, which may be empty unless it is the last. */
void gzip_piece(gzip *stream, text *piece, bool last);
void gzip_free(gzip *stream);
