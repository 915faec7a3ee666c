/* Jansson's parser, made safe when memory runs out.
 *
 * Version 2.14 passes over some failed allocations, and then crashes or reads a cut-off token. So
 * it is never told of one: the parse is abandoned on the spot, and what it had is freed. */
#pragma once

#include <jansson.h>
#include <stdbool.h>

/* Call once, before any thread uses Jansson. */
void load_setup(void);

/* Refuses duplicate keys, and reads every number as a double. */
json_t *load_json(const char *bytes, size_t size, json_error_t *fault, bool *out_of_memory);
