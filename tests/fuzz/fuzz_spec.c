/* libFuzzer target: any bytes either are refused, or are a study, or are a spec whose canonical
 * form is a fixed point and which solves, for a moment, to finite numbers and well-formed JSON. */
#include "base/numeric.h"
#include "wire/analysis.h"
#include "wire/document.h"
#include "wire/outcome.h"
#include "wire/spec_read.h"
#include "wire/study_read.h"

#include <stdlib.h>
#include <string.h>

static void require(bool holds) {
    if (!holds)
        abort();
}

static void require_json(text *json) {
    json_t *value = document_parse_own(json->data);
    require(value);
    json_decref(value);
    text_free(json);
}

static bool first_few_calls(void *context, double done) {
    require(done >= 0 && done <= 1);
    return ++*(int *)context < 4;
}

static void exercise(const bg_problem *problem, const run_policy *policy) {
    run_order order, again;
    require(run_order_make(problem, &order));
    bg_problem *twin = problem_parse(order.spec.data, order.spec.length, policy, &(bg_error){0});
    require(twin && run_order_make(twin, &again) && strcmp(order.id, again.id) == 0);
    text json = {0};
    require(put_validation(&json, problem, &order));
    require_json(&json);
    if (put_analysis(&json, problem, &(bg_error){0}))
        require_json(&json);
    bg_result *result = bg_solve(problem, first_few_calls, &(int){0});
    if (result) {
        require(first_non_finite(result->u, result->frames * result->points) ==
                result->frames * result->points);
        put_report(&json, result);
        require_json(&json);
    }
    bg_result_free(result);
    bg_problem_free(twin);
    text_free(&order.spec);
    text_free(&again.spec);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    run_policy policy = run_policy_default();
    policy.intervals = policy.frames = 500;
    policy.output_values = 20000;
    bg_error error;
    json_t *document = document_parse((const char *)data, size, &error);
    if (is_study(document)) {
        study_plan plan;
        study_read(document, &policy, 16, &plan, &error);
        study_plan_free(&plan);
    } else if (document) {
        bg_problem *problem = problem_read(document, &policy, &error);
        if (problem)
            exercise(problem, &policy);
        bg_problem_free(problem);
    }
    json_decref(document);
    return 0;
}
