/* Adomian decomposition and variational iteration. */
#include "support/support.h"

static double item(const json_t *line, const char *name, size_t row, size_t column) {
    return json_number_value(
        json_array_get(json_array_get(json_object_get(line, name), row), column));
}

/* Two of Table 34's 18 figures are misprints. */
TEST(reference_sums_and_table_34) {
    json_t *lines = read_reference("series"), *line;
    size_t index, reproduced = 0;
    json_array_foreach(lines, index, line) {
        bg_result *result = solve_json(json_object_get(line, "spec"), isa_best());
        assert_int_equal(result->frames, json_array_size(json_object_get(line, "u")));
        for (size_t at = 0; at < result->frames * result->points; at++) {
            size_t f = at / result->points, i = at % result->points;
            assert_near(result->u[at], item(line, "u", f, i), 1e-11 * largest_u(result));
            if (!json_object_get(line, "published"))
                continue;
            double error = fabs(result->u[at] - result->exact[at]);
            assert_near(error, item(line, "abs_error", f, i), 1e-11 * largest_u(result));
            reproduced += fabs(error / item(line, "published", f, i) - 1) <= 1e-5;
        }
        bg_result_free(result);
    }
    assert_int_equal(index, 13);
    assert_int_equal(reproduced, 16);
    json_decref(lines);
}

TEST(integrals_that_are_not_polynomials) {
    /* The second iterate of u_t = exp(-u) is u0 + 1 - exp(-t exp(-u0)). */
    bg_result *result =
        solve("{'equation': 'u_t = exp(-u)', 'initial': 'x', 'scheme': 'vim', 't_end': 30, "
              "'output': {'times': [1e-3, 1, 30], 'x': [0.5]}}");
    for (size_t f = 0; f < 3; f++)
        assert_near(result->u[f], 1.5 - exp(-result->t[f] * exp(-0.5)), 1e-13);
    bg_result_free(result);
    /* Three terms of u_t = u + x cos(9t) from 0 are x (sin(9t)/9 + (1 - cos(9t))/81). */
    result = solve("{'equation': 'u_t = u + x*cos(9*t)', 'initial': 0, 'scheme': 'adm', 'options': "
                   "{'terms': 3}, 't_end': 4, 'output': {'x': [0.5]}}");
    for (size_t f = 0; f < result->frames; f++)
        assert_near(result->u[f],
                    (sin(9 * result->t[f]) / 9 + (1 - cos(9 * result->t[f])) / 81) / 2, 1e-14);
    bg_result_free(result);
}

TEST(a_short_pulse_is_not_missed) {
    static const char *const pulses[] = {"exp(-((t - 0.613)/0.002)^2)/sqrt(pi)",
                                         "(tanh((t - 0.613)/1e-4) - tanh((t - 0.615)/1e-4))/2"};
    for (size_t i = 0; i < (setting_or("SANITIZED", 0) ? 1 : COUNT_OF(pulses)); i++) {
        bg_result *result = solve("{'equation': 'u_t = %s', 'initial': 1, 'scheme': 'vim', "
                                  "'t_end': 1, 'output': {'frames': 1, 'points': 2}}",
                                  pulses[i]);
        assert_clean(result);
        assert_near(result->u[0], 1.002, 1e-12);
        bg_result_free(result);
    }
}

/* The terms are t, t^5/5 and 4 t^9/45, with three that are 0 in each gap. */
TEST(a_gap_in_the_series_is_neither_convergence_nor_divergence) {
    for (int terms = 2; terms <= 9; terms++) {
        bg_result *result =
            solve("{'equation': 'u_t = 1 + u^4', 'initial': 0, 'scheme': 'adm', 'options': "
                  "{'terms': %d}, 't_end': 0.2, 'output': {'frames': 1, 'points': 2}}",
                  terms);
        assert_clean(result);
        double error = terms <= 5 ? pow(0.2, 5) / 5 : 4 * pow(0.2, 9) / 45;
        assert_true(bg_result_diagnostic(result, "error_estimate") * result->u[0] >= error);
        bg_result_free(result);
    }
}

TEST(the_estimate_covers_the_error) {
    static const char *const problems[] = {
        "'equation': 'burgers-fisher', 't_end': 0.5",
        "'equation': 'fisher', 'domain': [-9, 9], 't_end': 0.3",
        "'equation': 'u_t = u_xx', 'exact': 'exp(-t)*sin(x)', 't_start': 1, 't_end': 1.5",
        "'equation': 'u_t + u*u_x = 0', 'exact': 'x/(1 + t)', 't_end': 0.3",
        ("'equation': 'u_t = sqrt(1 + u^2)*u_xx/9', 'exact': 'cos(x + t)', 'manufacture': true, "
         "'t_end': 0.2"),
    };
    for (size_t i = 0; i < 2 * COUNT_OF(problems); i++) {
        for (int count = 1; count <= (setting_or("SANITIZED", 0) ? 2 : 5); count++) {
            bg_result *result = solve(
                "{%s, 'scheme': %s: %d}, 'output': {'frames': 3, 'points': 9}}", problems[i / 2],
                i % 2 ? "'vim', 'options': {'iterations'" : "'adm', 'options': {'terms'", count);
            double error = worst_error(result) / largest_u(result),
                   estimate = bg_result_diagnostic(result, "error_estimate");
            assert_clean(result);
            require(estimate >= error && estimate < 10 * error + 1e-14,
                    "%s, method %zu, %d: %g for %g", problems[i / 2], i % 2, count, estimate,
                    error);
            bg_result_free(result);
        }
    }
}

