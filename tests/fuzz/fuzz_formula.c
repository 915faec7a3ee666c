/* libFuzzer target: the first line is a scheme's formula, and each other line is "name:definition".
 * It either is refused with a field named, or has a canonical form that is a fixed point, and can
 * be analysed and run. The length of the input picks the kind of boundary. */
#include "base/numeric.h"
#include "result/result.h"
#include "wire/analysis.h"
#include "wire/canonical.h"
#include "wire/document.h"
#include "wire/spec_read.h"

#include <stdlib.h>
#include <string.h>

static void require(bool holds) {
    if (!holds)
        abort();
}

static bg_spec *spec_with(char *lines, size_t variant) {
    static const char *const ends[][2] = {{NULL, NULL}, {"u_x = u - 1", "outflow"}};
    bg_spec *spec = bg_spec_new();
    bg_spec_set_equation(spec, "u_t + a*u*u_x = D*u_xx");
    bg_spec_set_parameter(spec, "a", 1.5);
    bg_spec_set_parameter_expression(spec, "D", "(1 + x)/20");
    bg_spec_set_exact(spec, "1 + sin(2*pi*x - t)/2");
    bg_spec_set_periodic(spec, variant % 3 == 2);
    for (bg_side side = BG_LEFT; side <= BG_RIGHT; side++)
        bg_spec_set_boundary(spec, side, ends[variant % 3 == 1][side]);
    bg_spec_set_intervals(spec, (double)(3 + variant % 7));
    bg_spec_set_dt(spec, 0.03);
    bg_spec_set_t_end(spec, 0.1);
    bg_spec_set_bounds(spec, 0, 2);
    bg_spec_set_formula(spec, strsep(&lines, "\n"));
    for (char *line; (line = strsep(&lines, "\n")) != NULL && *line;) {
        const char *name = strsep(&line, ":");
        bg_spec_set_definition(spec, name, line);
    }
    return spec;
}

static void exercise(const bg_problem *problem) {
    run_order order, again;
    require(run_order_make(problem, &order));
    run_policy policy = run_policy_for_accepted(&problem->policy);
    bg_problem *twin = problem_parse(order.spec.data, order.spec.length, &policy, &(bg_error){0});
    require(twin && run_order_make(twin, &again) && strcmp(order.id, again.id) == 0);
    text json = {0};
    require(put_analysis(&json, problem, &(bg_error){0}));
    json_t *analysis = document_parse_own(json.data);
    bg_result *result = bg_solve(problem, NULL, NULL);
    require(analysis && result);
    require(first_non_finite(result->u, result->frames * result->points) ==
            result->frames * result->points);
    json_decref(analysis);
    bg_result_free(result);
    bg_problem_free(twin);
    text_free(&json);
    text_free(&order.spec);
    text_free(&again.spec);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    char *lines = strndup((const char *)data, size);
    bg_spec *spec = spec_with(lines, size);
    bg_error error;
    bg_problem *problem = bg_problem_new(spec, &error);
    if (problem)
        exercise(problem);
    else
        require(strncmp(error.pointer, "/scheme/", 8) == 0);
    bg_problem_free(problem);
    bg_spec_free(spec);
    free(lines);
    return 0;
}
