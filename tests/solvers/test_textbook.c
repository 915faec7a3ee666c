/* The adaptive scheme's promise, on problems with known answers. None may be silently wrong at any
 * tolerance, and at 1e-6 each must be right and unwarned, or else name its true cause.
 *
 * TEXTBOOK=1 adds the slow ones, and the tight tolerance for all. */
#include "support/support.h"
#include "wire/spec_read.h"

typedef struct exception {
    const char *name;
    const char *cause; /* part of what it must say at 1e-6; NULL if it is right */
    bool slow;         /* it takes about a second or more */
} exception;

static const exception exceptions[] = {
    {"bs-call-gamma0", "needs a condition", false},
    {"buckley-leverett-injection", "use weno5", false},
    {"crank-step-D-of-u", "jumps at a place that moves", false},
    {"partition-step-potential", "no one flux", false},
    {"hj-abs-sine-periodic", "that no diffusion smooths", true},
    {"hj-eikonal-distance-short", "that no diffusion smooths", true},
    {"hj-eikonal-erosion", "that no diffusion smooths", true},
    {"barenblatt-m6", "sharp front that moves", true},
    {"moving-top-hat-torch", "sharp front that moves", true},
    {"double-well-D0.01", "long run", true},
    {"wf-step-long", "long run", true},
    {"absorber-then-amplifier", NULL, true},

    {"singular-source-0.9", "singular at t = 0", false},
    {"singular-source1-0.9", "singular at t = 0", false},
    {"singular-source-0.99", "singular at t = 0", false},
    {"singular-source1-0.99", "singular at t = 0", false},
    {"singular-flux-0.9", "start out infinite", false},
    {"singular-flux-0.99", "start out infinite", false},
    {"brief-box-1e-13", "rounding changes its width", false},
    {"brief-box-1e-15", "too narrow for double precision", false},
    {"brief-box-1e-17", "too narrow for double precision", false},
    {"brief-decay-1e-40", "too narrow for double precision", false},
    {"brief-flux-1e-14", "too narrow for double precision", false},
    {"brief-flux-1e-17", "too narrow for double precision", false},
    {"brief-late-1e-14", "too narrow for double precision", false},
    {"brief-late-1e-17", "too narrow for double precision", false},
    {"brief-start-1e-40", "too narrow for double precision", false},
    {"narrow-x-1e-14", "too narrow for double precision", false},
    {"narrow-x-1e-17", "too narrow for double precision", false},
};

static exception exception_for(const char *name) {
    for (size_t i = 0; i < COUNT_OF(exceptions); i++)
        if (strcmp(exceptions[i].name, name) == 0)
            return exceptions[i];
    return (exception){name, NULL, false};
}

/* The largest error of an output, or of stopped_at, beyond that of the answer itself. It is a share
 * of that output's size. */
static double error_of(const json_t *line, const char *name, const bg_result *result) {
    const json_t *rows = json_object_get(json_object_get(line, "expected"), name);
    const double *values = bg_result_values(result, name);
    double worst = values ? 0 : fabs(bg_result_diagnostic(result, name) - json_number_value(rows));
    assert_int_equal(json_array_size(rows), values ? result->frames : 0);
    for (size_t i = 0; i < json_array_size(rows); i++) {
        const json_t *row = json_array_get(rows, i);
        size_t length = json_is_array(row) ? result->points : 1;
        assert_true(length == 1 || json_array_size(row) == length);
        for (size_t j = 0; j < length; j++)
            worst = larger(
                worst, fabs(values[i * length + j] -
                            json_number_value(json_is_array(row) ? json_array_get(row, j) : row)));
    }
    return worst / json_number_value(json_object_get(json_object_get(line, "size"), name)) -
           json_number_value(json_object_get(line, "trusted"));
}

