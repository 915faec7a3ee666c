/* The adaptive scheme's promise, on problems with known answers. None may be silently wrong at any
 * tolerance, and at 1e-6 each must be right and unwarned, or else name its true cause.
 *
 * TEXTBOOK=1 adds the slow ones, and the tolerance 1e-9 for all. */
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
    {"advect-ellipse", "that no diffusion smooths", true},
    {"advect-triangle-10-laps", "that no diffusion smooths", true},
    {"hj-abs-sine-periodic", "that no diffusion smooths", true},
    {"hj-eikonal-distance-short", "that no diffusion smooths", true},
    {"hj-eikonal-erosion", "that no diffusion smooths", true},
    {"barenblatt-m6", "sharp front that moves", true},
    {"moving-top-hat-torch", "sharp front that moves", true},
    {"double-well-D0.01", "long run", true},
    {"wf-step-long", "long run", true},
    {"absorber-then-amplifier", NULL, true},
    {"glacier-halfar", NULL, true},
    {"p-laplace-p4", NULL, true},
    {"pme-pressure-form", NULL, true},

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

/* The largest error beyond that of the answer itself, as a share of the size of u. */
static double error_of(const json_t *line, const bg_result *result) {
    const json_t *rows = json_object_get(json_object_get(line, "expected"), "u");
    double size = json_number_value(json_object_get(json_object_get(line, "size"), "u")), worst = 0;
    assert_int_equal(json_array_size(rows), result->frames);
    for (size_t i = 0; i < result->frames; i++) {
        assert_int_equal(json_array_size(json_array_get(rows, i)), result->points);
        for (size_t j = 0; j < result->points; j++)
            worst =
                larger(worst, fabs(result->u[i * result->points + j] -
                                   json_number_value(json_array_get(json_array_get(rows, i), j))));
    }
    return worst / size - json_number_value(json_object_get(line, "trusted"));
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
        double error = error_of(line, result),
               estimate = bg_result_diagnostic(result, "error_estimate");
        bg_result_warning(result, 0, &message);
        if (report_has(&result->report, WARN_TOLERANCE_NOT_MET))
            require(error <= estimate, "%s at %g: error %g, but an estimate of %g", name, tolerance,
                    error, estimate);
        else if (!report_has(&result->report, WARN_ILL_POSED))
            require(error <= tolerance, "%s at %g: silently wrong by %g", name, tolerance, error);
    }
    snprintf(said->message, sizeof said->message, "%s", message);
    bg_result_free(result);
    bg_problem_free(problem);
}

static void check_file(const char *file) {
    json_t *lines = read_reference(file), *line;
    bool all = setting_or("TEXTBOOK", 0);
    size_t index, stride = setting_or("SANITIZED", 0) ? 7 : 1;
    assert_true(json_array_size(lines) > 80);
    json_array_foreach(lines, index, line) {
        exception known = exception_for(json_string_value(json_object_get(line, "name")));
        if (index % stride != 0 || (known.slow && !all))
            continue;
        bg_error said;
        judge(line, known.name, 1e-3, &said);
        if (all || (stride == 1 && index % 4 == 0))
            judge(line, known.name, 1e-9, &said);
        if (stride > 1 && strncmp(known.name, "hj-", 3) == 0) /* too slow under a sanitizer */
            continue;
        judge(line, known.name, 1e-6, &said);
        require(known.cause ? strstr(said.message, known.cause) != NULL : said.message[0] == '\0',
                "%s at 1e-6 says \"%s\"", known.name, said.message);
    }
    json_decref(lines);
}

TEST(textbook_problems_keep_the_promise) {
    check_file("textbook");
}

TEST(so_do_their_variations) {
    check_file("variations");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(textbook_problems_keep_the_promise),
        cmocka_unit_test(so_do_their_variations),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
