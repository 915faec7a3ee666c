#include "support/support.h"

#define OPEN                                                                                       \
    "'scheme': 'weno5', 'domain': [-1, 1], 'intervals': 400, 'boundary': {'left': 'outflow', "     \
    "'right': 'outflow'}, 't_end': 0.5"

TEST(shocks_move_at_the_rankine_hugoniot_speed) {
    static const struct {
        const char *equation;
        double speed; /* (f(1) - f(0.25))/0.75 */
    } cases[] = {
        {"'burgers', 'parameters': {'nu': 0}", 0.625},
        {"'burgers', 'parameters': {'nu': 1e-6}", 0.625},
        {"'burgers', 'parameters': {'nu': 0, 'delta': 0.5}", 7.0 / 9},
        {"'u_t + u*u_x = 0'", 0.625},
        {"'-2*u_t = d_dx(u^2)'", 0.625},
        {"'u_t = -u^2*u_x'", 0.4375},
        {"'u_t + d_dx(u^2/2 - 1e-5*u_x) = 0'", 0.625},
        {"'u_t + (2 - 1/u/4)*u_x/2 = 0'", 0.76895093981335},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        bg_result *result = solve("{'equation': %s, 'initial': 'if(x < 0.001, 1, 0.25)', " OPEN "}",
                                  cases[i].equation);
        assert_clean(result);
        assert_near((result->mass[result->frames - 1] - result->mass[0]) / 0.75 / 0.5,
                    cases[i].speed, 1e-6);
        size_t front = (size_t)((1 + 0.5 * cases[i].speed) * 200);
        assert_near(last_row(result)[front - 8], 1, 0.02);
        assert_near(last_row(result)[front + 8], 0.25, 0.02);
        assert_true(bg_result_diagnostic(result, "max") < 1.005 &&
                    bg_result_diagnostic(result, "min") > 0.245);
        bg_result_free(result);
    }
}

TEST(a_rarefaction_opens_through_zero) {
    bg_result *result =
        solve("{'equation': 'u_t + u*u_x = 0', 'exact': 'max(-1, min(1, x/t))', " OPEN "}");
    assert_clean(result);
    assert_near(result->norms[result->frames - 1][BG_L1], 0, 0.01);
    assert_near(final_error(result), 0, 0.02);
}

/* The speed is 0 on both sides of this jump, and over 2 inside it. */
TEST(buckley_leverett_has_its_shock_and_fan) {
    bg_result *result = solve(
        "{'equation': 'u_t + d_dx(u^2/(u^2 + (1 - u)^2)) = 0', 'initial': 'x < 0', " OPEN "}");
    assert_clean(result);
    size_t front = (size_t)((1 + 0.5 * (1 + sqrt(2)) / 2) * 200);
    assert_near(last_row(result)[front - 8], sqrt(0.5), 0.03);
    assert_near(last_row(result)[front + 8], 0, 0.01);
    bg_result_free(result);
}

TEST(periodic_mass_holds_to_round_off) {
    static const char *const equations[] = {
        "u_t + u*u_x = 0", "u_t + d_dx((2 + sin(2*pi*x))*u^2/4) = 1e-4*d_dx(u^2*u_x)",
        "u_t + cos(u)*u_x = 1e-3*u_xx"};
    for (size_t i = 0; i < COUNT_OF(equations); i++) {
        bg_result *result = solve("{'equation': '%s', 'initial': '0.5 + sin(2*pi*x)', 'boundary': "
                                  "'periodic', 'scheme': 'weno5', 't_end': 1}",
                                  equations[i]);
        assert_clean(result);
        for (size_t frame = 0; frame < result->frames; frame++)
            assert_near(result->mass[frame], 0.5, 2e-15);
        bg_result_free(result);
    }
}

