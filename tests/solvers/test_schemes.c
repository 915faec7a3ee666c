/* What the fixed-grid schemes promise besides their orders. */
#include "base/text.h"
#include "solve/schemes.h"
#include "support/support.h"

/* Rough data in [0, bound], at a random step that the scheme's condition allows. */
static void check_bounds(uint64_t *seed, const char *equation, const char *method, double bound) {
    text spec = {0};
    text_format(
        &spec,
        "%s, 'alpha': %g, 'nu': %g}, 'scheme': '%s', 'intervals': 10, 'boundary': {'left': %g, "
        "'right': 0}, 'initial': {'x': [0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1], 'u': [",
        equation, random_between(seed, 0, 5), random_between(seed, 0.05, 2), method, bound);
    for (int j = 0; j <= 10; j++)
        text_format(&spec, "%s%.17g", j ? ", " : "",
                    bound * clamp(random_between(seed, -1, 2), 0, 1));
    report findings = findings_of(problem_from("{%s]}, 't_end': 1}", spec.data));
    double dt =
        fmin(figures_get(&findings.stability, "dt"), 1) * fmin(1, random_between(seed, 0.2, 1.8));
    bg_result *result =
        solve("{%s]}, 't_end': %.17g, 'steps': 20, 'output': {'frames': 21}}", spec.data, 20 * dt);
    assert_false(report_has(&result->report, WARN_BOUNDS_NOT_GUARANTEED));
    require(bg_result_diagnostic(result, "min") >= -1e-15 &&
                bg_result_diagnostic(result, "max") <= bound * (1 + 1e-14),
            "out of bounds: %s", spec.data);
    bg_result_free(result);
    text_free(&spec);
}

TEST(zhangs_schemes_keep_u_between_0_and_1) {
    uint64_t seed = 5;
    for (int trial = 0; trial < 400; trial++) {
        char equation[128];
        snprintf(equation, sizeof equation,
                 "'equation': 'burgers-fisher', 'parameters': {'beta': %g",
                 random_between(&seed, 0, 10));
        check_bounds(&seed, trial % 2 ? equation : "'equation': 'burgers', 'parameters': {'x0': 0",
                     trial % 4 < 2 ? "nsfd" : "sfd", 1);
    }
}

TEST(the_corrected_huxley_condition_keeps_u_between_0_and_gamma) {
    uint64_t seed = 6;
    for (int trial = 0; trial < 1000; trial++) {
        char equation[128];
        double gamma = (double)(1 + random_below(&seed, 1000)) / 1000;
        snprintf(equation, sizeof equation,
                 "'equation': 'burgers-huxley', 'parameters': {'beta': %g, 'gamma': %g",
                 random_between(&seed, 0, 10), gamma);
        check_bounds(&seed, equation, trial % 2 ? "nsfd1" : "nsfd2", gamma);
    }
}

/* R = 1/2 meets the paper's condition, yet (gamma, 0, gamma) steps to 1.05 gamma. */
TEST(the_published_huxley_condition_does_not) {
    bg_result *result =
        solve("{'equation': 'burgers-huxley', 'parameters': {'alpha': 2, 'beta': 0.5, 'gamma': "
              "0.5}, 'scheme': 'nsfd1', 'domain': [0, 0.2], 'dx': 0.1,"
              " 'initial': '5*abs(x - 0.1)', 'boundary': {'left': 0.5, 'right': 0.5}, 'steps': 1, "
              "'t_end': '2*log(1 + (exp(0.05) - 1)^2)'}");
    assert_near(figures_get(&result->report.stability, "R"), 0.5, 1e-12);
    assert_near(last_row(result)[1] / 0.5, 1.05, 0.005);
    assert_true(warns(result, WARN_BOUNDS_NOT_GUARANTEED));
}

TEST(implicit_exact_schemes_stay_exact_for_50_steps) {
    static const char *const cases[] = {
        "'equation': 'burgers', 't_end': 10",
        "'equation': 'burgers', 'parameters': {'nu': 0.01, 'x0': 0.3}, 't_end': 10",
        "'equation': 'burgers-fisher', 't_end': 2",
        "'equation': 'b22', 't_end': 5",
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        bg_result *result = solve(
            "{%s, 'scheme': 'exact-implicit', 'dx': 0.1, 'output': {'frames': 51}}", cases[i]);
        assert_clean(result);
        assert_int_equal(result->frames, 51);
        assert_near(worst_error(result), 0, 1e-13);
        bg_result_free(result);
    }
}

