/* The adaptive scheme on the kinds of problem that defeat simpler solvers. */
#include "solvers/adaptive/kernels/radau_tables.h"
#include "support/support.h"

TEST(the_radau_tables_meet_their_definitions) {
    for (int power = 1; power <= STAGES; power++) {
        for (size_t i = 0; i <= STAGES; i++) {
            double slope = 0, at = i ? radau.c[i - 1] : 0;
            for (size_t j = 0; j < STAGES; j++)
                slope +=
                    (i ? radau.slope[i - 1][j] : radau.start_slope[j]) * pow(radau.c[j], power);
            assert_near(slope, power * pow(at, power - 1), 2e-14);
        }
    }
    for (size_t i = 0; i < STAGES; i++) {
        double x = 2 * radau.c[i] - 1;
        assert_near((63 * pow(x, 5) - 70 * pow(x, 3) + 15 * x) - (35 * pow(x, 4) - 30 * x * x + 3),
                    0, 1e-13);
        for (size_t j = 0; j < STAGES; j++) {
            const double *back = radau.from_modes[i];
            double entry = back[0] * radau.shifts[0][0] * radau.to_modes[0][j];
            for (size_t k = 1; k < SHIFTS; k++) {
                double a = radau.shifts[k][0], b = radau.shifts[k][1],
                       re = radau.to_modes[2 * k - 1][j], im = radau.to_modes[2 * k][j];
                entry += back[2 * k - 1] * (a * re - b * im) + back[2 * k] * (a * im + b * re);
            }
            assert_near(entry, radau.slope[i][j], 1e-12);
        }
    }
}

static void assert_within(const char *fields, double tolerance) {
    bg_result *result = solve("{%s, 'tolerance': %g}", fields, tolerance);
    require(result->failure.code == FAIL_NONE &&
                !report_has(&result->report, WARN_TOLERANCE_NOT_MET),
            "%s: %s%s", fields, result->failure.message,
            result->report.warnings[WARN_TOLERANCE_NOT_MET]);
    require(worst_error(result) <= tolerance * largest_u(result), "%s: error %g at tolerance %g",
            fields, worst_error(result), tolerance);
    bg_result_free(result);
}

TEST(hard_data_are_solved_to_tolerance) {
    static const char *const cases[] = {
        /* A step, with an early output; a corner that disagrees; a pulse 1e-5 wide; a kink. */
        "'equation': 'u_t = u_xx', 'domain': [-1, 1], 'initial': 'if(x < 0.3, 1, 0)', 'exact': "
        "'erfc((x - 0.3)/sqrt(4*t))/2', 't_end': 0.1, 'output': {'times': [1e-5, 0.1]}",
        "'equation': 'u_t = u_xx', 'initial': 0, 'boundary': {'left': 1}, 'exact': "
        "'erfc(x/sqrt(4*t))', 't_end': 0.1",
        "'equation': 'u_t = 0.01*u_xx', 'exact': '1e-5/sqrt(1e-10 + 0.04*t)*exp(-(x - "
        "0.3137)^2/(1e-10 + 0.04*t))', 't_end': 1e-4, 'output': {'x': [0.31, 0.3137]}",
        "'equation': 'u_t = u_xx', 'domain': [-1, 2], 'initial': 'abs(x)', 'exact': "
        "'x*erf(x/sqrt(4*t)) + sqrt(4*t/pi)*exp(-x^2/(4*t))', 't_end': 0.1",
        /* An end that switches on; a sphere, whose equation has no value at its centre. */
        "'equation': 'u_t = u_xx', 'initial': 0, 'boundary': {'left': 't > 0.25'}, 'exact': 'if(t "
        "> 0.25, erfc(x/sqrt(4*(t - 0.25))), 0)', 't_end': 1",
        "'equation': 'u_t = d_dx(x^2*u_x)/x^2', 'exact': 'exp(-x^2/(4*t + 0.1))/(4*t + 0.1)^1.5', "
        "'boundary': {'left': 'u_x = 0'}, 't_end': 0.3",
        /* A front 1e-5 wide; pure advection; an equation that is not linear in u_xx. */
        "'equation': 'burgers', 'parameters': {'nu': 1e-5, 'x0': 0.25}, 't_end': 1",
        "'equation': 'u_t + u_x = 0', 'exact': 'exp(3*sin(2*pi*(x - t)))', 'boundary': 'periodic', "
        "'t_end': 2",
        "'equation': 'u_t - 2*u_x = 0', 'exact': 'sin(9*(x + 2*t))', 't_end': 1",
        "'equation': 'u_t = log(u_xx)', 'exact': 'x^2 + x^4*t/5', 'manufacture': true, 't_end': 1",
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        assert_within(cases[i], 1e-3);
        assert_within(cases[i], 1e-6);
        assert_within(cases[i], 1e-9);
    }
}

