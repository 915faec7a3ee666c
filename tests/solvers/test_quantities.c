/* Quantities and stop_when, against closed forms. */
#include "support/support.h"

/* T = e^(-pi^2 t) sin(pi x). */
#define SINE "'equation': 'T_t = T_xx', 'initial': 'sin(pi*x)', 'boundary': {'left': 0, 'right': 0}"

static bg_result *measure(const char *expression, const char *method) {
    return solve("{" SINE ", 't_end': 0.1, %s, 'output': {'x': [0], 'quantities': {'q': '%s'}}}",
                 method, expression);
}

TEST(quantities_meet_the_tolerance) {
    const double a = exp(-PI * PI / 10);
    const struct {
        const char *expression;
        double value, size; /* at the last frame, and the largest */
    } cases[] = {
        {"T_x", PI * a, PI},
        {"T/x", PI * a, PI},
        {"at(T_t, 0.5)", -PI * PI * a, PI * PI},
        {"at(T, 5*t)", a, 0.5},
        {"d_dt(at(T, 2.5*t))", a * sqrt(0.5) * (2.5 * PI - PI * PI), 2.5 * PI},
        {"integral(T)", 2 / PI * a, 2 / PI},
        {"d_dt(integral(T))", -2 * PI * a, 2 * PI},
        {"integral((T - integral(T))^2)", a * a * (0.5 - 4 / PI / PI), 0.1},
        {"integral(T*(0.3 < x < 0.3001))", a * (cos(0.3 * PI) - cos(0.3001 * PI)) / PI, 1e-4},
        {"integral(exp(-((x - 0.3)/1e-5)^2))", 1e-5 * sqrt(PI), 2e-5},
        {"integral(T > 0.3)", 1 - 2 * asin(0.3 / a) / PI, 1},
        {"integral(T > 0.3727)", 1 - 2 * asin(0.3727 / a) / PI, 1},
        {"integral(1/sqrt(x))", 2, 2},
        /* These cancel, and are held to the size of their terms. */
        {"at(T_x, 0.5)", 0, 1},
        {"integral(T*cos(pi*x))", 0, 1},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        bg_result *result = measure(cases[i].expression, "'tolerance': 1e-9");
        assert_clean(result);
        require(fabs(last_value(result, "q") - cases[i].value) <= 1e-9 * cases[i].size,
                "%s is %.17g", cases[i].expression, last_value(result, "q"));
        assert_true(bg_result_error_estimate(result, "q") <= 1e-9);
        bg_result_free(result);
    }
}

TEST(on_a_grid_they_are_of_second_order) {
    const double a = exp(-PI * PI / 10), values[] = {PI * a, 2 / PI * a, -PI * PI * a};
    const char *const expressions[] = {"T_x", "integral(T)", "at(T_t, 0.5)"};
    for (size_t i = 0; i < COUNT_OF(expressions); i++) {
        bg_result *coarse = measure(expressions[i],
                                    "'scheme': 'crank-nicolson', 'intervals': 80, 'steps': 1000"),
                  *fine = measure(expressions[i],
                                  "'scheme': 'crank-nicolson', 'intervals': 160, 'steps': 2000");
        assert_near((last_value(coarse, "q") - values[i]) / (last_value(fine, "q") - values[i]), 4,
                    0.4);
        bg_result_free(coarse);
        bg_result_free(fine);
    }
}

TEST(a_quantity_that_misses_or_has_no_value_is_named) {
    bg_result *result = measure("integral(1/x)", "'tolerance': 1e-3");
    assert_contains(result->report.warnings[WARN_TOLERANCE_NOT_MET], "'q' may be out");
    assert_contains(result->report.warnings[WARN_TOLERANCE_NOT_MET], "which T meets");
    bg_result_free(result);
    result = measure("1/x", "'tolerance': 1e-3");
    assert_true(isnan(last_value(result, "q")));
    assert_contains(result->report.notes[NOTE_NO_VALUE], "'q' has no value");
    bg_result_free(result);
}