/* The step's error is the same on both grids, and the grids' own are small. */
TEST(fiefdm_converges_on_long_steps) {
    const char *spec = "'equation': 'burgers-huxley', 'parameters': {'alpha': 0.5, 'beta': 10}, "
                       "'scheme': 'fiefdm', 'dt': 0.1, 't_end': 1";
    assert_near(final_error(solve("{%s, 'dx': 0.002}", spec)),
                final_error(solve("{%s, 'dx': 0.01}", spec)), 2e-6);
}

TEST(jfnk_and_newton_agree) {
    static const char *const cases[] = {
        "'equation': 'burgers-fisher', 'parameters': {'k': 3, 'beta': '6*t^5', 'alpha': 'beta/k'}, "
        "'exact': '2*exp(k^2*t + t^6 - k*x)', 'dt': 0.01",
        "'equation': 'u_t = u_xx + 1', 'initial': 0, 'boundary': {'left': 0, 'right': 'u_x = 0'}",
        "'equation': 'u_t + u*u_x = 0.01*u_xx', 'initial': 'sin(2*pi*x)', 'boundary': 'periodic'",
        "'equation': 'u_t + u_x = 0', 'initial': '1e-9*sin(2*pi*x)', 'boundary': 'periodic', "
        "'intervals': 400, 'steps': 20",
        "'equation': 'burgers-huxley', 'intervals': 20000, 'steps': 4",
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        bg_result *newton = solve("{%s, 'scheme': 'crank-nicolson', 't_end': 1}", cases[i]);
        bg_result *jfnk =
            solve("{%s, 'scheme': 'crank-nicolson', 't_end': 1, 'options': {'solver': 'jfnk'}}",
                  cases[i]);
        require(jfnk->failure.code == FAIL_NONE && newton->failure.code == FAIL_NONE, "%s: %s%s",
                cases[i], jfnk->failure.message, newton->failure.message);
        double size = largest_u(newton);
        for (size_t j = 0; j < newton->points; j++)
            assert_near(last_row(jfnk)[j], last_row(newton)[j], 1e-9 * size);
        assert_true(bg_result_diagnostic(jfnk, "gmres_iterations") >=
                    bg_result_diagnostic(jfnk, "newton_iterations"));
        assert_true(isnan(bg_result_diagnostic(newton, "gmres_iterations")));
        bg_result_free(newton);
        bg_result_free(jfnk);
    }
}

static void assert_fails(bg_result *result, failure_code code, double t, double slack) {
    require(result->failure.code == code, "ended as %d: %s", result->failure.code,
            result->failure.message);
    assert_near(result->failure.t, t, slack);
    assert_int_equal(first_non_finite(result->u, result->frames * result->points),
                     result->frames * result->points);
    assert_true(result->frames > 0 && result->t[result->frames - 1] <= result->failure.t);
    bg_result_free(result);
}

#define FLAT "'boundary': {'left': 'u_x = 0', 'right': 'u_x = 0'}, 'intervals': 4"

TEST(failures_give_their_time_and_keep_earlier_frames) {
    /* u doubles at each step of length 1, and overflows at the 1024th. */
    assert_fails(solve("{'equation': 'u_t = u', 'initial': 1, " FLAT
                       ", 'scheme': 'ftcs', 'dt': 1, 't_end': 5000}"),
                 FAIL_DIVERGED, 1024, 0);
    assert_fails(solve("{'equation': 'u_t = u^2', 'initial': 1, " FLAT
                       ", 'scheme': 'crank-nicolson', 'dt': 0.01, 't_end': 2}"),
                 FAIL_NO_CONVERGENCE, 1, 0.02);
    assert_fails(solve("{'equation': 'u_t = u_xx', 'initial': 'x - 0.5', " FLAT
                       ", 'scheme': 'eefdm', 't_end': 1}"),
                 FAIL_NOT_POSITIVE, 0, 0);
    assert_fails(solve("{'equation': 'burgers', 'initial': 0, 'boundary': {'left': 'sqrt(0.5 - "
                       "t)', 'right': 0}, 'scheme': 'nsfd', 'dx': 0.1, 'dt': 0.001, 't_end': 1}"),
                 FAIL_DIVERGED, 0.501, 1e-12);
}