TEST(data_may_start_out_infinite) {
    static const char *const cases[] = {
        "'equation': 'u_t = u_xx', 'initial': 0, 'boundary': {'left': 'u_x = -1/sqrt(pi*t)'}, "
        "'exact': 'erfc(x/sqrt(4*t))', 't_end': 0.1",
        "'equation': 'u_t = u_xx', 'initial': 0, 'boundary': {'left': 'u_x = -1/sqrt(pi*(t + "
        "1e-30))'}, 'exact': 'erfc(x/sqrt(4*t))', 't_end': 0.1",
        "'equation': 'u_t = u_xx + 0.5/sqrt(t)', 'initial': 0, 'boundary': 'periodic', 'exact': "
        "'sqrt(t)', 't_end': 1",
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        assert_within(cases[i], 1e-3);
        assert_within(cases[i], 1e-6);
    }
}

/* Each puts in a mass of 1, as a source or as a flux, long before the first output. */
TEST(brief_inputs_are_counted_in_full) {
    static const char *const inputs[] = {"1e9*exp(-1e9*t)", "if(t < 1e-12, 1e12, 0)"};
    for (size_t i = 0; i < 2 * COUNT_OF(inputs); i++) {
        bg_result *result =
            solve("{'equation': 'u_t = u_xx + %s', 'initial': 0, 't_end': 1, 'tolerance': 1e-5, "
                  "'boundary': {'left': 'u_x = 0', 'right': 'u_x = %s'}}",
                  i % 2 ? "0" : inputs[i / 2], i % 2 ? inputs[i / 2] : "0");
        require(result->failure.code == FAIL_NONE, "%s", result->failure.message);
        assert_near(result->mass[result->frames - 1], 1, 1e-5);
        bg_result_free(result);
    }
}

TEST(vanishing_diffusion_is_solved_to_tolerance) {
    for (int digits = 3; digits <= 10; digits++) { /* here it vanishes with the slope */
        bg_result *result =
            solve("{'equation': 'u_t = d_dx(abs(u_x)*u_x)', 'initial': 'sin(pi*x)', 'boundary': "
                  "{'left': 0, 'right': 0}, 't_end': 0.1, 'tolerance': 1e-%d}",
                  digits);
        assert_clean(result);
        bg_result_free(result);
    }
    assert_within("'equation': 'u_t = d_dx(d_dx(u^2))', 'domain': [-6, 6], 'exact': 'max(0, (t + "
                  "1)^(-1/3) - x^2/(12*(t + 1)))', 't_end': 2",
                  1e-6);
    assert_within("'equation': 'u_t = 2*u*u_xx + 2*u_x^2', 'domain': [-6, 6], 'exact': 'max(0, (t "
                  "+ 1)^(-1/3) - x^2/(12*(t + 1)))', 't_end': 2",
                  1e-4);
    assert_within("'equation': 'u_t = d_dx(d_dx(u^3))', 'domain': [-6, 6], 'exact': '(t + "
                  "1)^-0.25*sqrt(max(0, 1 - x^2/(12*sqrt(t + 1))))', 't_end': 2",
                  1e-3);
    assert_within("'equation': 'u_t = d_dx(d_dx(u^1.5))', 'domain': [-8, 8], 'exact': '(t + "
                  "1)^-0.4*max(0, 1 - x^2/(15*(t + 1)^0.8))^2', 't_end': 2",
                  1e-5);
    assert_within(
        "'equation': 'u_t = d_dx(u*u_x)', 'domain': [0, 2], 'exact': 'max(0, t - x)', 't_end': 1",
        1e-5);
}

