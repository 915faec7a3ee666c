/* The warnings: each must come when it should, and only then. */
#include "support/support.h"

static bool finds(warning_code code, const char *fields) {
    report findings = findings_of(problem_from("{%s}", fields));
    return report_has(&findings, code);
}

static void expect(warning_code code, bool expected, const char *const *cases) {
    for (; *cases; cases++)
        require(finds(code, *cases) == expected, "%s %s for {%s}", warning_names[code],
                expected ? "is missing" : "is uncalled for", *cases);
}

#define CASES(...) ((const char *const[]){__VA_ARGS__, NULL})

TEST(false_exact_solutions_are_caught) {
    expect(WARN_EXACT_NOT_A_SOLUTION, true,
           CASES("'equation': 'burgers-huxley', 'exact': 'wang-1990', 't_end': 1",
                 "'equation': 'burgers-huxley', 'parameters': {'alpha': 0.5, 'beta': 0.5, 'gamma': "
                 "0.001}, 'exact': 'wang-1990', 't_end': 1",
                 "'equation': 'u_t = u_xx', 'exact': '1e-200*exp(-1.000001*t)*sin(x)', 't_end': 1",
                 "'equation': 'u_t = u_xx', 'exact': '300 + exp(-1.001*t)*sin(x)', 't_end': 1",
                 "'equation': 'u_t + u*u_x = 1e-7*u_xx', 'exact': '1/(1 + exp((x - 0.3 - "
                 "0.4*t)/2e-7))', 't_end': 1",
                 "'equation': 'u_t = u_xx', 'exact': 'sqrt(0.5 - t)', 't_end': 1"));
}

TEST(true_exact_solutions_pass) {
    expect(
        WARN_EXACT_NOT_A_SOLUTION, false,
        CASES(
            "'equation': 'burgers-fisher', 'parameters': {'x0': 80}, 't_end': 1",
            "'equation': 'burgers-fisher', 'parameters': {'x0': 45, 'delta': 2.5}, 't_end': 1",
            "'equation': 'burgers-fisher', 'parameters': {'x0': -1450}, 't_end': 1",
            "'equation': 'burgers', 'parameters': {'nu': 1e-7, 'x0': 0.25, 'delta': 3}, 't_end': 1",
            "'equation': 'burgers-huxley', 'parameters': {'gamma': 1e-9, 'beta': 1e-7, 'delta': "
            "2}, 't_end': 1",
            "'equation': 'fisher', 'parameters': {'beta': 1e6}, 't_end': 1",
            "'equation': 'bnn', 'parameters': {'n': 2.5}, 't_end': 1",
            "'equation': 'u_t = d_dx((1 + x)*u_x)', 'exact': 'log(1 + x)', 't_end': 1",
            "'equation': 'u_t = u_xx', 'exact': '1e250*exp(-t)*sin(x)', 't_end': 1",
            "'equation': 'u_t = u_xx', 'exact': '1e-300*exp(-t)*sin(x)', 't_end': 100",
            "'equation': 'u_t + u*u_x = 0.001*u_xx', 'exact': '0.5 - 0.5*tanh((x - t/2)/0.004)', "
            "'t_end': 1",
            "'equation': 'u_t = u_xx', 'exact': 0, 't_end': 1",
            "'equation': 'u_t = u*u_xx', 'exact': '2 + sin(x + t)', 'manufacture': true, 't_end': "
            "1"));
}

TEST(every_named_wave_solves_its_equation) {
    uint64_t seed = 4;
    for (int trial = 0; trial < 50; trial++) {
        for (const named_equation *named = named_equations; named->name; named++) {
            char values[400] = "";
            for (const named_parameter *own = named->parameters; own->name; own++)
                snprintf(values + strlen(values), sizeof values - strlen(values), "%s'%s': %.17g",
                         *values ? ", " : "", own->name,
                         (own->value != 0 ? own->value : 0.3) * random_between(&seed, 0.6, 1.7));
            report findings = findings_of(problem_from(
                "{'equation': '%s', 'parameters': {%s}, 't_end': 2}", named->name, values));
            assert_near(figures_get(&findings.diagnostics, "exact_residual"), 0, 1e-12);
        }
    }
}

#define HEAT "'equation': 'u_t = u_xx', 't_end': 1, "

TEST(data_are_compared) {
    expect(WARN_EXACT_MISMATCH, true,
           CASES(HEAT "'exact': 'exp(-t)*sin(x)', 'initial': 'sin(x) + 1e-6*x*(1 - x)'",
                 HEAT "'exact': 'exp(-t)*sin(x)', 'boundary': {'right': 'sin(1)'}",
                 HEAT "'exact': 'exp(-t)*sin(x)', 'boundary': {'left': 'u_x = 1'}",
                 HEAT "'exact': 'exp(-pi^2*t)*sin(pi*x)', 'boundary': 'periodic'"));
    expect(WARN_EXACT_MISMATCH, false,
           CASES(HEAT "'exact': 'exp(-pi^2*t)*sin(pi*x)', 'initial': 'sin(pi*x)', 'boundary': "
                      "{'left': 'u_x = pi*exp(-pi^2*t)', 'right': 0}",
                 HEAT "'exact': 'erfc((x - 0.5)/sqrt(4*t))/2', 'initial': 'x < 0.5'"));
}

