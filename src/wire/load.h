/* Wraps Jansson's parser so that it is safe when memory runs out.
 *
 * Jansson 2.14 ignores some failed allocations, and then crashes or reads a truncated token. So
 * the allocator installed here never returns NULL during a parse. It leaves the parser by
 * longjmp, and everything that the parse had allocated is freed. */
#pragma once

#include <jansson.h>
#include <stdbool.h>

/* Call once, before any thread uses Jansson. */
void load_setup(void);

/* Refuses duplicate keys, and reads every number as a double. */
json_t *load_json(const char *bytes, size_t size, json_error_t *fault, bool *out_of_memory);