TEST(initial_data_take_their_limit_where_they_have_no_value) {
    static const struct {
        const char *formula;
        double limit;
    } cases[] = {{"sin(x - 0.3)/(x - 0.3)", 1}, {"(x - 0.3)*log(abs(x - 0.3)) + 2", 2}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        bg_result *result = solve("{'equation': 'u_t = u_xx', 'initial': '%s', 'boundary': "
                                  "{'left': 'u_x = 0', 'right': 'u_x = 0'}, 't_end': 0.1, "
                                  "'output': {'x': [0.3]}}",
                                  cases[i].formula);
        assert_near(result->u[0], cases[i].limit, 1e-9);
        bg_result_free(result);
    }
    bg_result *result =
        solve("{'equation': 'u_t = u_xx', 'initial': 'log(abs(x - 0.3))', 'boundary': "
              "'periodic', 't_end': 0.1, 'output': {'x': [0.3]}}");
    assert_contains(result->failure.message, "not finite at the output point x = 0.3");
    assert_int_equal(result->frames, 0);
    bg_result_free(result);
}

TEST(a_value_flows_in_where_the_speed_starts_from_zero) {
    bg_result *result =
        solve("{'equation': 'u_t + sqrt(x)*u_x = 0', 'initial': 0, 'boundary': {'left': "
              "'sin(t)^4', 'right': 'outflow'}, 't_end': 3, 'output': {'x': [0.25], 'frames': 1}}");
    assert_clean(result);
    assert_near(result->u[0], pow(sin(2), 4), 1e-6);
    bg_result_free(result);
    /* Characteristics of this speed take for ever to leave the end. */
    result = solve(
        "{'equation': 'u_t + if(x > 0, -x*log(x/2), 0)*u_x = 0', 'initial': 0, 'boundary': "
        "{'left': 't', 'right': 'outflow'}, 't_end': 9, 'output': {'x': [0.5], 'frames': 1}}");
    assert_int_equal(result->failure.code, FAIL_NONE);
    assert_true(report_has(&result->report, WARN_INCOMPATIBLE_DATA));
    assert_near(result->u[0], 0, 0);
    bg_result_free(result);
    result =
        solve("{'equation': 'u_t + u*u_x = 0', 'initial': 1, 'boundary': {'left': 0, 'right': "
              "'outflow'}, 't_end': 0.5, 'tolerance': 1e-3, 'output': {'x': [0.2], 'frames': 1}}");
    assert_clean(result);
    assert_near(result->u[0], 0.4, 1e-3);
    bg_result_free(result);
}

TEST(basdevants_slope_has_six_digits) {
    bg_result *result =
        solve("{'equation': 'u_t + u*u_x = 0.01/pi*u_xx', 'domain': [-1, 1], 'initial': "
              "'-sin(pi*x)', 'boundary': 'periodic', 't_end': '1.6037/pi', 'tolerance': 1e-11, "
              "'output': {'x': [-2e-5, -1e-5, 1e-5, 2e-5]}}");
    const double *u = last_row(result);
    assert_clean(result);
    assert_near((8 * (u[2] - u[1]) - (u[3] - u[0])) / 12e-5, -152.00516, 2e-5);
    bg_result_free(result);
}

TEST(layered_diffusion_keeps_its_flux_however_it_is_written) {
    static const char *const equations[] = {
        "u_t = d_dx(if(x < 0.5, 1, 10)*u_x)",
        "d_dx(u_x*if(x >= 0.5, 10, 1)) - u_t = 0",
        "u_t - u_xx = 9*d_dx((x > 0.5)*u_x)",
        "if(x < 0.5, 3, 1)*u_t = d_dx((5.5 + 4.5*sign(x - 0.5))*u_x)",
    };
    for (size_t i = 0; i < COUNT_OF(equations); i++) {
        bg_result *result = solve("{'equation': '%s', 'initial': 'x', 'boundary': {'left': 0, "
                                  "'right': 1}, 't_end': 10, 'output': {'x': [0.5]}}",
                                  equations[i]);
        assert_clean(result);
        assert_near(last_row(result)[0], 10.0 / 11, 1e-6);
        bg_result_free(result);
    }
}