/* At the steady state the flux is 1/(0.3/10 + 0.7) throughout. */
TEST(a_flux_is_right_on_both_sides_of_a_layer_and_on_it) {
    const char *const conductivities[] = {
        "'if(z < 0.3, 10, 1)'", "'if(z <= 0.1 + 0.2, 10, 1)'",
        "{'z': [0, 0.3, 1], 'values': [10, 1, 99], 'interpolation': 'previous'}"};
    for (size_t i = 0; i < COUNT_OF(conductivities); i++) {
        bg_result *result =
            solve("{'equation': 'T_t = -d_dz(q)', 'parameters': {'k': %s, 'q': '-k*T_z'}, "
                  "'initial': 0, 't_end': 20, 'boundary': {'left': 1, 'right': 0}, 'tolerance': "
                  "1e-9, 'output': {'frames': 1, 'x': [0, 0.2999999, 0.3, 0.3000001, 1], "
                  "'quantities': {'flux': 'q', 'edge': 'at(q, 0.3)', 'slope': 'at(T_z, 0.3)'}}}",
                  conductivities[i]);
        assert_clean(result);
        for (size_t j = 0; j < result->points; j++)
            assert_near(bg_result_values(result, "flux")[j], 1 / 0.73, 1e-9);
        assert_near(last_value(result, "edge"), 1 / 0.73, 1e-9);
        assert_contains(result->report.notes[NOTE_ONE_SIDED],
                        "'slope' takes at(...) of something that jumps at z = 0.3");
        bg_result_free(result);
    }
}

TEST(the_two_sides_of_a_very_thin_layer_keep_their_values) {
    bg_result *result = solve(
        "{'equation': 'T_t = d_dx(if(0.5 <= x < 0.5 + w, w, 1)*T_x)', 'parameters': {'w': "
        "'2^-27'}, 'initial': 0, 'boundary': {'left': 1, 'right': 0}, 't_end': 20, 'tolerance': "
        "1e-9, 'output': {'quantities': {'drop': 'at(T, 0.5) - at(T, 0.5 + w)'}}}");
    assert_clean(result);
    assert_near(last_value(result, "drop"), 1 / (2 - 0x1p-27), 1e-9);
    bg_result_free(result);
}

/* Each of these is far more sensitive to u than its size suggests, and nothing in it cancels. */
TEST(a_small_or_sensitive_quantity_is_right_or_warned_of) {
    const struct {
        const char *expression;
        double value;
    } cases[] = {{"log10(at(T, 0.5))", -4 * PI * PI / log(10)},
                 {"at(T, 0.5)*exp(pi^2*t)", 1},
                 {"at(T_x/T, 0.25)", PI}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        bg_result *result =
            solve("{" SINE ", 't_end': 4, 'output': {'frames': 1, 'quantities': {'q': '%s'}}}",
                  cases[i].expression);
        require(fabs(last_value(result, "q") / cases[i].value - 1) <= 1e-6 ||
                    report_has(&result->report, WARN_TOLERANCE_NOT_MET),
                "%s is %.17g", cases[i].expression, last_value(result, "q"));
        bg_result_free(result);
    }
}

TEST(data_keep_their_digits_beside_a_removable_gap) {
    bg_result *result =
        solve("{'equation': 'u_t = u_xx', 'exact': 'exp(-t)*(1 - cos(x))/x^2', 'domain': [0, 3], "
              "'t_end': 1, 'boundary': {'left': 0.5},  'scheme': 'crank-nicolson', 'intervals': "
              "10, 'steps': 1, 'output': {'x': [0, 1e-7, 1e-4]}}");
    for (size_t i = 0; i < result->points; i++)
        assert_near(bg_result_exact(result)[i], 0.5 - result->x[i] * result->x[i] / 24, 1e-10);
    bg_result_free(result);
}

/* The flux into a cold slab is 2 e^(-pi^2 t/4) + 2 e^(-9 pi^2 t/4) + ..., though the initial data
 * have none. */
TEST(stop_when_is_not_tested_on_data_that_miss_a_condition) {
    const char *const methods[] = {"'tolerance': 1e-6",
                                   "'scheme': 'ftcs', 'intervals': 50, 'steps': 20000"};
    const double t = 0.56, flux = 2 * exp(-PI * PI * t / 4) + 2 * exp(-9 * PI * PI * t / 4);
    for (size_t i = 0; i < COUNT_OF(methods); i++) {
        bg_result *result = solve("{'equation': 'u_t = u_xx', 'initial': 0, 't_end': 2, %s, "
                                  "'boundary': {'left': 1, 'right': 'u_x = 0'}, "
                                  "'stop_when': '-at(u_x, 0) < %.17g'}",
                                  methods[i], flux);
        assert_near(bg_result_diagnostic(result, "stopped_at"), t, i == 0 ? 2e-6 : 1e-3);
        bg_result_free(result);
    }
}