TEST(shocks_enter_and_leave_cleanly) {
    static const char *const right_ends[] = {"outflow", "u_x = 0"};
    for (size_t i = 0; i < COUNT_OF(right_ends); i++) {
        bg_result *result =
            solve("{'equation': 'u_t + u*u_x = 0', 'initial': 0, 'boundary': {'left': 't > 0.1', "
                  "'right': '%s'}, 'scheme': 'weno5', 't_end': 3, 'output': {'frames': 31}}",
                  right_ends[i]);
        assert_int_equal(result->failure.code, FAIL_NONE);
        assert_near(result->mass[11], 0.5, 0.01);
        assert_true(bg_result_diagnostic(result, "max") < 1.03 &&
                    bg_result_diagnostic(result, "min") > -0.03);
        for (size_t j = 0; j < result->points; j++)
            assert_near(last_row(result)[j], 1, 1e-3);
        bg_result_free(result);
    }
}

TEST(the_default_step_is_stable_for_long_at_every_kind_of_end) {
    static const char *const diffusivities[] = {"0", "1e-4", "1e-3", "1e-2", "0.2"};
    static const char *const boundaries[] = {
        "{}", "{'left': 'u_x = d_dx(E)', 'right': 'u_x + u = d_dx(E) + E'}",
        "{'left': 'u - u_x/100 = E - d_dx(E)/100'}"};
    for (size_t i = 0; i < COUNT_OF(diffusivities) * COUNT_OF(boundaries); i++) {
        bg_result *result = solve("{'equation': 'u_t + u_x = %s*u_xx', 'parameters': {'E': "
                                  "'sin(3*x - t)'}, 'exact': 'E', 'manufacture': true, 'boundary': "
                                  "%s, 'scheme': 'weno5', 'intervals': 40, 't_end': 8}",
                                  diffusivities[i / 3], boundaries[i % 3]);
        require(result->failure.code == FAIL_NONE && worst_error(result) < 1e-3, "nu = %s, %s: %g",
                diffusivities[i / 3], boundaries[i % 3], worst_error(result));
        bg_result_free(result);
    }
}

/* How far a step from 1 to 0 has moved, going by the mass. */
static double step_position(const bg_result *result) {
    return result->mass[result->frames - 1] - result->mass[0];
}

TEST(a_shock_conserves_the_integral_of_the_capacity) {
    static const struct {
        const char *equation;
        double speed; /* the jump in the flux over that in the integral */
    } cases[] = {
        {"(1 + 10/(1 + 10*u)^2)*u_t + u_x = 0", 11.0 / 21},
        {"-(1 + 1e4/(1 + 1e4*u)^2)*u_t = u_x", 10001.0 / 20001},
        {"(1 + 0.7*u^(-0.3))*u_t + u_x = 0", 0.5},
        {"(1 + 0.7*u^(-0.3))*u_t + u_x = 1e-5*u_xx", 0.5},
        {"u*u_t + u^2*u_x = 0", 2.0 / 3},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        bg_result *result =
            solve("{'equation': '%s', 'initial': 'x < 0.001', " OPEN "}", cases[i].equation);
        assert_clean(result);
        assert_near(step_position(result), 0.5 * cases[i].speed, 0.005); /* a cell */
        bg_result_free(result);
    }
    assert_true(warns(solve("{'equation': 'u*u_t + u*u_x = 0', 'initial': 'x + 0.3001', " OPEN "}"),
                      WARN_UNDER_RESOLVED));
}

TEST(capacities_and_hamiltonians_keep_the_fifth_order) {
    static const char *const equations[] = {"(2 + t + x*sin(u))*u_t + u*u_x = 0",
                                            "u_t + u_x^2/2 + 2*u_x = 0"};
    for (size_t i = 0; i < COUNT_OF(equations); i++) {
        double errors[2];
        for (int level = 0; level < 2; level++)
            errors[level] = final_error(solve("{'equation': '%s', 'exact': 'sin(3*x - t)/3', "
                                              "'manufacture': true, 'scheme': 'weno5', "
                                              "'intervals': %d, 'steps': 1000, 't_end': 0.5}",
                                              equations[i], 40 << level));
        require(log2(errors[0] / errors[1]) > 4.5, "%s: %g, then %g", equations[i], errors[0],
                errors[1]);
    }
}