/* Neither is near a node or a step unless the solver looks for it. */
TEST(narrow_sources_are_not_missed) {
    static const char *const sources[] = {"exp(-((t - 0.537)/1e-5)^2 - ((x - 0.411)/1e-5)^2)/pi",
                                          "((x - 0.411)^2 < 0.25e-10)*(abs(t - 0.537) < 0.5e-5)"};
    for (size_t i = 0; i < COUNT_OF(sources); i++) {
        bg_result *result = solve("{'equation': 'u_t = u_xx + 1e10*%s', 'initial': 0, 'boundary': "
                                  "{'left': 'u_x = 0', 'right': 'u_x = 0'}, 't_end': 1}",
                                  sources[i]);
        assert_clean(result);
        assert_near(result->mass[result->frames - 1], 1, 1e-6);
        bg_result_free(result);
    }
}

/* Too wide to be breakpoints, yet narrow enough to fall between the stages of one long step. */
TEST(pulses_of_middling_length_are_not_missed) {
    static const char *const ways[] = {
        "'equation': 'u_t = u_xx + rate', 'boundary': 'periodic', 'exact': '1 + total'",
        "'equation': 'u_t = u_xx', 'boundary': {'left': 'u_x = 0', 'right': 'u_x = rate + "
        "0*total'}",
    };
    uint64_t seed = 5;
    for (size_t i = 0; i < 60; i++) {
        double centre = random_between(&seed, 0.2, 0.8), width = random_between(&seed, 0.012, 0.03);
        bg_result *result =
            solve("{%s, 'initial': 1, 't_end': 1, 'tolerance': 1e-3, 'output': {'frames': 1}, "
                  "'parameters': {'z': '(t - %g)/%g', 'rate': 'exp(-z^2)/%g/sqrt(pi)', 'total': "
                  "'erfc(-z)/2'}}",
                  ways[i % 2], centre, width, width);
        assert_clean(result);
        assert_near(result->mass[0], 2, 2e-3);
        bg_result_free(result);

        /* The same pulse, as the value that flows in at an end. */
        char fields[512];
        snprintf(
            fields, sizeof fields,
            "'equation': 'u_t + u_x = 0', 'domain': [0, 1], 't_end': 1, 'exact': '1 + exp(-((t - x "
            "- %g)/%g)^2)', 'boundary': {'right': 'outflow'}, 'output': {'frames': %d}",
            centre, width, i % 2 ? 1 : 11);
        if (i < 12)
            assert_within(fields, 1e-3);
    }
}

/* A latent heat of 0.1, taken up over a narrow range of u. */
TEST(a_spike_in_u_is_resolved_or_warned_of) {
    uint64_t seed = 9;
    for (int i = 0; i < 24; i++) {
        bg_result *result = solve("{'equation': '(1 + 0.1*exp(-((u - c)/w)^2)/w/sqrt(pi))*u_t = "
                                  "u_xx + 1', 'parameters': {'c': %g, 'w': %g}, "
                                  "'initial': 0, 'boundary': 'periodic', 't_end': 1, 'tolerance': "
                                  "1e-4, 'output': {'frames': %d}}",
                                  random_between(&seed, 0.2, 0.7),
                                  pow(10, random_between(&seed, -5, -1.5)), i % 2 ? 1 : 11);
        assert_clean(result);
        assert_near(result->mass[result->frames - 1], 0.9, 1e-4);
        bg_result_free(result);
    }
    bg_result *result =
        solve("{'equation': '(1 + (abs(t - 0.9) < 0.7)*exp(-((u - 0.5)/1e-3)^2)/1e-3/sqrt(pi))*u_t "
              "= u_xx + 1', 'initial': 0, 'boundary': 'periodic', 't_end': 30}");
    assert_near(result->mass[result->frames - 1], 29, 3e-5);
    bg_result_free(result);
    result = solve("{'equation': '(1 + 1e7*exp(-((u - 0.4)/1e-7)^2))*u_t = u_xx', 'initial': 0, "
                   "'boundary': {'left': 1, 'right': 0}, 't_end': 0.1, 'tolerance': 1e-3}");
    assert_contains(result->report.warnings[WARN_TOLERANCE_NOT_MET], "too narrow");
    bg_result_free(result);
}

