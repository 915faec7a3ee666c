/* The adaptive mesh where it is large, moves, or must hold a thin layer. Effort is counted in
 * steps, which are the same on every machine. */
#include "support/support.h"

/* Solves a problem with an exact solution, and gives its steps. */
static double steps_for(const char *fields, double tolerance) {
    bg_result *result = solve("{%s, 'tolerance': %g}", fields, tolerance);
    assert_clean(result);
    require(worst_error(result) <= tolerance * largest_u(result), "%s: error %g", fields,
            worst_error(result));
    double steps = bg_result_diagnostic(result, "steps");
    bg_result_free(result);
    return steps;
}

static bg_result *solve_repeating(int length) {
    return solve("{'equation': 'u_t + u*u_x = 0.01*u_xx', 'initial': 'sin(2*pi*x) + 0.7*sin(pi*x + "
                 "1)', 'boundary': 'periodic', 'domain': [0, %d], 't_end': 0.5, 'output': "
                 "{'frames': 1, 'x': [0.3, 0.55, 1.2, 1.7]}}",
                 length);
}

TEST(a_long_domain_keeps_its_estimate_and_needs_few_more_steps) {
    bg_result *one = solve_repeating(2),
              *many = solve_repeating(setting_or("SANITIZED", 0) ? 10 : 200);
    assert_clean(one);
    assert_clean(many);
    for (size_t i = 0; i < one->points; i++)
        assert_near(last_row(many)[i], last_row(one)[i], 2e-6);
    assert_true(bg_result_diagnostic(many, "steps") < 2 * bg_result_diagnostic(one, "steps"));
    bg_result_free(one);
    bg_result_free(many);
}

TEST(a_mesh_drifts_with_linear_periodic_transport) {
    assert_true(steps_for("'equation': 'u_t + 3*u_x = 0', 'exact': 'abs(sin(pi*(x - 3*t)))', "
                          "'boundary': 'periodic', 't_end': 10.1",
                          1e-8) < 50);
    assert_true(
        steps_for("'equation': 'u_t - 50*u_x = 0.01*u_xx', 'exact': 'exp(-0.04*pi^2*t)*sin(2*pi*(x "
                  "+ 50*t))', 'boundary': 'periodic', 't_end': 2.013",
                  1e-9) < 50);
}

TEST(quantities_are_right_where_a_drifted_mesh_wraps) {
    bg_result *result =
        solve("{'equation': 'u_t + u_x = 0', 'initial': '2 + sin(2*pi*x)', 'boundary': 'periodic', "
              "'t_end': 3.37, 'tolerance': 1e-9, 'output': {'frames': 1, 'quantities': {'moment': "
              "'integral(x*u)', 'slope': 'at(u_x, 0)', 'last': 'at(u, 1)'}}}");
    double phase = -2 * M_PI * 3.37;
    assert_clean(result);
    assert_near(last_value(result, "moment"), 1 - cos(phase) / (2 * M_PI), 1e-9);
    assert_near(last_value(result, "slope"), 2 * M_PI * cos(phase), 1e-8);
    assert_near(last_value(result, "last"), 2 + sin(phase), 3e-9);
    bg_result_free(result);
}

/* The rounding of x, 1e-16, makes an error of 1e-8 there in every solve. */
TEST(a_cusp_that_drifts_onto_an_output_point_is_warned_of) {
    assert_true(warns(
        solve("{'equation': 'u_t + u_x = 0', 'initial': 'sqrt(abs(x - 0.5))', 'boundary': "
              "'periodic', 't_end': 1.2, 'tolerance': 1e-10, 'output': {'frames': 1, 'x': [0.7]}}"),
        WARN_TOLERANCE_NOT_MET));
}

TEST(a_mesh_follows_a_front_that_accelerates) {
    assert_true(steps_for("'equation': 'u_t + (u + t)*u_x = 0.001*u_xx', 'exact': '-tanh((x - 0.2 "
                          "- t^2/2)/0.002)', 't_end': 1",
                          1e-6) < 100);
}

TEST(a_periodic_mesh_follows_a_front_through_the_ends) {
    bg_result *results[2];
    for (int speed = 0; speed < 2; speed++) {
        results[speed] =
            solve("{'equation': 'u_t + u*u_x = 0.002*u_xx', 'initial': '%d + sin(2*pi*x)', "
                  "'boundary': 'periodic', 't_end': 2, 'output': {'frames': 1}}",
                  speed);
        assert_clean(results[speed]);
    }
    for (size_t i = 0; i < results[0]->points; i++)
        assert_near(last_row(results[1])[i], 1 + last_row(results[0])[i], 3e-6);
    assert_true(bg_result_diagnostic(results[1], "steps") < 400);
    bg_result_free(results[0]);
    bg_result_free(results[1]);
}

TEST(the_layer_at_a_jump_is_resolved_in_few_retries) {
    bg_result *result =
        solve("{'equation': 'u_t = u_xx', 'domain': [0, 20], 'initial': 0, 'boundary': {'left': 1, "
              "'right': 0}, 't_end': 1, 'tolerance': 1e-9, 'output': {'frames': 1, 'x': [0.5]}}");
    assert_clean(result);
    assert_near(last_row(result)[0], erfc(0.25), 1e-9);
    assert_true(bg_result_diagnostic(result, "rejected_steps") < 20);
    bg_result_free(result);
}

/* The flux puts in heat just fast enough to hold the end at 1. */
TEST(what_the_first_step_misses_of_a_singular_flux_is_counted) {
    for (int digits = 4; digits <= 11; digits++) {
        bg_result *result = solve("{'equation': 'u_t = u_xx', 'initial': 0, 'boundary': {'left': "
                                  "'u_x = -1/sqrt(pi*t)', 'right': 'u_x = 0'}, 't_end': 1, "
                                  "'tolerance': 1e-%d, 'output': {'times': [1e-4, 1], 'x': [0]}}",
                                  digits);
        assert_int_equal(result->failure.code, FAIL_NONE);
        assert_near(result->u[0], 1,
                    largest_u(result) *
                        fmax(pow(10, -digits), bg_result_error_estimate(result, "u")));
        bg_result_free(result);
    }
}

TEST(a_very_long_run_keeps_its_mean) {
    for (int digits = 3; digits <= 9; digits++) {
        bg_result *result =
            solve("{'equation': 'u_t = u_xx', 'initial': '1 + sin(2*pi*x)', 'boundary': "
                  "'periodic', 't_end': 1e15, 'tolerance': 1e-%d, 'output': {'frames': 1}}",
                  digits);
        assert_clean(result);
        assert_near(last_row(result)[0], 1, pow(10, -digits));
        bg_result_free(result);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_long_domain_keeps_its_estimate_and_needs_few_more_steps),
        cmocka_unit_test(a_mesh_drifts_with_linear_periodic_transport),
        cmocka_unit_test(quantities_are_right_where_a_drifted_mesh_wraps),
        cmocka_unit_test(a_cusp_that_drifts_onto_an_output_point_is_warned_of),
        cmocka_unit_test(a_mesh_follows_a_front_that_accelerates),
        cmocka_unit_test(a_periodic_mesh_follows_a_front_through_the_ends),
        cmocka_unit_test(the_layer_at_a_jump_is_resolved_in_few_retries),
        cmocka_unit_test(what_the_first_step_misses_of_a_singular_flux_is_counted),
        cmocka_unit_test(a_very_long_run_keeps_its_mean),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