TEST(a_step_at_a_corner_is_a_warning_on_a_grid_and_a_note_for_adaptive) {
    static const char *const cases[] = {
        "'initial': 0, 'boundary': {'left': 1, 'right': 0}",
        "'initial': 'x', 'boundary': 'periodic'",
        "'initial': 'x', 'boundary': {'left': 'u_x = 0', 'right': 1}",
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        report grid = findings_of(problem_from("{" HEAT "%s, 'scheme': 'ftcs'}", cases[i]));
        assert_true(report_has(&grid, WARN_INCOMPATIBLE_DATA));
        assert_string_equal(grid.notes[NOTE_INCOMPATIBLE_DATA], "");

        bg_result *result = solve("{" HEAT "%s}", cases[i]);
        const char *message = NULL;
        assert_clean(result);
        assert_string_equal(bg_result_note(result, 0, &message), "incompatible-data");
        assert_contains(message, "adaptive allows for that");
        assert_null(bg_result_note(result, 1, NULL));
        bg_result_free(result);
    }
    expect(WARN_INCOMPATIBLE_DATA, false,
           CASES(HEAT "'initial': 'sin(pi*x)', 'boundary': {'left': 't', 'right': 'u_x = -pi'}, "
                      "'scheme': 'ftcs'"));
}

TEST(backward_diffusion_and_missing_conditions_are_ill_posed) {
    expect(WARN_ILL_POSED, true,
           CASES("'equation': 'b22', 'parameters': {'b': 1}, 'scheme': 'sfd', 't_end': 1",
                 "'equation': 'u_t + u_xx = 0', 'exact': 0, 't_end': 1",
                 "'equation': 'u_t = (0.7 - t)*u_xx', 'exact': 0, 't_end': 1",
                 "'equation': 'u_t = u*u_xx', 'initial': 1, 'boundary': {'left': 1, 'right': '1 - "
                 "2*t'}, 't_end': 1",
                 "'equation': 'u_t + u_x = 0', 'initial': 'x', 'boundary': {'left': 'outflow', "
                 "'right': 'outflow'}, 't_end': 1"));
    expect(WARN_ILL_POSED, false,
           CASES("'equation': 'b22', 't_end': 1",
                 "'equation': '-u_xx = -u_t', 'exact': 0, 't_end': 1",
                 "'equation': 'u_t + u_x = 0', 'initial': 'x', 'boundary': {'left': '-t', 'right': "
                 "'outflow'}, 't_end': 1"));
}

static double stability_figure(const char *fields, const char *name) {
    report findings = findings_of(problem_from("{%s, 'dx': 0.1, 't_end': 1}", fields));
    return figures_get(&findings.stability, name);
}

TEST(step_limits_are_the_papers) {
    assert_near(
        stability_figure("'equation': 'burgers-fisher', 'scheme': 'nsfd', 'dt': 0.001", "R"),
        0.0951, 5e-5);
    assert_near(
        stability_figure("'equation': 'burgers-fisher', 'scheme': 'nsfd', 'dt': 0.001", "r"),
        0.0098, 6e-5);
    assert_near(stability_figure("'equation': 'burgers-huxley', 'scheme': 'eefdm'", "dt"), 0.005,
                1e-15);
    /* Without advection the corrected condition is the paper's, 1 - 2R >= 0. */
    assert_near(stability_figure("'equation': 'burgers-huxley', 'parameters': {'alpha': 0, 'beta': "
                                 "0.5}, 'scheme': 'nsfd1'",
                                 "dt"),
                5.251e-3, 1e-6);
    assert_near(stability_figure("'equation': 'burgers-huxley', 'parameters': {'alpha': 0, 'beta': "
                                 "10}, 'scheme': 'nsfd2'",
                                 "dt"),
                1.377e-2, 1e-5);
    expect(
        WARN_UNSTABLE_STEP, false,
        CASES("'equation': 'burgers-huxley', 'scheme': 'ftcs', 'dx': 0.1, 'dt': 0.005, 't_end': 1",
              "'equation': 'burgers-fisher', 'scheme': 'crank-nicolson', 'dt': 1, 't_end': 1"));
    expect(
        WARN_UNSTABLE_STEP, true,
        CASES("'equation': 'burgers-huxley', 'scheme': 'ftcs', 'dx': 0.1, 'dt': 0.0051, 't_end': 1",
              "'equation': 'u_t + u_x = 0', 'exact': 'x - t', 'scheme': 'ftcs', 't_end': 1",
              "'equation': 'u_t = 1e-6*u_xx - 1000*u', 'exact': 0, 'scheme': 'ftcs', 'dt': 0.01, "
              "'t_end': 1"));
    expect(WARN_BOUNDS_NOT_GUARANTEED, true,
           CASES("'equation': 'burgers', 'scheme': 'sfd', 'dx': 0.1, 'dt': 0.0049, 't_end': 1",
                 "'equation': 'burgers', 'parameters': {'alpha': -1}, 'scheme': 'nsfd', 't_end': 1",
                 "'equation': 'burgers', 'scheme': 'nsfd', 'initial': '2*x', 'boundary': {'left': "
                 "0, 'right': 2}, 't_end': 1"));
}

