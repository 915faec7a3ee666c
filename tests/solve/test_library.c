/* The public C interface. */
#include "support/support.h"

static bg_spec *heat_spec(void) {
    bg_spec *spec = bg_spec_new();
    bg_spec_set_equation(spec, "u_t = nu*u_xx");
    bg_spec_set_parameter(spec, "nu", 7);
    bg_spec_set_parameter_expression(spec, "nu", "1/pi^2");
    bg_spec_set_exact(spec, "exp(-t)*sin(pi*x)");
    bg_spec_set_t_end(spec, 1);
    return spec;
}

TEST(a_spec_is_solved_and_read_back) {
    bg_spec *spec = heat_spec();
    bg_spec_set_output_x(spec, (double[]){0.5}, 1);
    bg_error error;
    bg_problem *problem = bg_problem_new(spec, &error);
    bg_spec_free(spec);
    require(problem, "%s", error.message);
    bg_result *result = bg_solve(problem, NULL, NULL);
    bg_problem_free(problem);
    assert_null(bg_result_failure(result, NULL, NULL));
    assert_null(bg_result_warning(result, 0, NULL));
    assert_int_equal(bg_result_frames(result), 11);
    assert_int_equal(bg_result_points(result), 1);
    assert_near(bg_result_t(result)[10] + bg_result_x(result)[0], 1.5, 0);
    assert_near(bg_result_u(result)[10], exp(-1), 1e-6);
    assert_near(bg_result_exact(result)[10], exp(-1), 1e-15);
    assert_near(bg_result_norm(result, 10, BG_L2), 0, 1e-6);
    assert_true(isnan(bg_result_norm(result, 11, BG_L2)) &&
                isnan(bg_result_diagnostic(result, "dx")));
    bg_result_free(result);
}

/* c = (6 - z)^2/2 everywhere. */
TEST(names_tables_and_quantities_have_setters) {
    bg_error error;
    bg_spec *spec = bg_spec_new();
    bg_spec_set_equation(spec, "c_z + c_rr + source = 0");
    bg_spec_set_time_name(spec, "z");
    bg_spec_set_parameter(spec, "R", 2);
    bg_spec_set_parameter_table(spec, "source", "z", (double[]){1, 6}, (double[]){5, 0}, 2,
                                BG_LINEAR);
    bg_spec_set_domain(spec, 0, bg_spec_constant(spec, "2*R", &error));
    assert_true(isnan(bg_spec_constant(spec, "source", &error)));
    bg_spec_set_t_start(spec, 1);
    bg_spec_set_t_end(spec, 6);
    bg_spec_set_terminal(spec, "0");
    bg_spec_set_periodic(spec, true);
    bg_spec_set_stop_when(spec, "at(c, 1) >= 2");
    bg_spec_set_quantity(spec, "total", "integral(c)");
    bg_spec_set_quantity(spec, "rate", "c_z");
    bg_problem *problem = bg_problem_new(spec, &error);
    bg_spec_free(spec);
    require(problem, "%s", error.message);
    bg_result *result = bg_solve(problem, NULL, NULL);
    bg_problem_free(problem);
    assert_string_equal(bg_result_field(result, 0), "c");
    assert_string_equal(bg_result_field(result, 1), "rate");
    assert_string_equal(bg_result_series(result, 0), "total");
    assert_true(!bg_result_field(result, 2) && !bg_result_values(result, "u"));
    assert_near(bg_result_diagnostic(result, "stopped_at"), 4, 5e-6);
    assert_near(bg_result_values(result, "total")[0], 8, 1e-5);
    assert_near(bg_result_values(result, "rate")[0], -2, 1e-5);
    assert_true(bg_result_error_estimate(result, "total") <= 1e-6);
    bg_result_free(result);
}

TEST(values_that_json_cannot_hold_are_refused_too) {
    void (*const setters[])(bg_spec *, double) = {
        bg_spec_set_t_end,         bg_spec_set_dx,
        bg_spec_set_intervals,     bg_spec_set_dt,
        bg_spec_set_steps,         bg_spec_set_output_frames,
        bg_spec_set_output_points, bg_spec_set_t_start,
    };
    for (size_t i = 0; i < 2 * COUNT_OF(setters); i++) {
        bg_spec *spec = heat_spec();
        bg_spec_set_scheme(spec, "ftcs");
        setters[i / 2](spec, i % 2 ? NAN : INFINITY);
        bg_error error;
        assert_null(bg_problem_new(spec, &error));
        assert_string_equal(error.code, "invalid-value");
        bg_spec_free(spec);
    }
}

static bool stop_past_a_third(void *context, double done) {
    double *last = context;
    assert_true(done >= *last && done <= 1);
    *last = done;
    return done < 1.0 / 3;
}

TEST(progress_rises_and_can_stop_the_run) {
    static const char *const methods[] = {"'scheme': 'nsfd'", "'scheme': 'crank-nicolson'",
                                          "'scheme': 'weno5', 'intervals': 30",
                                          "'output': {'frames': 5000}"};
    for (size_t i = 0; i < COUNT_OF(methods); i++) {
        bg_problem *problem = problem_from("{'equation': 'burgers', 't_end': 1, %s}", methods[i]);
        double last = 0, t;
        bg_result *result = bg_solve(problem, stop_past_a_third, &last);
        assert_string_equal(bg_result_failure(result, NULL, &t), "cancelled");
        assert_near(last, 0.4, 0.07);
        bg_result_free(result);
        bg_problem_free(problem);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_spec_is_solved_and_read_back),
        cmocka_unit_test(names_tables_and_quantities_have_setters),
        cmocka_unit_test(values_that_json_cannot_hold_are_refused_too),
        cmocka_unit_test(progress_rises_and_can_stop_the_run),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
