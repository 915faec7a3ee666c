/* Reads the fields of JSON objects. Each value carries its JSON Pointer, so that an error can
 * name the field at fault. */
#pragma once

#include "problem/resolve/constants.h"

#include <jansson.h>

/* A JSON value and its JSON Pointer within the document. */
typedef struct field {
    const json_t *value; /* NULL if absent or null */
    char pointer[128];
} field;

/* Looks up each of `names` (a list that ends with NULL) in an object, as names_match compares
 * them, and sets found[i] for names[i]. Any other member is an error. If the value is not an
 * object, the error quotes `example` to show what is expected. */
bool fields_find(const field *object, const char *const names[], const char *example, field found[],
                 bg_error *error);

field field_member(const field *object, const char *key, const json_t *value);
field field_item(const field *list, size_t index);

/* Sets a wrong-type error that asks for `expected`, and returns false. */
bool field_refuse(const field *f, const char *expected, bg_error *error);

/* Reads a number, or a string that holds a constant expression. The result is always finite. */
bool field_number(const field *f, constants *known, double *number, bg_error *error);
/* Reads a list of those into `known->memory`. */
bool field_numbers(const field *f, constants *known, number_list *list, bg_error *error);
