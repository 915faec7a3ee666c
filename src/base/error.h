/* Fills in a bg_error, which holds a code for programs, a JSON Pointer to the field at fault,
 * and a message for people. The code is not copied, so it must be a static string. */
#pragma once

#include <burgers/burgers.h>

#define PRINTF_LIKE(at) __attribute__((format(printf, (at), (at) + 1)))

PRINTF_LIKE(4)
void error_set(bg_error *error, const char *code, const char *pointer, const char *format, ...);

/* Sets the pointer to `parent`/`key`, escaped as RFC 6901 asks. */
void error_point_at(bg_error *error, const char *parent, const char *key);

bool error_is(const bg_error *error, const char *code);

/* `return REFUSE(error, code, pointer, format, ...);` sets the error and returns false. */
#define REFUSE(...) (error_set(__VA_ARGS__), false)
#define OUT_OF_MEMORY(error)                                                                       \
    REFUSE(error, "out-of-memory", "", "memory ran out; try again, or ask for less")