static void check_promise(const json_t *line, const char *name, double tolerance,
                          const bg_result *result) {
    const char *output;
    json_t *expected;
    json_object_foreach(json_object_get(line, "expected"), output, expected) {
        double error = error_of(line, output, result),
               estimate = bg_result_error_estimate(result, output);
        if (report_has(&result->report, WARN_TOLERANCE_NOT_MET))
            require(!(error > estimate), "%s at %g: %s has an error of %g, but an estimate of %g",
                    name, tolerance, output, error, estimate);
        else if (!report_has(&result->report, WARN_ILL_POSED))
            require(error <= tolerance, "%s at %g: %s is silently wrong by %g", name, tolerance,
                    output, error);
    }
}

/* Sets `said` to the refusal, the failure or the first warning; to "" if the run is right. */
static void judge(const json_t *line, const char *name, double tolerance, bg_error *said) {
    json_t *spec = json_deep_copy(json_object_get(line, "spec"));
    json_object_set_new(spec, "tolerance", json_real(tolerance));
    run_policy policy = run_policy_default();
    bg_problem *problem = problem_read(spec, &policy, said);
    json_decref(spec);
    if (!problem)
        return;
    bg_result *result = bg_solve(problem, NULL, NULL);
    require(result, "out of memory");
    const char *message = "";
    if (!bg_result_failure(result, &message, NULL)) {
        bg_result_warning(result, 0, &message);
        check_promise(line, name, tolerance, result);
    }
    snprintf(said->message, sizeof said->message, "%s", message);
    bg_result_free(result);
    bg_problem_free(problem);
}

/* Every `tight_stride`th problem is also run at the `tight` tolerance. Those with a `mean_error`
 * are for weno5. */
static void check_file(const char *file, size_t problems, double tight, size_t tight_stride) {
    json_t *lines = read_reference(file), *line;
    bool all = setting_or("TEXTBOOK", 0);
    size_t index, stride = setting_or("SANITIZED", 0) ? 11 : 1;
    assert_int_equal(json_array_size(lines), problems);
    json_array_foreach(lines, index, line) {
        exception known = exception_for(json_string_value(json_object_get(line, "name")));
        if (index % stride != 0 || (known.slow && !all) || json_object_get(line, "mean_error"))
            continue;
        bg_error said;
        judge(line, known.name, 1e-3, &said);
        if (all || (stride == 1 && index % tight_stride == 0))
            judge(line, known.name, tight, &said);
        if (stride > 1 && strncmp(known.name, "hj-", 3) == 0) /* too slow under a sanitizer */
            continue;
        judge(line, known.name, 1e-6, &said);
        require(known.cause ? strstr(said.message, known.cause) != NULL : said.message[0] == '\0',
                "%s at 1e-6 says \"%s\"", known.name, said.message);
    }
    json_decref(lines);
}

TEST(textbook_problems_keep_the_promise) {
    check_file("textbook", 297, 1e-9, 4);
}

TEST(so_do_their_variations) {
    check_file("variations", 91, 1e-9, 4);
}

TEST(so_do_problems_in_their_own_notation) {
    check_file("everyday", 14, 1e-9, 1);
}

TEST(so_do_systems) {
    check_file("systems", 21, 1e-8, 1);
    check_file("literature", 110, 1e-8, 4);
}

TEST(a_shock_tube_is_right_on_average) {
    json_t *lines = read_reference("systems"), *line = json_array_get(lines, 20), *rows;
    bg_result *result = solve_json(json_object_get(line, "spec"), ISA_BASELINE);
    const char *name;
    assert_clean(result);
    json_object_foreach(json_object_get(line, "expected"), name, rows) {
        size_t count = result->frames * result->points;
        double sum = 0;
        for (size_t i = 0; i < count; i++)
            sum += fabs(bg_result_values(result, name)[i] -
                        json_number_value(json_array_get(json_array_get(rows, i / result->points),
                                                         i % result->points)));
        assert_near(sum / (double)count /
                        json_number_value(json_object_get(json_object_get(line, "size"), name)),
                    0, json_number_value(json_object_get(line, "mean_error")));
    }
    bg_result_free(result);
    json_decref(lines);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(textbook_problems_keep_the_promise),
        cmocka_unit_test(so_do_their_variations),
        cmocka_unit_test(so_do_problems_in_their_own_notation),
        cmocka_unit_test(so_do_systems),
        cmocka_unit_test(a_shock_tube_is_right_on_average),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