/* Stiff, and driven by its ends, so that a step's end is far more accurate than its middle. */
TEST(outputs_within_steps_meet_the_tolerance_and_add_no_steps) {
    static const char *const cases[] = {
        "'equation': 'u_t = 1e4*u_xx', 'exact': 'exp(-x/100)*cos(2*t - x/100)', 't_end': 3",
        "'equation': 'burgers', 'parameters': {'nu': 1e-3, 'x0': 0.25}, 't_end': 1",
        "'equation': 'u_t = u_xx', 'domain': [-1, 1], 'exact': 'erfc(x/sqrt(4*t))', 't_end': 0.1",
    };
    for (size_t i = 0; i < 2 * COUNT_OF(cases); i++) {
        double tolerance = i % 2 ? 1e-9 : 1e-5;
        bg_result *result =
            solve("{%s, 'tolerance': %g, 'output': {'frames': 1001}}", cases[i / 2], tolerance);
        assert_clean(result);
        assert_int_equal(result->frames, 1001);
        assert_near(worst_error(result), 0, tolerance * largest_u(result));
        assert_near(bg_result_diagnostic(result, "steps"), 0, 300);
        assert_near(bg_result_diagnostic(result, "solves"), 2, 1);
        bg_result_free(result);
    }
}

TEST(output_times_may_be_a_rounding_apart) {
    bg_result *result = solve("{'equation': 'u_t = u_xx + abs(u - 0.3)', 'initial': 'sin(pi*x)', "
                              "'boundary': {'left': 0, 'right': 0}, 't_end': 1, 'output': "
                              "{'times': [0.1, 0.10000000000000002, 0.10000000000000003, 0.7]}}");
    assert_clean(result);
    assert_near(result->mass[2], result->mass[0], 1e-6);
    bg_result_free(result);
}

TEST(the_degree_rises_only_as_far_as_it_must) {
    bg_result *gentle = solve("{'equation': 'burgers-fisher', 't_end': 1, 'tolerance': 1e-9}"),
              *steepening = solve("{'equation': 'burgers', 'parameters': {'nu': 0.01, 'x0': -0.5}, "
                                  "'t_end': 2, 'tolerance': 1e-9}");
    assert_true(bg_result_diagnostic(gentle, "degree") < 10);
    assert_true(bg_result_diagnostic(steepening, "degree") > 12);
    assert_clean(steepening);
    assert_near(worst_error(steepening), 0, 1e-9);
    bg_result_free(gentle);
    bg_result_free(steepening);
}

/* No formula is known, so a fine fixed grid, extrapolated, stands in for one. */
static void assert_matches_fine_grid(const char *fields, int intervals, int steps) {
    bg_result *found = solve("{%s}", fields), *grids[2];
    assert_int_equal(found->failure.code, FAIL_NONE);
    assert_false(report_has(&found->report, WARN_TOLERANCE_NOT_MET));
    for (int i = 0; i < 2; i++)
        grids[i] = solve("{%s, 'scheme': 'crank-nicolson', 'intervals': %d, 'steps': %d}", fields,
                         intervals << i, steps << i);
    for (size_t j = 0; j < found->points; j++)
        assert_near(last_row(found)[j], (4 * last_row(grids[1])[j] - last_row(grids[0])[j]) / 3,
                    1e-6);
    bg_result_free(found);
    bg_result_free(grids[0]);
    bg_result_free(grids[1]);
}

