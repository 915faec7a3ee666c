/* The analysis of schemes, against results known by hand and against runs. */
#include "base/text.h"
#include "problem/coefficient_bounds.h"
#include "solve/schemes.h"
#include "support/support.h"
#include "wire/spec_read.h"

#define HEAT                                                                                       \
    "'equation': 'u_t = 0.5*u_xx', 'exact': 'exp(-2*t)*sin(2*x + 1)', 'dx': 0.1, 't_end': 1"
#define D2 "(u[n,j+1] - 2*u[n,j] + u[n,j-1])"

/* Frees the problem. */
static bg_analysis *analyse(bg_problem *problem) {
    bg_error error;
    bg_analysis *analysis = bg_analyse(problem, &error);
    require(analysis, "refused: %s", error.message);
    bg_problem_free(problem);
    return analysis;
}

static void check_field(const json_t *line, const bg_analysis *found, const char *name,
                        double relative, double absolute) {
    const char *dot = strchr(name, '.');
    const json_t *given = dot ? json_object_get(json_object_get(line, "modified_equation"), dot + 1)
                              : json_object_get(line, name);
    double expected = json_is_null(given) ? INFINITY : json_number_value(given),
           value = bg_analysis_number(found, name);
    require(!given || value == expected ||
                (isfinite(expected) && fabs(value - expected) <= relative * expected + absolute),
            "%s of %s is %.10g, not %.10g", name, json_string_value(json_object_get(line, "name")),
            value, expected);
}

static void check_file(const char *file) {
    json_t *lines = read_reference(file), *line;
    size_t index;
    json_array_foreach(lines, index, line) {
        run_policy policy = run_policy_default();
        bg_error error;
        bg_problem *problem = problem_read(json_object_get(line, "spec"), &policy, &error);
        require(problem, "line %zu: %s", index + 1, error.message);
        bg_analysis *found = analyse(problem);
        assert_string_equal(bg_analysis_text(found, "consistency"),
                            json_string_value(json_object_get(line, "consistency")));
        const char *detail = json_string_value(json_object_get(line, "consistency_detail"));
        if (detail)
            assert_contains(bg_analysis_text(found, "consistency_detail"), detail);
        check_field(line, found, "order_x", 0, 0);
        check_field(line, found, "order_t", 0, 0);
        check_field(line, found, "amplification", 0, 1e-4);
        check_field(line, found, "stable_dt", 0.01, 0);
        check_field(line, found, "bounds_dt", 0.01, 0);
        check_field(line, found, "modified_equation.u_x", 0, 1e-8);
        check_field(line, found, "modified_equation.u_xx", 0, 1e-8);
        check_field(line, found, "modified_equation.u_xxx", 0, 1e-8);
        bg_analysis_free(found);
    }
    assert_true(index >= 19);
    json_decref(lines);
}

TEST(reference_schemes) {
    check_file("typed-schemes");
    check_file("textbook-schemes");
}

