/* Writing JSON straight into text. Commas go in by themselves.
 *
 * Each call takes the member's name, or NULL inside an array or at the top. */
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
/* RFC 3339, from milliseconds since 1970; 0 gives null. */
void json_put_time(text *out, const char *name, int64_t milliseconds);
/* Text that is JSON already. */
void json_put_raw(text *out, const char *name, const char *json);
/* Adds the members of an object that is JSON text already. */
void json_put_members(text *out, const char *object);
void json_put_value(text *out, const char *name, const json_t *value);