TEST(hamilton_jacobi_equations_get_their_viscosity_solutions) {
    static const char *const cases[][2] = {
        {"u_t + abs(u_x) = 0", "max(abs(x) - t, 0)^2"},
        {"u_t + u_x^2/2 = 0", "if(abs(x) < t, x^2/2/t, abs(x) - t/2)"},
        {"u_t + u_x^2/2 = 0", "min(0.5 - abs(x) - t/2, 0)"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        bg_result *result =
            solve("{'equation': '%s', 'exact': '%s', " OPEN "}", cases[i][0], cases[i][1]);
        assert_near(final_error(result), 0, 0.003);
    }
    assert_near(final_error(solve("{'equation': 'u_t + abs(u_x) = 1', 'exact': 'min(t, min(x, 1 - "
                                  "x))', 'scheme': 'weno5', 't_end': 0.3}")),
                0, 0.01); /* a cell */
}

TEST(a_dry_state_stays_finite) {
    static const char *const equations[] = {"u_t + d_dx(u^1.5) = 0", "u_t + 1.5*sqrt(u)*u_x = 0"};
    for (size_t i = 0; i < COUNT_OF(equations); i++) {
        bg_result *result =
            solve("{'equation': '%s', 'initial': 'x < 0.001', " OPEN "}", equations[i]);
        assert_clean(result);
        assert_near(step_position(result), 0.5, 1e-6);
        assert_near(bg_result_diagnostic(result, "min"), 0, 1e-5);
        bg_result_free(result);
    }
    bg_result *result = solve("{'equation': 'u_t + d_dx(u^1.5) = -1', 'initial': 0.2, " OPEN "}");
    assert_int_equal(result->failure.code, FAIL_ILL_POSED);
    assert_contains(result->failure.message, "max(u, 0)");
    bg_result_free(result);
}

TEST(steps_are_divided_when_a_source_raises_the_speed) {
    const char *runoff =
        "'equation': 'u_t + d_dx(u^1.5) = 1', 'exact': 'min(t, x^(2/3))', 'boundary': {'right': "
        "'outflow'}, 'initial': 0, 'scheme': 'weno5', 't_end': 20";
    bg_result *result = solve("{%s}", runoff),
              *other = solve("{%s, 'output': {'times': [0.37, 20]}}", runoff);
    assert_clean(result);
    assert_string_equal(bg_result_note(result, 0, NULL), "steps-divided");
    assert_true(bg_result_diagnostic(result, "step_parts") > 10);
    assert_memory_equal(last_row(result), last_row(other), result->points * sizeof(double));
    assert_near(final_error(result), 0, 0.005);
    bg_result_free(other);

    /* A step that is unstable from the start was asked for, and is taken as it is. */
    result = solve("{'equation': 'u_t + u_x = 0', 'initial': 'x < 0', 'steps': 40, " OPEN "}");
    assert_null(bg_result_note(result, 0, NULL));
    assert_true(warns(result, WARN_UNSTABLE_STEP));
}

TEST(a_continuous_if_is_no_jump) {
    bg_result *result =
        solve("{'equation': 'u_t = d_dx(if(u < 0.5, 1, 0.5 + u)*u_x)', 'initial': '1 - x', "
              "'boundary': {'left': 1, 'right': 0}, "
              "'scheme': 'weno5', 'intervals': 40, 't_end': 2, 'output': {'x': [0.8]}}");
    assert_clean(result);
    assert_near(last_row(result)[0], 0.225, 1e-5);
    bg_result_free(result);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(shocks_move_at_the_rankine_hugoniot_speed),
        cmocka_unit_test(a_rarefaction_opens_through_zero),
        cmocka_unit_test(buckley_leverett_has_its_shock_and_fan),
        cmocka_unit_test(periodic_mass_holds_to_round_off),
        cmocka_unit_test(shocks_enter_and_leave_cleanly),
        cmocka_unit_test(the_default_step_is_stable_for_long_at_every_kind_of_end),
        cmocka_unit_test(a_shock_conserves_the_integral_of_the_capacity),
        cmocka_unit_test(capacities_and_hamiltonians_keep_the_fifth_order),
        cmocka_unit_test(hamilton_jacobi_equations_get_their_viscosity_solutions),
        cmocka_unit_test(a_dry_state_stays_finite),
        cmocka_unit_test(steps_are_divided_when_a_source_raises_the_speed),
        cmocka_unit_test(a_continuous_if_is_no_jump),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
