/* Appends JSON to a text buffer without building a tree. The writer keeps no state: it decides
 * whether a comma is needed from the last character in the buffer.
 *
 * `name` is the member's name inside an object, and NULL inside an array or at the top level. */
#pragma once

#include "base/text.h"

#include <jansson.h>
#include <stdint.h>

/* `bracket` is '{' or '['; json_put_close takes the matching one. */
void json_put_open(text *out, const char *name, char bracket);
void json_put_close(text *out, char bracket);

/* NULL gives null. Bytes that are not UTF-8 become U+FFFD. */
void json_put_string(text *out, const char *name, const char *value);
/* NaN and the infinities give null. */
void json_put_number(text *out, const char *name, double value);
void json_put_numbers(text *out, const char *name, const double *values, size_t count);
void json_put_bool(text *out, const char *name, bool value);
/* Writes milliseconds since 1970 as an RFC 3339 timestamp, or null if they are 0. */
void json_put_time(text *out, const char *name, int64_t milliseconds);
/* Copies `json`, which must be valid JSON already. */
void json_put_raw(text *out, const char *name, const char *json);
/* Copies the members of `object`, the text of a JSON object, into the object that is open. */
void json_put_members(text *out, const char *object);
void json_put_value(text *out, const char *name, const json_t *value);
