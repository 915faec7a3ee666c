/* Bytes from a user to a JSON value. */
#pragma once

#include "base/error.h"

#include <jansson.h>

/* Reads UTF-8 or UTF-16, with or without a byte-order mark. Gives NULL on a fault; the error
 * then has the line, the column, the likely cause, and the pointer of the nearest field. */
json_t *document_parse(const char *bytes, size_t size, bg_error *error);

/* Reads JSON that burgersd wrote. NULL if memory runs out. */
json_t *document_parse_own(const char *json);
