#include "service/encoded_result.h"

#include "base/decimal.h"
#include "runtime/log.h"
#include "wire/arrays.h"
#include "wire/outcome.h"

#include <math.h>
#include <stdlib.h>

const bg_error NO_ROOM = {
    .code = "storage-full",
    .message = "there was no room to store the result; free some disk space, delete runs or set "
               "--cache-size, and post the spec again"};
const bg_error NO_MEMORY = {
    .code = "out-of-memory",
    .message = "memory ran out; post the spec again, with a coarser grid or less output if this "
               "recurs"};

bool result_encode(encoded_result *out, const bg_problem *problem, const bg_result *result,
                   double progress) {
    array_shape shape = array_shape_of(result);
    size_t values = array_values(shape), first = values < CHUNK_VALUES ? values : CHUNK_VALUES;
    *out = (encoded_result){.chunk = malloc(first * sizeof(double)),
                            .failure = failure_names[result->failure.code]};
    put_report(&out->report, result);
    put_summary(&out->summary, problem, result);
    out->outcome = (run_outcome){
        .status = result->failure.code == FAIL_NONE ? RUN_SUCCEEDED : RUN_FAILED,
        .reusable = result->failure.code != FAIL_TIME_LIMIT,
        .progress = result->failure.code == FAIL_NONE ? 1 : progress,
        .report = out->report.data,
        .summary = out->summary.data,
        .frames = shape.frames,
        .points = shape.points,
        .has_exact = shape.exact_fields > 0,
        .values = values,
        .first_chunk = out->chunk,
        .first_chunk_count = first,
    };
    return out->chunk && !out->report.failed && !out->summary.failed;
}

void encoded_result_free(encoded_result *solved) {
    text_free(&solved->report);
    text_free(&solved->summary);
    free(solved->chunk);
    *solved = (encoded_result){0};
}

void result_announce(const encoded_result *stored, service_context *s, const char *id) {
    size_t bucket = 0;
    while (bucket + 1 < DURATION_BUCKETS && stored->seconds > duration_bounds[bucket])
        bucket++;
    s->counters.durations[bucket]++;
    s->counters.microseconds += (uint64_t)(1e6 * stored->seconds);
    s->counters.finished[stored->outcome.status]++;
    waiters_notify(s->waiters, id);
    log_line(LOG_INFO, "run", "id", id, "status", run_status_names[stored->outcome.status],
             "failure", stored->failure, "#seconds",
             decimal(round(1e6 * stored->seconds) / 1e6).text, NULL);
}