TEST(problems_without_formulas_match_a_fine_grid) {
    assert_matches_fine_grid(
        "'equation': 'u_t = 1e-3*u_xx + 5*u - 5*u^3', 'domain': [-1, 1], 'initial': '0.1 + "
        "sin(pi*x)/2', 'boundary': 'periodic', 't_end': 1, 'output': {'points': 101}",
        2000, 100);
    assert_matches_fine_grid(
        "'equation': 'fisher', 'domain': [0, 50], 'initial': 'exp(-x^2)', 'boundary': {'left': "
        "'u_x = 0', 'right': 0}, 't_end': 18, 'output': {'points': 51}",
        1000, 900);
    assert_matches_fine_grid(
        "'equation': 'u_t = 0.01*u_xx', 'initial': {'x': [0, 0.2, 0.5, 0.6, 1], 'u': [0, 1, 0.2, "
        "0.9, 0]}, 'boundary': {'left': 0, 'right': 0}, 't_end': 1, 'output': {'points': 21}",
        500, 500);
}

static void assert_fails(const char *fields, failure_code code, double t, double slack,
                         const char *cause) {
    bg_result *result = solve("{%s}", fields);
    require(result->failure.code == code, "%s ended as %d: %s", fields, result->failure.code,
            result->failure.message);
    assert_near(result->failure.t, t, slack);
    assert_contains(result->failure.message, cause);
    assert_true(result->frames > 0 && result->t[result->frames - 1] <= result->failure.t);
    assert_true(bg_result_diagnostic(result, "steps") < 2000);
    bg_result_free(result);
}

#define FLAT "'boundary': {'left': 'u_x = 0', 'right': 'u_x = 0'}, 't_end': 2"

/* u = tan(t/1e4 - atan(1e4))/1e4 blows up at t = 31414.9, which loose solves put before t_end. */
TEST(a_blow_up_just_after_the_end_is_not_reported) {
    bg_result *result = solve("{'equation': 'u_t = u_xx + 1e-8 + u^2', 'initial': -1, 'boundary': "
                              "{'left': 'u_x = 0', 'right': 'u_x = 0'}, 't_end': 31413, "
                              "'tolerance': 1e-3, 'output': {'times': [1e4, 31413], 'x': [0.5]}}");
    assert_clean(result);
    assert_near(last_row(result)[0], tan(3.1413 - atan(1e4)) / 1e4, 1e-3);
    bg_result_free(result);
}

TEST(breakdowns_are_named_promptly) {
    assert_fails("'equation': 'u_t = u_xx + u^2', 'initial': 0.8, " FLAT, FAIL_DIVERGED, 1.25, 1e-6,
                 "blows up");
    assert_fails("'equation': 'u_t = u_xx + u^2', 'initial': '20*sin(pi*x)', 'boundary': {'left': "
                 "0, 'right': 0}, 't_end': 0.2",
                 FAIL_DIVERGED, 0.082437, 1e-5, "blows up");
    assert_fails("'equation': 'u_t = u_xx + exp(u)', 'initial': 0, " FLAT, FAIL_DIVERGED, 1, 1e-6,
                 "blows up");
    assert_fails("'equation': 'u_t = u_xx + 1/(1 - u)', 'initial': 0, " FLAT, FAIL_DIVERGED, 0.5,
                 1e-6, "u_t blows up");
    assert_fails("'equation': 'u_t + u*u_x = 0', 'initial': 'sin(2*pi*x)', 'boundary': 'periodic', "
                 "'t_end': 1",
                 FAIL_UNRESOLVED, 1 / (2 * PI), 1e-4, "weno5");
    assert_fails("'equation': 'u_t + u_x = 0', 'initial': 'abs(x - 0.3) < 0.1', 'boundary': "
                 "'periodic', 't_end': 1",
                 FAIL_UNRESOLVED, 0, 0, "weno5");
    assert_fails("'equation': 'u_t = -u_xx', 'initial': 'cos(pi*x)', " FLAT, FAIL_ILL_POSED, 0, 0,
                 "backward");
    assert_fails("'equation': 'b22', 'parameters': {'b': 1}, 't_end': 1", FAIL_ILL_POSED, 0, 0,
                 "backward");
    assert_fails("'equation': 'u_t = (0.5 - t)*u_xx', 'initial': 'cos(pi*x)', " FLAT,
                 FAIL_ILL_POSED, 0.6, 0.11, "backward");
}