TEST(divergence_and_missed_conditions_are_warned_of) {
    static const char *const methods[] = {"adm", "vim"};
    for (int i = 0; i < 2; i++) {
        /* The solution is x/(1 + t), whose series converges only up to t = 1. */
        bg_result *result =
            solve("{'equation': 'u_t + u*u_x = 0', 'initial': 'x', 'scheme': '%s', 't_end': 6, "
                  "'output': {'times': [0.2, 6]}}",
                  methods[i]);
        assert_contains(result->report.warnings[WARN_SERIES_DIVERGES], "at t = 6 ");
        assert_true(bg_result_diagnostic(result, "error_estimate") >= 1);
        bg_result_free(result);
        const char *heat =
            "'equation': 'u_t = u_xx', 't_end': 0.01, 'boundary': {'left': 0, 'right': 'u = 0'}";
        result = solve("{%s, 'initial': 'x*(1 - x)', 'scheme': '%s'}", heat, methods[i]);
        assert_contains(result->report.warnings[WARN_BOUNDARY_NOT_MET],
                        "left boundary condition by 0.002");
        assert_true(bg_result_diagnostic(result, "error_estimate") >= 0.079);
        bg_result_free(result);
        result = solve("{%s, 'initial': 'sin(pi*x)', 'scheme': '%s'}", heat, methods[i]);
        assert_clean(result);
        bg_result_free(result);
        assert_true(warns(
            solve("{'equation': 'u_t = u_xx', 'initial': 'sin(pi*x)', 'boundary': 'periodic', "
                  "'t_end': 0.01, 'scheme': '%s'}",
                  methods[i]),
            WARN_BOUNDARY_NOT_MET));
    }
}

TEST(quantities_and_norms) {
    bg_result *result =
        solve("{'equation': 'u_t = u_xx', 'exact': 'exp(-t)*sin(x)', 'scheme': 'adm', 'options': "
              "{'terms': 20}, 't_end': 1, 'output': {'frames': 2, 'points': 3, 'quantities': "
              "{'flux': '-u_x', 'heat': 'integral(u)'}}}");
    assert_near(last_value(result, "flux"), -exp(-1) * cos(1), 1e-14);
    assert_near(last_value(result, "heat"), exp(-1) * (1 - cos(1)), 1e-14);
    assert_near(result->mass[1], exp(-1) * (1 - cos(1)), 1e-14);
    assert_true(final_error(result) < 1e-15);
}

TEST(refusals) {
    static const char *const cases[][4] = {
        {"u_xx", "'initial': 'abs(x - 0.5)'", "/initial", "smooth initial data"},
        {"u_xx", "'initial': {'x': [0, 1], 'u': [0, 1]}", "/initial", "smooth initial data"},
        {"u_xx", "'initial': 'x^2.5'", "/initial", "at x = 0;"},
        {"u_xx", "'initial': 'sqrt((x - 0.3137)^2)'", "/initial", "at x = 0.3137"},
        {"max(u, 0)", "'initial': 'x'", "/equation", "smooth equation"},
        {"u_xx + u_x/x", "'initial': 'cos(x)'", "/equation", "at x = 0;"},
        {"u_xx", "'initial': 1, 'options': {'terms': 31}", "/options/terms", "limit of 30"},
        {"u_xx", "'initial': 1, 'options': {'terms': 2.5}", "/options/terms", "whole number"},
        {"u_xx", "'initial': 1, 'options': {'iterations': 2}", "/options/iterations", "terms"},
        {"u_xx", "'initial': 1, 'dx': 0.1", "/dx", "options.terms"},
        {"u_xx", "'initial': 1, 'stop_when': 'at(u, 0) > 1'", "/stop_when", "use adaptive"},
        {"u_xx", "'initial': 1, 'exact': 'numerical'", "/boundary", "no condition"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        bg_error error;
        require(!try_problem(&error, "{'equation': 'u_t = %s', %s, 'scheme': 'adm', 't_end': 1}",
                             cases[i][0], cases[i][1]),
                "%s was accepted", cases[i][1]);
        assert_contains(error.message, cases[i][3]);
        assert_string_equal(error.pointer, cases[i][2]);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(reference_sums_and_table_34),
        cmocka_unit_test(integrals_that_are_not_polynomials),
        cmocka_unit_test(a_short_pulse_is_not_missed),
        cmocka_unit_test(a_gap_in_the_series_is_neither_convergence_nor_divergence),
        cmocka_unit_test(the_estimate_covers_the_error),
        cmocka_unit_test(divergence_and_missed_conditions_are_warned_of),
        cmocka_unit_test(quantities_and_norms),
        cmocka_unit_test(refusals),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