TEST(asking_for_output_never_changes_the_march) {
    for (const scheme *const *method = schemes; *method; method++) {
        if (!(*method)->order_x)
            continue;
        char common[200];
        snprintf(common, sizeof common,
                 "'equation': '%s', 'scheme': '%s', 'dx': 0.1, 'dt': 0.0003, 't_end': 0.1",
                 (*method)->equations[0] ? (*method)->equations[0] : "fisher", (*method)->name);
        bg_result
            *plain = solve("{%s, 'output': {'frames': 1}}", common),
            *busy = solve(
                "{%s, 'output': {'times': [0, 0.00001, 0.03, 0.05001, 0.1], 'x': [0.25, 0.5]}}",
                common);
        assert_near(last_row(busy)[1], last_row(plain)[5], 0);
        assert_near(last_row(busy)[0], (last_row(plain)[2] + last_row(plain)[3]) / 2, 1e-15);
        assert_memory_equal(busy->norms[4], plain->norms[0], sizeof plain->norms[0]);
        assert_near(bg_result_diagnostic(plain, "steps"), 334, 0);
        assert_true(busy->norms[1][BG_LINF] > 0 && busy->norms[1][BG_LINF] < 1e-5);
        bg_result_free(plain);
        bg_result_free(busy);
    }
}

TEST(frames_fall_on_rounded_steps) {
    bg_result *result =
        solve("{'equation': 'burgers', 'scheme': 'crank-nicolson', 'steps': 4, 't_end': 1}");
    assert_int_equal(result->frames, 5);
    assert_memory_equal(result->t, ((double[]){0, 0.25, 0.5, 0.75, 1}), 5 * sizeof(double));
    bg_result_free(result);
    result = solve("{'equation': 'burgers', 'scheme': 'crank-nicolson', 'steps': 10, 't_end': 1, "
                   "'output': {'frames': 4}}");
    assert_memory_equal(result->t, ((double[]){0, 0.3, 0.7, 1}), 4 * sizeof(double));
    bg_result_free(result);
}

TEST(samples_are_joined_without_overshoot) {
    bg_result *result =
        solve("{'equation': 'u_t = u_xx', 'initial': {'x': [0, 0.3, 0.4, 1], 'u': [0, 0, 1, 2]}, "
              "'boundary': {'left': 0, 'right': 2}, 'scheme': 'ftcs', 't_end': 1e-6}");
    for (size_t j = 1; j < result->points; j++)
        assert_true(result->u[j] >= result->u[j - 1]);
    assert_near(result->u[20], 0, 0);
    assert_near(result->u[40], 1, 0);
    assert_near(result->u[35], 0.5 - 0.1 * (2.1 / (1.3 / 10 + 0.8 * 0.6)) / 8, 1e-14);
    bg_result_free(result);
}

#define UPTAKE                                                                                     \
    "'equation': 'u_t = u_xx - 8*u/(1e-6 + u)', 'initial': 1, 'intervals': 40, 't_end': 3, "       \
    "'output': {'x': [0.25, 0.75]}"

/* Beyond the pole at -1e-6 the uptake goes on for ever. */
TEST(no_step_crosses_a_pole_unannounced) {
    bg_result *result = solve("{" UPTAKE ", 'boundary': 'periodic', 'scheme': 'crank-nicolson'}");
    assert_clean(result);
    assert_near(last_row(result)[0], 0, 1e-5);
    bg_result_free(result);

    result = solve("{" UPTAKE
                   ", 'boundary': {'left': 1, 'right': 'u_x = 0'}, 'scheme': 'crank-nicolson'}");
    assert_clean(result);
    assert_near(last_row(result)[0], 0.25, 1e-4); /* (1 - 2x)^2 */
    assert_near(last_row(result)[1], 0, 1e-6);
    bg_result_free(result);

    result = solve("{" UPTAKE ", 'boundary': 'periodic', 'scheme': 'ftcs'}");
    assert_contains(result->report.warnings[WARN_UNSTABLE_STEP], "across a pole");
    bg_result_free(result);

    result = solve("{'equation': 'u_t = u_xx - u/(exp(u) - 1)', 'initial': 1, 'boundary': "
                   "'periodic', 'scheme': 'crank-nicolson', 't_end': 3}");
    assert_clean(result);
    assert_true(last_row(result)[0] < -1);
    bg_result_free(result);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(no_step_crosses_a_pole_unannounced),
        cmocka_unit_test(zhangs_schemes_keep_u_between_0_and_1),
        cmocka_unit_test(the_corrected_huxley_condition_keeps_u_between_0_and_gamma),
        cmocka_unit_test(the_published_huxley_condition_does_not),
        cmocka_unit_test(implicit_exact_schemes_stay_exact_for_50_steps),
        cmocka_unit_test(fiefdm_converges_on_long_steps),
        cmocka_unit_test(jfnk_and_newton_agree),
        cmocka_unit_test(failures_give_their_time_and_keep_earlier_frames),
        cmocka_unit_test(asking_for_output_never_changes_the_march),
        cmocka_unit_test(frames_fall_on_rounded_steps),
        cmocka_unit_test(samples_are_joined_without_overshoot),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
