/* Typed schemes: their language, their runs and their warnings. */
#include "solve/schemes.h"
#include "support/support.h"
#include "wire/canonical.h"
#include "wire/typed_scheme.h"

#define HEAT "'equation': 'u_t = 0.5*u_xx', 'exact': 'exp(-2*t)*sin(2*x + 1)'"
#define WAVE "'equation': 'u_t + 2*u_x = 0', 'exact': 'sin(2*pi*(x - 2*t))'"
#define D2 "'d2[n,j]': 'u[n,j+1] - 2*u[n,j] + u[n,j-1]'"
#define FTCS "{'formula': 'u[n+1,j] = u[n,j] + 0.5*dt/dx^2*d2[n,j]', 'where': {" D2 "}}"
#define BDF2                                                                                       \
    "{'formula': '3*u[n+1,j] - 4*u[n,j] + u[n-1,j] = dt/dx^2*d2[n+1,j]', 'where': {" D2 "}}"

/* Frees both. */
static double difference(bg_result *a, bg_result *b) {
    assert_true(a->frames == b->frames && a->points == b->points && !a->failure.code &&
                !b->failure.code);
    double worst = 0;
    for (size_t i = 0; i < a->frames * a->points; i++)
        worst = larger(worst, fabs(a->u[i] - b->u[i]));
    bg_result_free(a);
    bg_result_free(b);
    return worst;
}

TEST(reference_values_with_the_same_bits_everywhere) {
    json_t *lines = read_reference("typed-schemes"), *line;
    size_t index;
    json_array_foreach(lines, index, line) {
        const json_t *spec = json_object_get(line, "spec"), *u = json_object_get(line, "u");
        bg_result *result = solve_json(spec, isa_best());
        assert_int_equal(result->points, json_array_size(u));
        for (size_t j = 0; j < result->points; j++)
            assert_near(last_row(result)[j], json_number_value(json_array_get(u, j)), 1e-11);
        const json_t *stable = json_object_get(line, "stable_dt"),
                     *bounded = json_object_get(line, "bounds_dt");
        assert_int_equal(report_has(&result->report, WARN_UNSTABLE_STEP),
                         json_is_number(stable) && json_number_value(stable) == 0);
        assert_int_equal(report_has(&result->report, WARN_BOUNDS_NOT_GUARANTEED),
                         bounded && json_number_value(bounded) == 0);
        assert_int_equal(report_has(&result->report, WARN_INCONSISTENT_SCHEME),
                         *json_string_value(json_object_get(line, "consistency")) == 'i');
        assert_near(difference(result, solve_json(spec, (isa)0)), 0, 0);
    }
    assert_int_equal(index, 19);
    json_decref(lines);
}

TEST(textbook_schemes_have_their_orders) {
    json_t *lines = read_reference("textbook-schemes"), *line;
    size_t index, stride = setting_or("SANITIZED", 0) ? 5 : 1;
    json_array_foreach(lines, index, line) {
        json_t *spec = json_object_get(line, "spec");
        double expected = json_number_value(json_object_get(line, "order")), errors[2],
               power = json_number_value(json_object_get(line, "dt_power")),
               dt = json_number_value(json_object_get(spec, "dt"));
        if (expected == 0 || index % stride)
            continue;
        for (int level = 1; level <= 2; level++) {
            json_object_set_new(spec, "dx", json_real(ldexp(0.05, -level)));
            json_object_set_new(spec, "dt", json_real(dt * pow(2, -power * level)));
            bg_result *result = solve_json(spec, isa_best());
            errors[level - 1] = bg_result_norm(result, 0, BG_L2);
            assert_false(warns(result, WARN_UNSTABLE_STEP));
        }
        require(fabs(log2(errors[0] / errors[1]) - expected) < 0.3, "%s has the order %.2f",
                json_string_value(json_object_get(line, "name")), log2(errors[0] / errors[1]));
    }
    json_decref(lines);
}

