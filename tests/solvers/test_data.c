/* Tables, samples, d_dt and the user's own time, against closed forms. */
#include "base/text.h"
#include "support/support.h"

#define INSULATED "'boundary': {'left': 'u_x = 0', 'right': 'u_x = 0'}"

TEST(a_table_in_time_is_integrated_exactly) {
    const struct {
        const char *interpolation;
        double area;
    } cases[] = {{"linear", 1e-6 + 2}, {"previous", 1e-6}, {"cubic", 1e-6 + 1}};
    for (size_t i = 0; i < 2 * COUNT_OF(cases); i++) {
        bool backward = i % 2;
        bg_result *result = solve("{'equation': 'u_t = %s*u_xx + s', '%s': 0, " INSULATED
                                  ", 't_start': 10, 't_end': 14, 'tolerance': 1e-9, "
                                  "'parameters': {'s': {'t': [10, 11, 11.000001, 11.000002, 12, "
                                  "14], 'values': [0, 0, 1, 0, 0, 2], 'interpolation': '%s'}}}",
                                  backward ? "-1" : "1", backward ? "terminal" : "initial",
                                  cases[i / 2].interpolation);
        assert_clean(result);
        /* The cubic's last interval starts flat, and ends with the three-point slope. */
        double area = cases[i / 2].area + (i / 2 == 2 ? 1 - (4.999998 / 2.999998) / 3 : 0);
        assert_near(backward ? -result->u[0] : last_value(result, "u"), area, 2e-9);
        assert_true(result->t[0] == 10 && result->t[1] == 10.4 && result->t[10] == 14);
        bg_result_free(result);
    }
}

/* At the steady state the flux is 1 over the integral of 1/k. */
TEST(every_row_of_a_table_in_space_counts) {
    enum { ROWS = 301 };
    text x = {0}, k = {0};
    uint64_t seed = 1;
    double resistance = 0, before = 0;
    for (int i = 0; i < ROWS; i++) {
        double value = random_between(&seed, 1, 2);
        text_format(&x, "%s%.17g", i ? "," : "", i / (ROWS - 1.0));
        text_format(&k, "%s%.17g", i ? "," : "", value);
        resistance += i ? log(value / before) / (value - before) / (ROWS - 1) : 0;
        before = value;
    }
    bg_result *result =
        solve("{'equation': 'u_t = d_dx(k*u_x)', 'parameters': {'k': {'x': [%s], 'values': [%s]}}, "
              "'initial': '1 - x', 'boundary': {'left': 1, 'right': 0}, 't_end': 5, "
              "'output': {'frames': 1, 'quantities': {'q': 'at(-k*u_x, 0)'}}}",
              x.data, k.data);
    assert_clean(result);
    assert_near(last_value(result, "q") * resistance, 1, 1e-6);
    bg_result_free(result);
    text_free(&x);
    text_free(&k);
}

/* u passes through the whole peak, whose area of 1 delays it by that much. */
TEST(a_narrow_peak_in_a_table_of_the_unknown_is_not_stepped_over) {
    bg_result *result = solve(
        "{'equation': 'c*u_t = u_xx + 1', 'initial': 0, " INSULATED ", 't_end': 5, "
        "'parameters': {'c': {'u': [0, 1.999, 2, 2.001, 10], 'values': [1, 1, 1001, 1, 1]}}}");
    assert_clean(result);
    assert_near(last_value(result, "u"), 4, 4e-6);
    bg_result_free(result);
}