/* sin(2 pi x) should stay as it is, but any rounding in sin(pi x) grows e^89-fold. */
TEST(what_round_off_spoils_is_warned_of) {
    assert_true(warns(solve("{'equation': 'u_t = u_xx + 4*pi^2*u', 'initial': 'sin(2*pi*x)', "
                            "'boundary': {'left': 0, 'right': 0}, 't_end': 3}"),
                      WARN_TOLERANCE_NOT_MET));
}

static void assert_fall_is_warned_of(int rate, int digits) {
    bg_result *result =
        solve("{'equation': 'u_t = u_xx + %d*u - u^3', 'initial': 'sin(2*pi*x)', 'boundary': "
              "{'left': 0, 'right': 0}, 't_end': 5, 'output': {'frames': 1, 'x': [0.5]}, "
              "'tolerance': 1e-%d}",
              rate, digits);
    assert_true(fabs(result->u[0]) < 1e-6 || report_has(&result->report, WARN_TOLERANCE_NOT_MET));
    bg_result_free(result);
}

/* Two humps are a solution for all time. Round-off turns them into one, up or down, long before
 * the only output; solves that happen to fall the same way must not pass for right. */
TEST(a_fall_between_outputs_is_warned_of) {
    for (int rate = 41; rate < 47; rate++)
        assert_fall_is_warned_of(rate, 6);
    for (int rate = 41; rate < (setting_or("SANITIZED", 0) ? 44 : 59); rate++)
        assert_fall_is_warned_of(rate, 3 + rate % 3 * 3);
}

/* 0.5 is unstable. A long implicit step would damp the disturbance, with no sign of error. */
TEST(an_unstable_state_is_left_when_it_should_be) {
    const char *ends[] = {"'periodic'", "{'left': 'u_x = 0', 'right': 'u_x = 0'}"};
    for (int i = 0; i < 12; i++) {
        bg_result *result =
            solve("{'equation': 'u_t = u_xx + 1e%d*u*(1 - u)*(u - 0.5)', 'initial': '0.5 + 1e-%d', "
                  "'boundary': %s, 't_end': 5, 'output': {'frames': 1}}",
                  2 + i % 3, 7 + i / 3, ends[i % 2]);
        assert_clean(result);
        assert_near(result->mass[0], 1, 1e-6);
        bg_result_free(result);
    }
    bg_result *result =
        solve("{'equation': 'u_t = u_xx', 'initial': '0.5 + 1e-9', 'boundary': {'left': 'u_x = 0', "
              "'right': 'u_x = 20*u*(1 - u)*(u - 0.5)'}, 't_end': 20, 'output': {'frames': 1}}");
    assert_near(result->mass[0], 1, 1e-6);
    bg_result_free(result);
    /* Nothing grows from exactly 0, so the steps need not be short. */
    result = solve("{'equation': 'u_t = u_xx + 1e9*u*(1 - u)', 'initial': 0, "
                   "'boundary': 'periodic', 't_end': 5}");
    assert_clean(result);
    assert_near(largest_u(result), 0, 0);
    bg_result_free(result);
}

TEST(a_condition_that_cannot_hold_is_warned_of) {
    assert_true(warns(solve("{'equation': 'u_t + u_x = 0', 'initial': 'sin(pi*x)', 'boundary': "
                            "{'left': '-sin(pi*t)', 'right': 0}, 't_end': 1}"),
                      WARN_INCOMPATIBLE_DATA));
}

/* The speed is 0 on both sides of the first jump, and 0 at the start for the others. */
TEST(an_inlet_at_rest_is_not_taken_for_an_outlet) {
    bg_result *result =
        solve("{'equation': 'u_t + d_dx(u^2/(u^2 + 0.5*(1 - u)^2)) = 0', 'initial': 0, 'boundary': "
              "{'left': 1, 'right': 'outflow'}, 't_end': 0.5}");
    assert_contains(result->failure.message, "use weno5");
    bg_result_free(result);
    static const char *const cases[] = {"'equation': 'u_t + t*u_x = 0', 'exact': 'cos(t^2 - 2*x)'",
                                        "'equation': 'u_t + u*u_x = 1', 'exact': 't'"};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        result = solve("{%s, 'boundary': {'right': 'outflow'}, 't_end': 1}", cases[i]);
        assert_clean(result);
        bg_result_free(result);
    }
}