static void compare_with_formula(const scheme *method, const char *equation, const char *options,
                                 const char *data) {
    char common[400];
    snprintf(common, sizeof common, "'equation': '%s', 'parameters': {%s}, %s 'intervals': 10",
             equation,
             *equation == 'b' && equation[1] == '2' ? "'a': 0.8, 'b': -0.4, 'c': 0.7"
             : strcmp(equation, "burgers") == 0     ? "'alpha': 1.5, 'nu': 0.3"
                                                    : "'alpha': 1.5, 'nu': 0.3, 'beta': 0.8",
             data);
    bg_problem *problem = problem_from("{%s, 'scheme': 'ftcs', 't_end': 1}", common);
    double dt = method->follows_wave ? problem->h / problem->wave_c : 0.001,
           t_end = dt * (method->follows_wave ? 2 : 30.5);
    bg_problem_free(problem);
    problem = problem_from("{%s, 'scheme': '%s', 'options': {%s}, 'dt': %.17g, 't_end': %.17g}",
                           common, method->name, options, dt, t_end);
    text formula = {0};
    put_formula((text_add(&formula, "{"), &formula), problem_formula(problem));
    double gap = difference(
        bg_solve(problem, NULL, NULL),
        solve("{%s, 'scheme': %s}, 'dt': %.17g, 't_end': %.17g}", common, formula.data, dt, t_end));
    require(gap < 1e-12, "%s on %s with %s is %g from its formula", method->name, equation, data,
            gap);
    text_free(&formula);
    bg_problem_free(problem);
}

TEST(every_kernel_does_what_its_formula_says) {
    static const char *const data[] = {
        "",
        "'initial': '0.3 + 0.1*sin(2*pi*x)', 'boundary': 'periodic',",
        "'initial': '0.3 + 0.1*x^2', 'boundary': {'left': 'u_x = u^2 - t', 'right': 'outflow'},",
    };
    int compared = 0;
    for (const scheme *const *each = schemes; *each; each++) {
        const scheme *method = *each;
        for (size_t i = 0; method->formulas && i < (method->follows_wave ? 1 : COUNT_OF(data));
             i++) {
            compare_with_formula(method,
                                 method->equations[0] ? method->equations[0] : "burgers-huxley", "",
                                 data[i]);
            if (method->equations[1])
                compare_with_formula(method, method->equations[1], "", data[i]);
            if (method->options[0].name)
                compare_with_formula(method, "burgers", "'advection': 'forward'", data[i]);
        }
        compared += method->formulas != NULL;
    }
    assert_int_equal(compared, 16);
}

static run_order order_for(const char *typed) {
    bg_problem *problem = problem_from("{" WAVE ", 'steps': 9, 't_end': 1, 'scheme': %s}", typed);
    run_order order;
    assert_true(run_order_make(problem, &order));
    bg_problem_free(problem);
    return order;
}

TEST(spellings_share_an_id) {
    static const char *const spellings[] = {
        "{'formula': 'u[n+1,j] = u[n,j] - dt/dx*(f[j+1/2] - f[j-1/2])', 'where': {'a': '2', "
        "'f[j+1/2]': 'a*u[n,j]'}}",
        "{'where': {'f[ i + 0.5 ]': 'a*u[i,n]', 'a': 2}, 'formula': 'u[i, n + "
        "1]=u[i][n]-dt/dx*[f[i+.5]-f[i−½]]'}",
        "{'formula': 'u_j^{n+1} = u^n_j - Δt/Δx*(f_{j+1/2} - f_{j-1/2})', 'where': {'a': 2, "
        "'f_{j+1/2}': 'a*u_{j}^{n}'}}",
        "{'formula': 'u^{n+1}_{i} = u_{i,n} - dt/dx*{f_{i+1/2} - f_{i-1/2}}', 'where': {'a': 2, "
        "'f_{i+1/2}': 'a*u_i^n'}, 'name': 'typed'}",
    };
    run_order first = order_for(spellings[0]);
    assert_contains(first.spec.data, "\"u[n+1,j] = u[n,j] - dt/dx*(f[j+1/2] - f[j-1/2])\"");
    for (size_t i = 1; i < COUNT_OF(spellings); i++) {
        run_order other = order_for(spellings[i]);
        assert_string_equal(other.spec.data, first.spec.data);
        text_free(&other.spec);
    }
    text_free(&first.spec);
}

TEST(a_formula_may_use_the_problems_own_names_and_times) {
    /* Here h, k and c_i are parameters, and the run goes backwards from z = 3. */
    const char *common =
        "'equation': 'T_z + k*T_rr + h*z*r + c_i*T = 0', 'time': 'z', 'parameters': {'k': '0.1 + "
        "T^2/9', 'h': 0.5, 'c_i': 'r - z'}, 'terminal': 'sin(pi*r)', 'boundary': {'left': 0, "
        "'right': 0}, 't_start': 2.5, 't_end': 3, 'intervals': 10, 'steps': 50";
    static const char *const rates[] = {
        "k*d2/dr^2 + h*z[n]*r[j] + c_i*T[n,j]",
        "k(T[n,j])*d2/(r[j+1] - r[j])^2 + h*t*x + c_i[n,j]*u[n,j]",
        "k*d2/dr^2 + h*z[n]*j*dr + c_i*T[n,j]",
        "F(r[j], z[n], T[n,j], 0, d2/dx^2)",
    };
    for (size_t i = 0; i < COUNT_OF(rates); i++) {
        bg_result *typed =
            solve("{%s, 'scheme': {'formula': 'T[n+1,j] = T[n,j] + dz*(%s)', 'where': {'d2': "
                  "'T[n,j+1] - 2*T[n,j] + T[n,j-1]'}}}",
                  common, rates[i]);
        assert_clean(typed);
        assert_near(difference(typed, solve("{%s, 'scheme': 'ftcs'}", common)), 0, 1e-14);
    }
}