TEST(a_wrong_term_is_named) {
    static const char *const cases[][2] = {
        {"u[n,j] + dt/dx^2*" D2, "u_xx in u_t = F is 1 where the equation has 0.5"},
        {"u[n,j] + 0.499999*dt/dx^2*" D2, "off by -1e-06"},
        {"u[n,j] + 0.5*dt/dx*" D2, "u_xx in u_t = F is 0 where"},
        {"u[n,j] + 0.5*dt/dx^3*" D2, "u_xx grows without limit"},
        {"u[n,j] + 0.5*dt/dx^2*" D2 " + 3*dt/dx*(u[n,j+1] - u[n,j])", "u_x in u_t = F is 3 where"},
        {"(1 - 2*dt)*u[n,j] + 0.5*dt/dx^2*" D2, "of u in u_t = F is -2 where"},
        {"u[n,j] + 7*dt + 0.5*dt/dx^2*" D2, "the source in u_t = F is off by 7"},
        {"u[n,j] + dt*(x[j] > 0.8) + 0.5*dt/dx^2*" D2, "off by 1, at x = 0."},
        {"2*u[n,j] - u[n-1,j] + dt^2/dx^2*" D2, "no term in u_t"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        bg_analysis *found = analyse(problem_from(
            "{" HEAT ", 'dt': 0.001, 'scheme': {'formula': 'u[n+1,j] = %s'}}", cases[i][0]));
        assert_string_equal(bg_analysis_text(found, "consistency"), "inconsistent");
        assert_contains(bg_analysis_text(found, "consistency_detail"), cases[i][1]);
        assert_true(isnan(bg_analysis_number(found, "order_x")));
        bg_analysis_free(found);
    }
    bg_analysis *found = analyse(problem_from(
        "{" HEAT ", 'scheme': {'formula': 'u[n+1,j] = u[n,j] + 0.5*(dt + dt^1.5)/dx^2*" D2 "'}}"));
    assert_string_equal(bg_analysis_text(found, "consistency"), "undetermined");
    bg_analysis_free(found);
}

TEST(the_verdict_does_not_depend_on_units) {
    static const double cases[][4] = {/* length, diffusivity, speed, size of u */
                                      {1e-6, 1e-9, 1e-3, 1e-12},
                                      {1e5, 30, 0.5, 1e6},
                                      {1, 1e-7, 3, 300},
                                      {1, 1e-5, 3, 300},
                                      {0.02, 1.5e-7, 1e-9, 1}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        const double *c = cases[i];
        bg_analysis *found = analyse(problem_from(
            "{'equation': 'u_t + a*u_x = D*u_xx', 'parameters': {'L': %g, 'D': %g, 'a': %g}, "
            "'domain': [0, 'L'], 'initial': '%g*(9 + sin(2*pi*x/L))', 'boundary': 'periodic', "
            "'intervals': 50, 'steps': 1000, 't_end': 'L/a', 'scheme': 'ftcs'}",
            c[0], c[1], c[2], c[3]));
        double h = c[0] / 50, limit = fmin(h * h / (2 * c[1]), 2 * c[1] / (c[2] * c[2]));
        assert_near(bg_analysis_number(found, "order_x"), 2, 0);
        assert_near(bg_analysis_number(found, "order_t"), 1, 0);
        /* Rounding hides a limit at a Courant number as small as that of the third case. */
        assert_near(bg_analysis_number(found, "stable_dt") / limit, i != 2, 0.01);
        bg_analysis_free(found);
    }
}

TEST(curves_and_the_fourth_coefficient) {
    bg_analysis *found = analyse(problem_from(
        "{'equation': 'u_t + 2*u_x = 0', 'exact': 'sin(x - 2*t)', 'dx': 0.1, 'dt': 0.02, 't_end': "
        "1, 'scheme': {'formula': 'u[n+1,j] = u[n-1,j] - 2*dt/dx*(u[n,j+1] - u[n,j-1])'}}"));
    size_t count;
    const double *angle = bg_analysis_list(found, "curves.angle", &count);
    assert_int_equal(count, 33);
    for (size_t i = 1; i < count; i++) {
        assert_near(bg_analysis_list(found, "curves.damping", &count)[i], 1, 1e-14);
        assert_near(bg_analysis_list(found, "curves.phase_speed", &count)[i],
                    2 * asin(0.4 * sin(angle[i])) / (0.4 * angle[i]), 1e-13);
        assert_near(bg_analysis_list(found, "curves.exact_phase_speed", &count)[i], 2, 0);
    }
    assert_true(isnan(bg_analysis_number(found, "modified_equation.u_x")));
    bg_analysis_free(found);

    found = analyse(problem_from("{" HEAT ", 'dt': 0.002, 'scheme': 'ftcs'}"));
    assert_near(bg_analysis_number(found, "modified_equation.u_xxxx"),
                0.5 * 0.01 / 12 - 0.25 * 0.002 / 2, 1e-16);
    assert_near(bg_analysis_list(found, "curves.damping", &count)[32], 0.6, 1e-14);
    assert_near(bg_analysis_list(found, "curves.exact_damping", &count)[32], exp(-0.1 * PI * PI),
                1e-14);
    bg_analysis_free(found);
}

TEST(a_growing_reaction_limits_an_implicit_step_apart) {
    static const char *const methods[] = {"fiefdm", "crank-nicolson"};
    for (int i = 0; i < 2; i++) {
        bg_analysis *found = analyse(problem_from(
            "{'equation': 'u_t = u_xx + 5*u', 'exact': 'exp(5*t)', 't_end': 1, 'scheme': '%s'}",
            methods[i]));
        assert_true(isinf(bg_analysis_number(found, "stable_dt")));
        assert_near(bg_analysis_number(found, "reaction_dt"), 0.2 * (i + 1), 1e-5);
        bg_analysis_free(found);
    }
}

static double stable_dt_of(const char *reaction, const char *typed) {
    bg_analysis *found =
        analyse(problem_from("{'equation': 'u_t = u_xx + %s', 'initial': 'x', 'boundary': {'left': "
                             "0, 'right': 1}, 'dx': 0.1, 't_end': 1, 'scheme': {'formula': '%s', "
                             "'where': {'L[n,j]': 'F(x, t, u[n,j], 0, " D2 "/dx^2)', "
                             "'v[j]': 'u[n,j] + dt*L[n,j]'}}}",
                             reaction, typed));
    double limit = bg_analysis_number(found, "stable_dt");
    bg_analysis_free(found);
    return limit;
}

TEST(only_growth_that_the_reaction_explains_is_allowed) {
    const char *heun =
        "2*u[n+1,j] = u[n,j] + v[j] + dt*F(x, t, v[j], 0, (v[j+1] - 2*v[j] + v[j-1])/dx^2)";
    assert_near(stable_dt_of("1 + (u - 0.5)^2", heun), 0.005, 5e-5);
    assert_near(stable_dt_of("u*(u - 0.5)*(1 - u)", heun), 0.005, 5e-5);
    assert_near(stable_dt_of("-4000*u", heun), 2.0 / 4400, 1e-7);
    assert_near(stable_dt_of("-u", "u[n+1,j] = u[n,j] + dt*(L[n,j] + 2*u[n,j])"), 0, 0);
    assert_near(stable_dt_of("u", "u[n+1,j] = 3*u[n,j] - 2*u[n-1,j] - dt*L[n,j]"), 0, 0);
}

/* Theorem 1 of the Burgers–Huxley paper asks only for 1 - 2R >= 0, which this step meets. */
TEST(erratum_2_is_found) {
    double phi = expm1(0.5 * 0.00525) / 0.5, psi = expm1(0.5 * 0.1) / 0.5, R = phi / (psi * psi);
    assert_true(1 - 2 * R >= 0);
    bg_analysis *found = analyse(problem_from(
        "{'equation': 'burgers-huxley', 'parameters': {'alpha': 2, 'beta': 0.5, 'gamma': 0.5}, "
        "'scheme': 'nsfd1', 'dx': 0.1, 'dt': 0.00525, 't_end': 1}"));
    size_t count;
    const double *old = bg_analysis_list(found, "counterexample.old", &count);
    require(count == 3, "no counterexample");
    double m = old[0], u = old[1], p = old[2],
           equation_10 = (R * (m + p) + (1 - 2 * R) * u + 1.5 * phi * u * u) /
                         (1 + 2 * phi / psi * (u - m) + 0.5 * phi * (0.5 + 1.5 * u + u * u));
    assert_true(fmin(m, fmin(u, p)) >= 0 && fmax(m, fmax(u, p)) <= 0.5);
    assert_near(bg_analysis_number(found, "counterexample.new"), equation_10, 1e-14);
    assert_true(equation_10 > 0.52);
    assert_near(bg_analysis_number(found, "bounds_dt"), 0.005001, 1e-6);
    bg_analysis_free(found);
}

static step_limit declared_limit(const bg_problem *problem) {
    arena memory = {0};
    coefficient_bounds data;
    assert_true(bounds_from_data(bounds_sampler_new(problem, &memory), &data));
    step_limit limit = scheme_limit(problem, &data, problem->k);
    arena_free(&memory);
    return limit;
}

static void check_proved(const char *equation, const char *method, double dx, double dt) {
    bg_problem *problem = problem_from("{%s, 'scheme': '%s', 'dx': %g, 'dt': %g, 't_end': 1}",
                                       equation, method, dx, dt);
    double declared = declared_limit(problem).bounded_dt;
    bg_analysis *found = analyse(problem);
    double limit = bg_analysis_number(found, "bounds_dt");
    if (setting_or("VERBOSE", 0))
        print_message("%s %s: %g, declared %g\n", method, equation, limit, declared);
    require(strcmp(bg_analysis_text(found, "bounds_method"), "proved") == 0 &&
                declared <= 1.0001 * limit && declared >= 0.9 * limit,
            "%s on %s: %g, %s; declared %g", method, equation, limit,
            bg_analysis_text(found, "bounds_method"), declared);
    assert_int_equal(isnan(bg_analysis_number(found, "counterexample.new")), dt <= limit);
    bg_analysis_free(found);
}

TEST(the_papers_bounds_are_proved) {
    static const double cases[][3] = {{0.5, 0.5, 0.001}, {0.5, 2, 0.001}, {0.5, 10, 0.001},
                                      {2, 0.5, 0.001},   {0.5, 0.5, 0.5}, {0.5, 2, 0.5},
                                      {0.5, 10, 0.5},    {2, 0.5, 0.5},   {1, 1, 0.001}};
    for (size_t i = 0; i < 2 * COUNT_OF(cases); i++) {
        char equation[200];
        snprintf(
            equation, sizeof equation,
            "'equation': 'burgers-huxley', 'parameters': {'alpha': %g, 'beta': %g, 'gamma': %g}",
            cases[i / 2][0], cases[i / 2][1], cases[i / 2][2]);
        check_proved(equation, i % 2 ? "nsfd2" : "nsfd1", 0.1, 0.005);
    }
    for (int i = 0; i < 4; i++)
        check_proved(i % 2 ? "'equation': 'burgers'" : "'equation': 'burgers-fisher'",
                     i / 2 ? "sfd" : "nsfd", 0.1, 0.001);
}

/* The last scheme keeps its bounds at dt = 0.01 and on short steps, but not at some between. */
TEST(a_proof_covers_the_shorter_steps_too) {
    static const char *const cases[][2] = {
        {"50*dt", "proved"},
        {"0.5*(100*dt)^2", "proved"},
        {"50*dt*(1 + 9*exp(-(1e9*(dt - 0.00377))^2))", "searched"}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        bg_analysis *found = analyse(problem_from(
            "{" HEAT ", 'scheme': {'formula': 'u[n+1,j] = u[n,j] + %s*" D2 "', 'bounds': [0, 1]}}",
            cases[i][0]));
        assert_near(bg_analysis_number(found, "bounds_dt"), 0.01, 0);
        assert_string_equal(bg_analysis_text(found, "bounds_method"), cases[i][1]);
        bg_analysis_free(found);
    }
}

/* A declared limit is frozen on the data with their slopes, and the analysis on flat states, so
 * they differ a little. The default step must be stable by the analysis. */
TEST(declared_orders_and_limits_agree_with_the_analysis) {
    for (const scheme *const *each = schemes; *each; each++) {
        const scheme *method = *each;
        if (!method->formulas) {
            assert_true(scheme_is_adaptive(method) || strcmp(method->name, "weno5") == 0);
            continue;
        }
        bg_problem *problem =
            problem_from("{'equation': '%s', 'scheme': '%s', 'dx': 0.05, 't_end': 1}",
                         method->equations[0] ? method->equations[0] : "fisher", method->name);
        double declared = declared_limit(problem).stable_dt, k = problem->k;
        bg_analysis *found = analyse(problem);
        double limit =
            fmin(bg_analysis_number(found, "stable_dt"), bg_analysis_number(found, "reaction_dt"));
        if (setting_or("VERBOSE", 0))
            print_message("%s: %g, declared %g\n", method->name, limit, declared);
        if (method->follows_wave) {
            assert_string_equal(bg_analysis_text(found, "consistency"), "conditional");
            assert_int_equal(bg_analysis_number(found, "amplification") > 2,
                             strcmp(method->name, "exact-explicit") == 0);
        } else {
            assert_near(bg_analysis_number(found, "order_x"), method->order_x, 0);
            assert_near(bg_analysis_number(found, "order_t"), method->order_t, 0);
            require(k < limit && declared < 1.02 * limit && declared > 0.95 * limit,
                    "%s declares %g, and has %g", method->name, declared, limit);
        }
        bg_analysis_free(found);
    }
}

/* Adds a derivative in x as a difference of this order, with a random multiple of a higher
 * difference that leaves its order as it is. */
static void add_difference(text *out, uint64_t *seed, int derivative, int order) {
    static const char *const central[2][2] = {
        {"(u[n,j+1] - u[n,j-1])/2", "(8*(u[n,j+1] - u[n,j-1]) - u[n,j+2] + u[n,j-2])/12"},
        {"d2[n,j]", "d2[n,j] - d4[n,j]/12"}};
    static const char *const excess[2][4] = {
        {"-d2[n,j]", "d2[n,j+1] - d2[n,j]", "d4[n,j]", "0"},
        {"d2[n,j] - d2[n,j-1]", "-d4[n,j]", "d4[n,j+1] - d4[n,j]", "0"}};
    text_format(out, ", (%s + %.3f*(%s))/dx^%d", central[derivative - 1][order > 2],
                random_between(seed, 0.1, 0.2) * (order == 2 ? 2 : 1),
                excess[derivative - 1][order - 1], derivative);
}

/* A method of lines, on a random member of the theta methods or of the two-step methods of second
 * order. */
static void make_random_scheme(text *out, uint64_t *seed) {
    double theta = random_between(seed, 0, 0.35), lag = random_between(seed, 0, 0.5);
    text_add(out, "{'formula': '");
    switch (random_below(seed, 4)) {
    case 0:
        text_add(out, "u[n+1,j] = u[n,j] + dt*L[n,j]");
        break;
    case 1:
        text_format(out, "u[n+1,j] = u[n,j] + dt*(L[n,j] + %.3f*(L[n+1,j] - L[n,j]))", theta);
        break;
    default:
        text_format(
            out,
            "u[n+1,j] - u[n,j] + %.3f*(u[n+1,j] - 2*u[n,j] + u[n-1,j]) = dt*(L[n,j] + (%.3f + "
            "1/2)*(L[n,j] - L[n-1,j]) + %.3f*(L[n+1,j] - 2*L[n,j] + L[n-1,j]))",
            lag, lag, theta * (double)random_below(seed, 2) / 2);
    }
    int order = 1 + (int)random_below(seed, 4);
    text_add(out,
             "', 'where': {'d2[n,j]': '" D2 "', 'd4[n,j]': 'd2[n,j+1] - 2*d2[n,j] + d2[n,j-1]', "
             "'L[n,j]': 'F(x[j], t[n], u[n,j]");
    add_difference(out, seed, 1, order);
    add_difference(out, seed, 2, order + (int)random_below(seed, (size_t)(5 - order)));
    text_add(out, ")'}}");
}

/* The order from three runs, each with half the dx or half the dt of the one before. In time,
 * the solution hardly varies in x, or the error in space would enter by a second starting level. */
static double measured_order(const char *common, bool in_space) {
    bg_result *runs[3];
    double gaps[2] = {0, 0};
    for (int i = 0; i < 3; i++) {
        runs[i] = solve("{%s, 'exact': '1 + 0.3*sin(%s)', 'manufacture': true, 'intervals': %d, "
                        "'steps': %d, 't_end': %g, 'output': {'frames': 1, 'points': 9}}",
                        common, in_space ? "2*pi*(x - t)" : "30*t + sin(2*pi*x)/100",
                        in_space ? 64 << i : 16, in_space ? 80 : 160 << i, in_space ? 1e-3 : 0.1);
        assert_clean(runs[i]);
        for (size_t j = 0; i > 0 && j < 9; j++)
            gaps[i - 1] = larger(gaps[i - 1], fabs(runs[i]->u[j] - runs[i - 1]->u[j]));
    }
    for (int i = 0; i < 3; i++)
        bg_result_free(runs[i]);
    return log2(gaps[0] / gaps[1]);
}

/* The size of rough data after many steps, over their size at first. */
static double growth_at(const char *common, double dt, bool *warned) {
    bg_result *result = solve(
        "{%s, 'initial': '1 + 1e-9*sin(1e4*x^2)', 'intervals': 16, 'dt': %.17g, 't_end': %.17g}",
        common, dt, 600 * dt);
    double growth =
        result->failure.code ? INFINITY : (bg_result_diagnostic(result, "max") - 1) / 1e-9;
    *warned = warns(result, WARN_UNSTABLE_STEP);
    return growth;
}

TEST(random_schemes_behave_as_analysed) {
    uint64_t seed = setting_or("SEED", 18);
    for (size_t trial = setting_or("SCHEMES", setting_or("SANITIZED", 0) ? 2 : 20); trial > 0;
         trial--) {
        text common = {0};
        text_format(
            &common,
            "'equation': 'u_t + %.3f*u*u_x = %.3f*u_xx', 'boundary': 'periodic', 'scheme': ",
            random_between(&seed, 0.3, 1), random_between(&seed, 0.04, 0.06));
        make_random_scheme(&common, &seed);
        bg_analysis *found = analyse(problem_from(
            "{%s, 'initial': '1 + 1e-9*sin(1e4*x^2)', 'intervals': 16, 'steps': 9, 't_end': 1}",
            common.data));
        double in_x = measured_order(common.data, true), in_t = measured_order(common.data, false),
               limit = bg_analysis_number(found, "stable_dt");
        bool warned[2];
        double inside = growth_at(common.data, 0.97 * limit, &warned[0]),
               outside = growth_at(common.data, 1.05 * limit, &warned[1]);
        require(fabs(in_x - bg_analysis_number(found, "order_x")) < 0.25 &&
                    fabs(in_t - bg_analysis_number(found, "order_t")) < 0.25 && inside < 5 &&
                    outside > 50 && !warned[0] && warned[1],
                "%s: orders %.2f and %.2f, growth %g and %g", common.data, in_x, in_t, inside,
                outside);
        bg_analysis_free(found);
        text_free(&common);
    }
}

TEST(the_c_interface) {
    bg_spec *spec = bg_spec_new();
    bg_error error;
    bg_spec_set_equation(spec, "u_t + u_x = 0");
    bg_spec_set_exact(spec, "x - t");
    bg_spec_set_t_end(spec, 1);
    bg_problem *problem = bg_problem_new(spec, &error);
    assert_null(bg_analyse(problem, &error));
    assert_string_equal(error.code, "scheme-mismatch");
    bg_problem_free(problem);
    bg_spec_set_definition(spec, "C", "2*dt/dx");
    assert_null(bg_problem_new(spec, &error));
    assert_string_equal(error.pointer, "/scheme/formula");
    bg_spec_set_definition(spec, "C", "dt/dx");
    bg_spec_set_formula(spec, "u[n+1,j] = (1 - C)*u[n,j] + C*u[n,j-1]");
    bg_spec_set_scheme(spec, "upwind");
    bg_spec_set_bounds(spec, -1, 1);
    bg_analysis *found = analyse(bg_problem_new(spec, &error));
    assert_string_equal(bg_analysis_text(found, "scheme"), "upwind");
    assert_string_equal(bg_analysis_text(found, "bounds_method"), "proved");
    assert_near(bg_analysis_number(found, "bounds_dt"), 0.01, 0);
    assert_near(bg_analysis_number(found, "dt"), 1.0 / 120, 1e-17);
    assert_null(bg_analysis_text(found, "nothing"));
    assert_null(bg_analysis_list(found, "counterexample.old", &(size_t){0}));
    bg_analysis_free(found);
    bg_spec_free(spec);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(reference_schemes),
        cmocka_unit_test(a_wrong_term_is_named),
        cmocka_unit_test(the_verdict_does_not_depend_on_units),
        cmocka_unit_test(curves_and_the_fourth_coefficient),
        cmocka_unit_test(a_growing_reaction_limits_an_implicit_step_apart),
        cmocka_unit_test(only_growth_that_the_reaction_explains_is_allowed),
        cmocka_unit_test(erratum_2_is_found),
        cmocka_unit_test(the_papers_bounds_are_proved),
        cmocka_unit_test(a_proof_covers_the_shorter_steps_too),
        cmocka_unit_test(declared_orders_and_limits_agree_with_the_analysis),
        cmocka_unit_test(random_schemes_behave_as_analysed),
        cmocka_unit_test(the_c_interface),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