/* For the schemes with no published limit too: the default step is stable, and twice it is not. */
TEST(default_steps_are_stable_and_not_timid) {
    static const char *const cases[] = {
        "'equation': 'burgers-huxley', 'parameters': {'alpha': 20}, 'scheme': 'nsfd-zibaei'",
        "'equation': 'b22', 'scheme': 'nsfd1'",
        "'equation': 'b22', 'scheme': 'nsfd2'",
        "'equation': 'b22', 'scheme': 'sfd'",
        "'equation': 'burgers-fisher', 'scheme': 'nsfd'",
        "'equation': 'burgers-huxley', 'scheme': 'nsfd1'",
        "'equation': 'fisher', 'scheme': 'eefdm'",
        "'equation': 'u_t = u_xx - 1500*u', 'exact': 'exp(-1500*t - pi^2*t)*sin(pi*x)', 'scheme': "
        "'ftcs'",
        "'equation': 'u_t = u_xx', 'exact': 'exp(-t)*cos(x)', 'boundary': {'right': 'u_x + 100*u = "
        "exp(-t)*(100*cos(1) - sin(1))'}, 'scheme': 'ftcs'",
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        bg_result *result = solve("{%s, 'intervals': 20, 't_end': 0.5}", cases[i]);
        double steps = bg_result_diagnostic(result, "steps"), size = largest_u(result);
        require(!report_has(&result->report, WARN_UNSTABLE_STEP) &&
                    !report_has(&result->report, WARN_BOUNDS_NOT_GUARANTEED),
                "warned: %s", cases[i]);
        assert_near(final_error(result), 0, 0.02 * size);
        result = solve("{%s, 'intervals': 20, 'steps': %.0f, 't_end': 0.5}", cases[i], steps / 2.5);
        assert_true(report_has(&result->report, WARN_UNSTABLE_STEP));
        require(result->failure.code != FAIL_NONE || worst_error(result) > 0.02 * size,
                "still stable: %s", cases[i]);
        bg_result_free(result);
    }
}

TEST(coarse_grids_are_under_resolved) {
    expect(WARN_UNDER_RESOLVED, true,
           CASES("'equation': 'burgers', 'parameters': {'nu': 0.001, 'x0': 0.25}, 'scheme': "
                 "'crank-nicolson', 't_end': 1",
                 "'equation': 'burgers-huxley', 'parameters': {'beta': 1000}, 'scheme': 'nsfd1', "
                 "'dx': 0.01, 't_end': 0.01"));
    expect(WARN_UNDER_RESOLVED, false,
           CASES("'equation': 'burgers', 'parameters': {'nu': 0.001, 'x0': 0.25}, 'scheme': "
                 "'crank-nicolson', 'intervals': 1000, 't_end': 1",
                 "'equation': 'u_t + u_x = 1e-6*u_xx', 'initial': 'sin(2*pi*x)', 'boundary': "
                 "'periodic', 'scheme': 'crank-nicolson', 't_end': 1"));
    /* This layer is not in the data; it forms during the run. */
    assert_true(warns(solve("{'equation': 'u_t + u*u_x = 0.001*u_xx', 'initial': 'sin(2*pi*x)', "
                            "'boundary': 'periodic', 'scheme': 'crank-nicolson', 't_end': 0.3}"),
                      WARN_UNDER_RESOLVED));
}

TEST(exact_schemes_report_their_defect_and_growth) {
    bg_result *result =
        solve("{'equation': 'burgers', 'scheme': 'exact-explicit', 'dx': 0.1, 't_end': 1.4}");
    assert_near(bg_result_diagnostic(result, "one_step_defect"), 0, 1e-13);
    assert_near(bg_result_diagnostic(result, "round_off_growth"), 78, 5);
    assert_true(worst_error(result) > 1e-8);
    assert_true(warns(result, WARN_ROUND_OFF_GROWTH));
    assert_false(
        warns(solve("{'equation': 'burgers', 'scheme': 'exact-implicit', 'dx': 0.1, 't_end': 10}"),
              WARN_ROUND_OFF_GROWTH));
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(false_exact_solutions_are_caught),
        cmocka_unit_test(true_exact_solutions_pass),
        cmocka_unit_test(every_named_wave_solves_its_equation),
        cmocka_unit_test(data_are_compared),
        cmocka_unit_test(a_step_at_a_corner_is_a_warning_on_a_grid_and_a_note_for_adaptive),
        cmocka_unit_test(backward_diffusion_and_missing_conditions_are_ill_posed),
        cmocka_unit_test(step_limits_are_the_papers),
        cmocka_unit_test(default_steps_are_stable_and_not_timid),
        cmocka_unit_test(coarse_grids_are_under_resolved),
        cmocka_unit_test(exact_schemes_report_their_defect_and_growth),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
