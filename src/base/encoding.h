/* Converts text to UTF-8 from the encodings that editors and spreadsheets save it in. */
#pragma once

#include "base/text.h"

/* Appends the bytes as well-formed UTF-8, with no byte-order mark. They may be UTF-8, or UTF-16 in
 * either order, with or without a mark. Anything else is taken as Windows-1252. A NUL is kept. */
void encoding_to_utf8(const char *bytes, size_t size, text *out);

/* Returns the length of the well-formed UTF-8 sequence of two bytes or more at `at`, or 0. It
 * reads no more than `most` bytes, and none beyond a NUL. */
size_t utf8_sequence_length(const unsigned char *at, size_t most);