TEST(a_solution_that_leaves_the_range_of_its_equation_is_named) {
    assert_fails("'equation': 'u_t = u_xx - sqrt(u) - 1', 'initial': 1, " FLAT, FAIL_ILL_POSED, 0.8,
                 0.2, "max(u, 0)");
    assert_fails("'equation': 'u_t = u_xx + sqrt(2 - u) + 1', 'initial': 1, " FLAT, FAIL_ILL_POSED,
                 0.8, 0.2, "min(u, 2)");
}

TEST(only_a_true_jump_under_d_dx_is_refused) {
    static const char *const continuous[] = {"if(u < 0.5, 1, 0.5 + u)*u_x",
                                             "sign(u_x)*abs(u_x)^0.5", "(1 + (u > x)*(u - x))*u_x",
                                             "if(x < 0.5, 1, 2)*if(u^2 < 4, 4, u^2)*u_x"},
                             *const jumping[] = {"if(u < 0.5, 1, 0.5001 + u)*u_x",
                                                 "(1 + (u > 0.5)*(t > 0.9))*u_x",
                                                 "(1 + (abs(u - 0.4) < 1e-9))*u_x",
                                                 "sign(u_x)*(1 + abs(u_x))", "(1 + floor(u))*u_x"};
    for (size_t i = 0; i < COUNT_OF(continuous) + COUNT_OF(jumping); i++) {
        bool jumps = i >= COUNT_OF(continuous);
        const char *flux = jumps ? jumping[i - COUNT_OF(continuous)] : continuous[i];
        bg_problem *problem = try_problem(
            &(bg_error){0}, "{'equation': 'u_t = d_dx(%s)', 'initial': 'x', " FLAT "}", flux);
        require((problem == NULL) == jumps, "%s was %s", flux, problem ? "accepted" : "refused");
        bg_problem_free(problem);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_radau_tables_meet_their_definitions),
        cmocka_unit_test(hard_data_are_solved_to_tolerance),
        cmocka_unit_test(data_may_start_out_infinite),
        cmocka_unit_test(brief_inputs_are_counted_in_full),
        cmocka_unit_test(vanishing_diffusion_is_solved_to_tolerance),
        cmocka_unit_test(initial_data_take_their_limit_where_they_have_no_value),
        cmocka_unit_test(a_value_flows_in_where_the_speed_starts_from_zero),
        cmocka_unit_test(basdevants_slope_has_six_digits),
        cmocka_unit_test(layered_diffusion_keeps_its_flux_however_it_is_written),
        cmocka_unit_test(narrow_sources_are_not_missed),
        cmocka_unit_test(pulses_of_middling_length_are_not_missed),
        cmocka_unit_test(a_spike_in_u_is_resolved_or_warned_of),
        cmocka_unit_test(outputs_within_steps_meet_the_tolerance_and_add_no_steps),
        cmocka_unit_test(output_times_may_be_a_rounding_apart),
        cmocka_unit_test(the_degree_rises_only_as_far_as_it_must),
        cmocka_unit_test(problems_without_formulas_match_a_fine_grid),
        cmocka_unit_test(a_blow_up_just_after_the_end_is_not_reported),
        cmocka_unit_test(breakdowns_are_named_promptly),
        cmocka_unit_test(what_round_off_spoils_is_warned_of),
        cmocka_unit_test(a_fall_between_outputs_is_warned_of),
        cmocka_unit_test(an_unstable_state_is_left_when_it_should_be),
        cmocka_unit_test(a_condition_that_cannot_hold_is_warned_of),
        cmocka_unit_test(an_inlet_at_rest_is_not_taken_for_an_outlet),
        cmocka_unit_test(a_solution_that_leaves_the_range_of_its_equation_is_named),
        cmocka_unit_test(only_a_true_jump_under_d_dx_is_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