TEST(leaving_a_table_is_warned_of_where_it_is_used) {
    const char *const methods[] = {"'adaptive'", "'crank-nicolson'"};
    static const char format[] = "{'equation': 'T_t = T_xx + %s', 'initial': 0, 'boundary': "
                                 "{'left': '%s', 'right': 0}, 't_end': 1, "
                                 "'parameters': {'s': {'T': [0, 0.5], 'values': [0, 0.1]}}, "
                                 "'scheme': %s, 'output': {'frames': 1}}";
    for (size_t i = 0; i < COUNT_OF(methods); i++) {
        bg_result *result = solve(format, "s", "sin(pi*t)", methods[i]);
        assert_contains(result->report.warnings[WARN_TABLE_EXCEEDED],
                        "the table 's' covers only 0 to 0.5");
        bg_result_free(result);
        assert_false(warns(solve(format, "s", "0.5*sin(pi*t)", methods[i]), WARN_TABLE_EXCEEDED));
        assert_false(warns(solve(format, "if(x > 0.7, s, 0)", "sin(pi*t)", methods[i]),
                           WARN_TABLE_EXCEEDED));
    }
    assert_false(warns(solve(format, "s", "0.5", "'adaptive'"), WARN_TABLE_EXCEEDED));
}

TEST(a_grid_that_steps_over_a_row_is_warned_of) {
    static const char format[] =
        "{'equation': 'u_t = u_xx + s', 'initial': 0, " INSULATED
        ", 't_end': 1, 'scheme': 'crank-nicolson', 'steps': %d, "
        "'parameters': {'s': {'t': [0, 0.501, 0.502, 0.503, 1], 'values': [0, 0, 1, 0, 0]}}}";
    assert_contains(findings_of(problem_from(format, 100)).warnings[WARN_UNDER_RESOLVED],
                    "'s' at t = 0.502");
    assert_false(warns(solve(format, 1000), WARN_UNDER_RESOLVED));
}

TEST(d_dt_conserves_its_operand) {
    bg_result *result = solve(
        "{'equation': 'd_dt(theta) = h_zz', 'parameters': {'theta': '(1 + t)*h + h^3'}, 'initial': "
        "'1 + cos(pi*z)', 'boundary': {'left': 'h_z = 0', 'right': 'h_z = 0'}, 't_end': 1, "
        "'tolerance': 1e-9, 'output': {'quantities': {'held': 'integral(theta)'}}}");
    assert_clean(result);
    assert_near(last_value(result, "held"), 3.5, 3.5e-9);
    bg_result_free(result);
    /* The front moves at 1/theta(1) = 0.4, so the integral of c is 0.2 + 0.4. */
    result = solve("{'equation': 'd_dt(theta) + c_x = 0', 'parameters': {'theta': 'c + 3*c/(1 + "
                   "c)'}, 'initial': 'x < 0.2', 'boundary': {'left': 1, 'right': 'outflow'}, "
                   "'t_end': 1, 'scheme': 'weno5', 'intervals': 200}");
    assert_near(result->mass[result->frames - 1], 0.6, 5e-3);
    bg_result_free(result);
}

TEST(a_late_start_shifts_every_scheme) {
    const char *const methods[] = {"'tolerance': 1e-6", "'scheme': 'nsfd', 'dx': 0.1",
                                   "'scheme': 'crank-nicolson'", "'scheme': 'weno5', 'dx': 0.1"};
    for (size_t i = 0; i < COUNT_OF(methods); i++) {
        /* The wave's speed is 1/2, so it has moved by 1 at t = 2. */
        bg_result *late =
                      solve("{'equation': 'burgers', 't_start': 2, 't_end': 2.5, %s}", methods[i]),
                  *moved =
                      solve("{'equation': 'burgers', 'parameters': {'x0': 1}, 't_end': 0.5, %s}",
                            methods[i]);
        assert_near(last_row(late)[late->points / 2], last_row(moved)[moved->points / 2], 1e-12);
        assert_near(late->t[1], 2 + moved->t[1], 1e-15);
        bg_result_free(late);
        bg_result_free(moved);
    }
}