TEST(refusals_give_the_place_and_the_remedy) {
    static const char *const cases[][4] = {
        {"u[n+1,j] = u[n,j+4]", "", "/scheme/formula",
         "column 12: this needs u[n,j+4], which is too far"},
        {"u[n+2,j] = u[n,j]", "", "/scheme/formula", "column 1: this needs u[n+2,j]"},
        {"u[n+1,j] = v[j+2]", "'v[j]': '2*u[n,j+2]'", "/scheme/where/v[j]",
         "column 3: this needs u[n,j+4] when column 12"},
        {"u[n+1,j] = v[j]", "'v[j+1/2]': 'u[n,j]'", "/scheme/where/v[j+1~12]",
         "u[n,j-1/2] when column 12 of the formula uses it, which is between"},
        {"u[n,j] = u[n+1,j+1]", "", "/scheme/formula", "column 10: the formula does not determine"},
        {"u[n+1,j]/dt = (u[n+1,j] + u[n,j])/dt", "", "/scheme/formula",
         "column 1: the formula does not determine"},
        {"u[n+1,j] = mu*u[n,j]", "'nu': 1", "/scheme/formula", "column 12: 'mu' is not defined"},
        {"u[n+1,j] = u[n,j]", "'spare': '1 + q'", "/scheme/where/spare",
         "column 5: 'q' is not defined"},
        {"u[n+1,j] = a", "'a': 'b', 'b': '2*a'", "/scheme/where/b",
         "column 3: a is defined in terms of itself"},
        {"u[n+1,j] = u", "", "/scheme/formula", "column 12: u needs a level and a node"},
        {"u[n+1,j] = dt*u_xx", "", "/scheme/formula", "differences in place of derivatives"},
        {"u[i,j+1] = u[i,j]", "", "/scheme/formula", "column 5: this index is not understood"},
        {"u(n+1,j) = u(n,j)", "", "/scheme/formula", "square brackets"},
        {"u[n+1,j] = v[n,j]", "'v[j]': 1", "/scheme/formula", "'v' is defined as v[j]"},
        {"u[n+1,j] = F(u[n,j])", "", "/scheme/formula", "F takes 5 arguments"},
        {"u[n+1,j] = f(1, 2)", "'f(a)': 'a'", "/scheme/formula", "f takes 1 argument, not 2"},
        {"u[n+1,j] = d_dx(u[n,j])", "", "/scheme/formula", "cannot be used in a scheme"},
        {"u[n+1,j] - u[n,j]", "", "/scheme/formula", "no '='"},
        {"u[n+1,j] = 1", "'u[n,j]': 1", "/scheme/where/u[n,j]", "already has a meaning"},
        {"u[n+1,j] = 1", "'a + b': 1", "/scheme/where/a + b", "cannot be defined"},
        {"u[n+1,j] = 1", "'v[j]': 1, 'v_i': 2", "/scheme/where/v_i", "define the same"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        bg_error error;
        require(!try_problem(&error,
                             "{" HEAT ", 't_end': 1, 'scheme': {'formula': '%s', 'where': {%s}}}",
                             cases[i][0], cases[i][1]),
                "%s was accepted", cases[i][0]);
        assert_contains(error.message, cases[i][3]);
        assert_string_equal(error.pointer, cases[i][2]);
    }
}

TEST(definitions_that_expand_too_far_are_refused) {
    for (int depth = 10; depth <= 70; depth += 30) {
        text where = {0};
        for (int i = 1; i <= depth; i++)
            text_format(&where, ", 'f%d(a)': 'f%d(f%d(a))'", i, i - 1, i - 1);
        bg_error error;
        assert_null(try_problem(&error,
                                "{" HEAT
                                ", 't_end': 1, 'scheme': {'formula': 'u[n+1,j] = f%d(u[n,j])', "
                                "'where': {'f0(a)': 'sin(a)'%s}}}",
                                depth, where.data));
        assert_string_equal(error.code, "limit-exceeded");
        assert_contains(error.message, depth == 10   ? "limit of 1000"
                                       : depth == 40 ? "40000 terms"
                                                     : "limit of 64");
        text_free(&where);
    }
}

TEST(three_levels_start_and_stop_anywhere) {
    const char *ends =
        "'equation': 'u_t = 0.5*u_xx', 'initial': 'sin(pi*x)', 'boundary': {'left': 0, "
        "'right': 0}, 'scheme': " BDF2 ", 'dt': 0.02, 't_end': 0.2, 'dx': 0.05";
    assert_near(
        difference(solve("{%s}", ends), solve("{%s, 'exact': 'exp(-pi^2*t/2)*sin(pi*x)'}", ends)),
        0, 1e-9);
    /* Times between steps are as accurate as those on them, and leave the march as it was. */
    bg_result *plain = solve("{" HEAT ", 'scheme': " BDF2
                             ", 'dt': 0.01, 't_end': 0.2037, 'output': {'frames': 1}}"),
              *busy = solve("{" HEAT ", 'scheme': " BDF2
                            ", 'dt': 0.01, 't_end': 0.2037, 'output': {'times': "
                            "[0.004, 0.013, 0.0299, 0.2, 0.2037]}}");
    assert_memory_equal(last_row(plain), last_row(busy), plain->points * sizeof(double));
    assert_true(worst_error(busy) < 1.1 * bg_result_norm(busy, 3, BG_LINF) &&
                worst_error(busy) < 5e-5);
    bg_result_free(plain);
    bg_result_free(busy);
}

TEST(a_limiter_takes_flat_data_and_keeps_them_in_range) {
    bg_result *result =
        solve("{'equation': 'u_t + u_x = 0', 'initial': '0.2 < x < 0.5', 'boundary': 'periodic', "
              "'t_end': 1, 'scheme': {'formula': 'u[n+1,j] = u[n,j] - C*(f[j+1/2] - f[j-1/2])', "
              "'where': {'C': 'dt/dx', 'f[j+1/2]': 'u[n,j] + (1 - C)/2*(r + abs(r))/(1 + "
              "abs(r))*(u[n,j+1] - u[n,j])', 'r': '(u[n,j] - u[n,j-1])/(u[n,j+1] - u[n,j])'}}}");
    assert_clean(result);
    assert_true(bg_result_diagnostic(result, "min") > -1e-14 &&
                bg_result_diagnostic(result, "max") < 1 + 1e-14);
    assert_near(result->mass[10], result->mass[0], 1e-14);
    assert_near(last_row(result)[35], 1, 1e-4);
    bg_result_free(result);
}

TEST(a_flux_form_conserves_across_layers_and_the_periodic_seam) {
    const char *layers =
        "'equation': 'u_t = d_dx(k*u_x)', 'parameters': {'k': 'if(x < 0.52, 1, 4)'}, 'initial': "
        "'2 + sin(2*pi*x)', 'boundary': 'periodic', 'dx': 0.05, 't_end': 0.01";
    bg_result *result =
        solve("{%s, 'scheme': {'formula': 'u[n+1,j] = u[n,j] + dt/dx^2*(q[j+1/2] - q[j-1/2])', "
              "'where': {'q[j+1/2]': 'k[j+1/2]*(u[n,j+1] - u[n,j])'}}}",
              layers);
    assert_clean(result);
    assert_near(result->mass[10], 2, 1e-14);
    bg_result_free(result);
    bg_error error;
    assert_null(
        try_problem(&error, "{%s, 'scheme': {'formula': 'u[n+1,j] = F(x, t, 0, 0, 0)'}}", layers));
    assert_contains(error.message, "F cannot keep that flux");
}

TEST(a_formula_may_have_its_own_case_for_an_axis) {
    bg_result *result = solve("{'equation': 'T_t = d_dr(r*T_r)/r', 'exact': 'r^2 + 4*t', "
                              "'boundary': {'left': 'T_r = 0'}, 'intervals': 10, 't_end': 0.1, "
                              "'dt': 0.002, 'scheme': {'formula': 'T[n+1,j] = T[n,j] + "
                              "dt/dr^2*if(j == 0, 4*(T[n,j+1] - T[n,j]), "
                              "(1 + 0.5/j)*T[n,j+1] - 2*T[n,j] + (1 - 0.5/j)*T[n,j-1])'}}");
    assert_clean(result);
    assert_true(final_error(result) < 1e-14);
}

TEST(a_misplaced_formula_or_a_mistyped_series_is_named) {
    bg_error error;
    assert_null(try_problem(&error, "{" HEAT ", 't_end': 1, 'scheme': 'u[n+1,j] = u[n,j]'}"));
    assert_contains(error.message, "a formula goes in an object");
    assert_null(
        try_problem(&error, "{'equation': 'u_t = u', 'initial': 1, 't_end': 1, 'scheme': 'vin'}"));
    assert_contains(error.message, "did you mean 'vim'");
}

static void assert_unstable(bg_result *result, const char *part) {
    assert_contains(result->report.warnings[WARN_UNSTABLE_STEP], part);
    bg_result_free(result);
}

TEST(instabilities_are_warned_of_wherever_they_come_from) {
    assert_unstable(solve("{" HEAT ", 'scheme': " FTCS ", 'dx': 0.1, 'dt': 0.0101, 't_end': 0.1}"),
                    "use dt <= 0.01");
    assert_false(warns(solve("{" HEAT ", 'scheme': " FTCS ", 'dx': 0.1, 'dt': 0.01, 't_end': 0.1}"),
                       WARN_UNSTABLE_STEP));
    const char *robin =
        "'equation': 'u_t = 0.5*u_xx', 'initial': 1, 'boundary': {'left': 'u_x = 20*u', "
        "'right': 'u_x = 0'}, 'dx': 0.1, 't_end': 2, 'scheme': " FTCS;
    assert_unstable(solve("{%s, 'dt': 0.0065}", robin), "at the ends");
    assert_false(warns(solve("{%s}", robin), WARN_UNSTABLE_STEP));
    assert_unstable(
        solve("{'equation': 'u_t + u*u_x = 1', 'initial': '0.5 + sin(2*pi*x)/9', 'boundary': "
              "'periodic', 'dx': 0.05, 'dt': 0.04, 't_end': 1, 'scheme': {'formula': 'u[n+1,j] = "
              "u[n,j] + dt - dt/dx*u[n,j]*(u[n,j] - u[n,j-1])'}}"),
        "as it evolves");
    assert_unstable(solve("{'equation': 'u_t = 5*u', 'exact': 'exp(5*t)', 'dt': 0.25, 't_end': 1, "
                          "'scheme': {'formula': 'u[n+1,j] = u[n,j] + 5*dt*u[n+1,j]'}}"),
                    "past the pole");
}

TEST(a_wide_formula_keeps_its_step_at_a_condition_on_the_slope) {
    bg_result *result =
        solve("{'equation': 'u_t = u_xx', 'exact': 'exp(-pi^2*t)*cos(pi*x)', 'boundary': {'left': "
              "'u_x = 0', 'right': 'u_x = 0'}, 'dx': 0.05, 'dt': '0.37/400', 't_end': 2, 'scheme': "
              "{'formula': 'u[n+1,j] = u[n,j] + dt/dx^2*(d2[n,j] - (d2[n,j+1] - 2*d2[n,j] + "
              "d2[n,j-1])/12)', 'where': {" D2 "}}}");
    assert_clean(result);
    assert_true(final_error(result) < 1e-8);
}

TEST(a_built_in_mesh_ratio_must_be_kept) {
    const char *spec =
        HEAT ", 'dx': 0.1, 't_end': 1, 'scheme': {'formula': 'u[n+1,j] = (u[n,j+1] + u[n,j-1])/2'}";
    assert_contains(
        findings_of(problem_from("{%s, 'dt': 0.004}", spec)).warnings[WARN_INCONSISTENT_SCHEME],
        "use dt = 0.01");
    assert_false(warns(solve("{%s, 'dt': 0.01}", spec), WARN_INCONSISTENT_SCHEME));
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(reference_values_with_the_same_bits_everywhere),
        cmocka_unit_test(textbook_schemes_have_their_orders),
        cmocka_unit_test(every_kernel_does_what_its_formula_says),
        cmocka_unit_test(spellings_share_an_id),
        cmocka_unit_test(a_formula_may_use_the_problems_own_names_and_times),
        cmocka_unit_test(refusals_give_the_place_and_the_remedy),
        cmocka_unit_test(definitions_that_expand_too_far_are_refused),
        cmocka_unit_test(three_levels_start_and_stop_anywhere),
        cmocka_unit_test(a_limiter_takes_flat_data_and_keeps_them_in_range),
        cmocka_unit_test(a_flux_form_conserves_across_layers_and_the_periodic_seam),
        cmocka_unit_test(a_formula_may_have_its_own_case_for_an_axis),
        cmocka_unit_test(a_misplaced_formula_or_a_mistyped_series_is_named),
        cmocka_unit_test(instabilities_are_warned_of_wherever_they_come_from),
        cmocka_unit_test(a_wide_formula_keeps_its_step_at_a_condition_on_the_slope),
        cmocka_unit_test(a_built_in_mesh_ratio_must_be_kept),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
