/* Parses untrusted bytes as JSON, within limits on depth and size, and explains syntax errors. */
#pragma once

#include "base/error.h"

#include <jansson.h>

/* Reads the encodings that base/encoding.h lists. Returns NULL on failure. A syntax
 * error gives the line, the column, the likely cause, and the JSON Pointer of the nearest field. */
json_t *document_parse(const char *bytes, size_t size, bg_error *error);

/* Parses JSON that burgersd itself wrote, without those limits. Returns NULL if memory runs out. */
json_t *document_parse_own(const char *json);