TEST(stop_when_finds_the_first_time) {
    const double rate = PI * PI;
    const struct {
        const char *rule;
        double t;
    } cases[] = {
        {"at(T, 0.5) <= 0.5", log(2) / rate},
        {"integral(T > 0.5) <= 0", log(2) / rate},
        {"0.5 < at(T, 0.5) < 0.5000001", -log(0.5000001) / rate},
        {"(at(T, 0.5) < 0.5)*(t > 0.2)", 0.2},
        {"max(at(T, 0.5) < 0.5, t > 0.03)", 0.03},
        /* t e^(-rate t) passes this for a thousandth of the span. */
        {"t*at(T, 0.5) >= 0.1008*exp(-pi^2*0.1008)", 0.1008},
        {"(at(T, 0.5) > 0.5)*(at(T, 0.5) < 0.50001) > 0", -log(0.50001) / rate},
        {"at(T, 0.5) < 2", 0},
        {"t >= 1", 1},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        bg_result *result = solve(
            "{" SINE ", 't_end': 1, 'stop_when': '%s', 'output': {'x': [0.5]}}", cases[i].rule);
        assert_clean(result);
        double t = bg_result_diagnostic(result, "stopped_at");
        require(fabs(t - cases[i].t) <= 1e-6, "%s stopped at %.17g", cases[i].rule, t);
        assert_near(result->t[result->frames - 1], t, 0);
        assert_int_equal(result->frames, (size_t)ceil(10 * t - 1e-9) + 1);
        assert_near(last_value(result, "T"), exp(-rate * t), 1e-6);
        bg_result_free(result);
    }
}

TEST(stop_when_may_never_hold_or_hold_just_after_a_jump) {
    bg_result *result = solve("{" SINE ", 't_end': 1, 'stop_when': 'at(T, 0.5) > 2'}");
    assert_clean(result);
    assert_true(isnan(bg_result_diagnostic(result, "stopped_at")) && result->frames == 11);
    bg_result_free(result);
    /* erfc(0.4769...) is 1/2. */
    result = solve("{'equation': 'T_t = T_xx', 'initial': 0, 'boundary': {'left': 1, 'right': 0}, "
                   "'t_end': 10, 'stop_when': 'at(T, 0.01) >= 0.5'}");
    assert_near(bg_result_diagnostic(result, "stopped_at"), pow(0.005 / 0.4769362762044699, 2),
                1e-9);
    bg_result_free(result);
}

TEST(stop_when_works_on_a_grid_and_backwards) {
    bg_result *result = solve(
        "{" SINE ", 't_end': 1, 'stop_when': 'at(T, 0.5) <= 0.5', 'scheme': 'crank-nicolson', "
        "'steps': 1000, 'exact': 'numerical'}");
    assert_near(bg_result_diagnostic(result, "stopped_at"), log(2) / PI / PI, 2e-5);
    assert_true(result->frames == 2 && result->norms[1][BG_LINF] < 1e-4);
    bg_result_free(result);
    result = solve(
        "{'equation': 'V_t + V_xx = 0', 'terminal': 'sin(pi*x)', 'boundary': {'left': 0, 'right': "
        "0}, 't_start': 2, 't_end': 3, 'stop_when': 'at(V, 0.5) <= 0.25', 'output': {'x': [0.5]}}");
    assert_near(result->t[0], 3 - log(4) / PI / PI, 1e-6);
    assert_true(result->frames == 3 && result->t[1] == 2.9 && result->t[2] == 3);
    assert_near(result->u[0], 0.25, 1e-6);
    bg_result_free(result);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(quantities_meet_the_tolerance),
        cmocka_unit_test(on_a_grid_they_are_of_second_order),
        cmocka_unit_test(a_quantity_that_misses_or_has_no_value_is_named),
        cmocka_unit_test(a_flux_is_right_on_both_sides_of_a_layer_and_on_it),
        cmocka_unit_test(the_two_sides_of_a_very_thin_layer_keep_their_values),
        cmocka_unit_test(a_small_or_sensitive_quantity_is_right_or_warned_of),
        cmocka_unit_test(data_keep_their_digits_beside_a_removable_gap),
        cmocka_unit_test(stop_when_is_not_tested_on_data_that_miss_a_condition),
        cmocka_unit_test(stop_when_finds_the_first_time),
        cmocka_unit_test(stop_when_may_never_hold_or_hold_just_after_a_jump),
        cmocka_unit_test(stop_when_works_on_a_grid_and_backwards),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
