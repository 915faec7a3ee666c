/* What the unit tests share. cmocka's own floating-point assertions pass on NaN; these do not. */
#pragma once

#include "base/numeric.h"
#include "problem/problem.h"
#include "result/result.h"

#include <jansson.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <cmocka.h>

#define TEST(name) static void name(__attribute__((unused)) void **state)

/* cmocka leaves a failed test by longjmp; the abort tells the analyser so. */
#define require(holds, ...)                                                                        \
    do {                                                                                           \
        if (!(holds)) {                                                                            \
            fail_msg(__VA_ARGS__);                                                                 \
            abort();                                                                               \
        }                                                                                          \
    } while (0)

#define assert_near(actual, expected, tolerance)                                                   \
    do {                                                                                           \
        double found_ = (actual), wanted_ = (expected);                                            \
        require(fabs(found_ - wanted_) <= (tolerance), "%s is %.17g, not %.17g within %.3g",       \
                #actual, found_, wanted_, (double)(tolerance));                                    \
    } while (0)

#define assert_contains(string, part)                                                              \
    require(strstr(string, part), "\"%s\" lacks \"%s\"", string, part)

/* SplitMix64: the same sequence everywhere. */
uint64_t random_bits(uint64_t *seed);
double random_between(uint64_t *seed, double low, double high);
size_t random_below(uint64_t *seed, size_t count);

/* These take a spec in printf's manner, with ' for ". */
PRINTF_LIKE(2) bg_problem *try_problem(bg_error *error, const char *format, ...);
PRINTF_LIKE(1) bg_problem *problem_from(const char *format, ...);
PRINTF_LIKE(1) bg_result *solve(const char *format, ...);
bg_result *solve_json(const json_t *spec, isa set);

/* These free the result or problem that they are given. */
double final_error(bg_result *result);
bool warns(bg_result *result, warning_code code);
report findings_of(bg_problem *problem);

/* The last value of an output: that of a series, or of a field at its last point. */
double last_value(const bg_result *result, const char *name);
const double *last_row(const bg_result *result);
/* The largest |u - exact| over all the output after t = 0. */
double worst_error(const bg_result *result);
double largest_u(const bg_result *result);
void assert_clean(const bg_result *result);

/* The lines of a file in tests/reference, as a JSON array. */
json_t *read_reference(const char *name);

/* A whole number from the environment, for tests that can run longer than they do by default. */
size_t setting_or(const char *variable, size_t otherwise);

/* Deletes an SQLite store and the files beside it. */
void remove_store(const char *path);
