/* burgersd's side of the benchmarks, for bench.py to call. Each gives its time in seconds. */
#include "base/clock.h"
#include "base/numeric.h"
#include "runtime/parallel_for.h"
#include "wire/solution.h"
#include "wire/spec_read.h"

#include <malloc.h>
#include <stdlib.h>
#include <string.h>

/* As in cli/serve.c. Otherwise each solve, ours or a peer's, would return its memory to the kernel
 * and take it again. */
__attribute__((constructor)) static void keep_freed_memory(void) {
    mallopt(M_MMAP_THRESHOLD, 1 << 20);
    mallopt(M_TRIM_THRESHOLD, 2 << 20);
}

/* Copies the last shape[1] frames of the first shape[0] unknowns, which have shape[2] points. False
 * if the result has no such part. */
static bool copy_values(const bg_result *result, const size_t shape[3], double *values) {
    size_t count = shape[1] * shape[2];
    if (shape[0] > result->unknown_count || shape[1] > result->frames || shape[2] != result->points)
        return false;
    for (size_t i = 0; i < shape[0]; i++)
        memcpy(values + i * count,
               result->outputs[i].values + result->frames * result->points - count,
               count * sizeof *values);
    return true;
}

#pragma GCC visibility push(default)

/* Everything from the JSON text to the result: checks, solve, output and norms. A run that warns of
 * its tolerance has not succeeded. `values` may be NULL. */
double ours_solve(const char *spec, int threads, const size_t shape[3], double *values,
                  bool *succeeded) {
    run_policy policy = run_policy_default();
    policy.helpers = threads > 1 ? helper_threads_new((size_t)threads - 1, NULL) : NULL;
    policy.share = policy.helpers ? parallel_for : NULL;
    double start = clock_seconds();
    bg_problem *problem = problem_parse(spec, strlen(spec), &policy, &(bg_error){0});
    bg_result *result = problem ? bg_solve(problem, NULL, NULL) : NULL;
    *succeeded = result && result->failure.code == FAIL_NONE &&
                 !report_has(&result->report, WARN_TOLERANCE_NOT_MET) &&
                 (!values || copy_values(result, shape, values));
    bg_result_free(result);
    bg_problem_free(problem);
    double seconds = clock_seconds() - start;
    helper_threads_free(policy.helpers);
    return seconds;
}

/* As a solution's x, through the writer that the daemon streams with. */
double ours_write(double *values, size_t count) {
    bg_result result = {.points = count};
    result.x = values;
    double start = clock_seconds();
    solution_writer writer;
    bg_error error;
    bool ok = solution_writer_start(&writer, solution_in_memory(&result, "{}"), FORMAT_JSON, NULL,
                                    &error);
    text out = {0};
    while (ok && solution_write_piece(&writer, &out))
        text_clear(&out);
    solution_writer_free(&writer);
    text_free(&out);
    return ok ? clock_seconds() - start : NAN;
}

double jansson_write(const double *values, size_t count) {
    json_t *list = json_array();
    for (size_t i = 0; i < count; i++)
        json_array_append_new(list, json_real(values[i]));
    double start = clock_seconds();
    free(json_dumps(list, JSON_COMPACT));
    double seconds = clock_seconds() - start;
    json_decref(list);
    return seconds;
}