TEST(terminal_data_are_solved_backwards) {
    static const char format[] =
        "{'equation': 'V_t + V_xx + t = 0', 'terminal': 'sin(pi*x) - 1/2', 't_end': 1, 't_start': "
        "0.8, 'exact': 'exp(pi^2*(t - 1))*sin(pi*x) - t^2/2', 'scheme': '%s', 'output': {'times': "
        "[0.8, 0.9, 1], 'x': [0.5], 'quantities': {'theta': 'V_t'}}}";
    for (int grid = 0; grid < 2; grid++) {
        bg_result *result = solve(format, grid ? "crank-nicolson" : "adaptive");
        assert_clean(result);
        assert_true(result->t[0] == 0.8 && result->norms[2][BG_LINF] < 1e-15 &&
                    result->norms[0][BG_LINF] > 0);
        assert_near(result->u[0], exp(-0.2 * PI * PI) - 0.32, grid ? 1e-4 : 1e-6);
        assert_near(bg_result_values(result, "theta")[1], PI * PI * exp(-0.1 * PI * PI) - 0.9,
                    grid ? 1e-3 : 1e-5);
        bg_result_free(result);
    }
}

TEST(failures_use_the_users_names_and_times) {
    bg_result *result = solve("{'equation': 'c_z = c_rr + c^2', 'time': 'z', 'initial': 1, "
                              "'boundary': 'periodic', 't_start': 5, 't_end': 7}");
    assert_contains(result->failure.message, "blows up at z = 6, near r = ");
    assert_contains(result->failure.message, "where c has reached");
    assert_near(result->failure.t, 6, 1e-5);
    bg_result_free(result);
}

TEST(samples_may_stop_short_of_the_ends) {
    bg_result *result =
        solve("{'equation': 'u_t = u_xx', 'initial': {'x': [0.125, 0.375, 0.625, 0.875], 'u': "
              "[1.125, 1.375, 1.625, 1.875]}, " INSULATED ", 't_end': 1, 'output': {'x': [0, 1]}}");
    assert_near(result->u[0], 1, 1e-15);
    assert_near(result->u[1], 2, 1e-15);
    bg_result_free(result);
    result = solve(
        "{'equation': 'u_t = u_xx', 'initial': {'x': [0, 0.25, 0.5, 0.75], 'u': [0, 1, 0, -1]}, "
        "'boundary': 'periodic', 't_end': 1, 'output': {'x': [0.125, 0.875, 1]}}");
    assert_near(result->u[0], -result->u[1], 1e-15);
    assert_near(result->u[2], 0, 0);
    bg_result_free(result);
}

TEST(data_with_a_removable_gap_take_their_limit) {
    const struct {
        const char *data;
        double limit;
    } cases[] = {{"sin(r)/r", 1},
                 {"(1 - cos(r))/r^2", 0.5},
                 {"r*log(r)", 0},
                 {"sin(r)/r*exp(-(r/1e-5)^2)", 1}};
    for (size_t i = 0; i < 2 * COUNT_OF(cases); i++) {
        bg_result *result = solve("{'equation': 'c_t = c_rr', 'initial': '%s', 'boundary': "
                                  "{'left': 'c_r = 0', 'right': 'c_r = 0'}, "
                                  "'t_end': 0.1, 'scheme': '%s'}",
                                  cases[i / 2].data, i % 2 ? "crank-nicolson" : "adaptive");
        assert_null(bg_result_failure(result, NULL, NULL));
        assert_near(result->u[0], cases[i / 2].limit, 1e-8);
        bg_result_free(result);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_table_in_time_is_integrated_exactly),
        cmocka_unit_test(every_row_of_a_table_in_space_counts),
        cmocka_unit_test(a_narrow_peak_in_a_table_of_the_unknown_is_not_stepped_over),
        cmocka_unit_test(leaving_a_table_is_warned_of_where_it_is_used),
        cmocka_unit_test(a_grid_that_steps_over_a_row_is_warned_of),
        cmocka_unit_test(d_dt_conserves_its_operand),
        cmocka_unit_test(a_late_start_shifts_every_scheme),
        cmocka_unit_test(terminal_data_are_solved_backwards),
        cmocka_unit_test(failures_use_the_users_names_and_times),
        cmocka_unit_test(samples_may_stop_short_of_the_ends),
        cmocka_unit_test(data_with_a_removable_gap_take_their_limit),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
