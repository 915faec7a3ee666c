/* Reading the fields of JSON objects, with errors that point at them. */
#pragma once

#include "problem/spec.h"

#include <jansson.h>

/* A value and where it was found. */
typedef struct field {
    const json_t *value; /* NULL if absent or null */
    char pointer[128];
} field;

/* Finds each of `names` (a list that ends with NULL) in an object, in any letter case. Any other
 * member is an error. `example` shows what the object should look like. */
bool fields_find(const field *object, const char *const names[], const char *example, field found[],
                 bg_error *error);

field field_member(const field *object, const char *key, const json_t *value);
field field_item(const field *list, size_t index);

/* Refuses a value of the wrong type. */
bool field_refuse(const field *f, const char *expected, bg_error *error);

/* A number, or a constant expression in quotes; always finite. */
bool field_number(const field *f, syntax_limits limits, double *number, bg_error *error);
