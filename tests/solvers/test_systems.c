/* Systems and higher derivatives under the adaptive scheme: ill-posed and mistyped input is named,
 * and problems with closed forms keep the promise for each unknown. */
#include "support/support.h"

#define PAIR "'equation': ['u_t = u_xx + v', 'v_t = v_xx - u']"
#define START ", 'initial': {'u': 'sin(pi*x)', 'v': 0}"
#define LEFT(conditions) ", 'boundary': {'left': " conditions ", 'right': ['u = 0', 'v = 0']}"
#define FIXED LEFT("['u = 0', 'v = 0']")
#define ENDS(conditions) ", 'boundary': {'left': " conditions ", 'right': " conditions "}"

TEST(ill_posed_and_mistyped_systems_are_refused) {
    const struct {
        const char *spec, *pointer, *remedy;
    } cases[] = {
        {PAIR START LEFT("['u = 0']"), "/boundary/left", "add one on 'v'"},
        {PAIR START LEFT("['u = 0', 'u_x = 0']"), "/boundary/left", "'u_x = 0' is one too many"},
        {PAIR START LEFT("['u = 0', 'v = 0', 'v_x = 0']"), "/boundary/left", "has 3 conditions"},
        {PAIR START LEFT("0"), "/boundary/left", "which unknown"},
        {PAIR START LEFT("['u = 0', 'outflow']"), "/boundary/left/1", "give it alone"},
        {PAIR START LEFT("['u + v = 0', '2*u + 2*v = 0']"), "/boundary/left", "not independent"},
        {"'equation': ['u_t = u_xx - v', 'v_t = u - v']" START FIXED, "/boundary/left",
         "'v = 0' is one too many"},
        {"'equation': ['u_t + u_x = v', 'v_t - v_x = u'], 'boundary': {'left': 'v = 0', 'right': "
         "'u = 0'}" START,
         "/boundary/left", "move it to the other end"},
        {"'equation': 'u_t + u_xxx = 0', 'initial': 0, 'boundary': {'left': ['u = 0', 'u_x = 0'], "
         "'right': 0}",
         "/boundary/left", "needs 1"},
        {"'equation': 'u_t + u_xxxx = 0', 'initial': 0" ENDS("0"), "/boundary/left", "needs 2"},
        {"'equation': ['u_t = u_xx + v', '0 = u - sin(t)*x'], 'unknowns': ['u', 'v'], 'initial': "
         "{'u': 0}" ENDS("'u = 0'"),
         "/equation", "higher index"},
        {"'equation': ['u_t + v_t = u_xx', 'u_t + v_t = u_xx + u + v']" START ENDS("'u = 0'"),
         "/equation", "higher index"},
        {"'equation': ['u_t = u_xx + m', 'integral(u) = 1'], 'scalars': ['m'], 'initial': {'u': "
         "1}" ENDS("'u_x = 0'"),
         "/equation", "higher index"},
        {"'equation': ['u_t + v_t = u_xx + v_xx', '2*u_t + 2*v_t = 2*u_xx + 2*v_xx']" START FIXED,
         "/equation", "do not determine v"},
        {"'equation': ['u_t = u_xx + p_x', 'p_xx = u'], 'initial': {'u': 0}" ENDS(
             "['u = 0', 'p_x = 0']"),
         "/boundary", "any constant"},
        {"'equation': ['u_t = u_xx + p', 'p = u^2'], 'initial': {'u': 0}" ENDS("'u = 0'"),
         "/equation", "\"unknowns\""},
        {"'equation': ['u_t = u_xx + m', 'm_t = u'], 'scalars': ['m'], 'initial': {'u': 1, 'm': "
         "0}" ENDS("'u_x = 0'"),
         "/scalars", "inside at(...)"},
        {"'equation': ['u_t^2 = u_xx', 'v_t = v_xx']" START FIXED, "/equation", "not linear"},
        {"'equation': ['u_t = k*u_xx', 'v_t = v_xx']" START FIXED, "/equation/0",
         "'k' is not defined"},
        {"'equation': ['u_t = d_dx((v > 0)*u_x)', 'v_t = v_xx']" START FIXED, "/equation",
         "smooth the jump"},
        {PAIR ", 'initial': {'u': 0}" FIXED, "/initial", "add \"v\""},
        {PAIR ", 'initial': {'u': 0, 'w': 1}" FIXED, "/initial/w", "choose from: u, v"},
        {PAIR ", 'initial': 0" FIXED, "/initial", "must name each"},
        {PAIR ", 'initial': {'u': 0, 'v': 0, 'u_t': 1}" FIXED, "/initial/u_t", "remove it"},
        {"'equation': 'u_tt = u_xx', 'initial': 0" ENDS("0"), "/initial", "its rate"},
        {PAIR START FIXED ", 'scheme': 'ftcs'", "/scheme", "use adaptive"},
        {PAIR START FIXED ", 'exact': 'sin(x)'", "/exact", "one for each unknown"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        bg_error error;
        require(!try_problem(&error, "{%s, 't_end': 1}", cases[i].spec), "%s was accepted",
                cases[i].spec);
        assert_contains(error.message, cases[i].remedy);
        assert_string_equal(error.pointer, cases[i].pointer);
    }
}

TEST(what_shows_only_in_the_run_fails_with_its_cause) {
    const struct {
        const char *spec, *cause;
    } cases[] = {
        {"'equation': ['u_t = u_xx + 3*v_xx', 'v_t = v_xx + 3*u_xx']" START FIXED,
         "backward diffusion"},
        {"'equation': ['u_t = u_xx + d_dx(9*t*v_x)', 'v_t = v_xx + u_xx']" START FIXED,
         "backward diffusion"},
        {"'equation': 'u_t = u_xxxx', 'initial': 'sin(2*pi*x)', 'boundary': 'periodic'",
         "ever shorter waves"},
        {"'equation': 'u_tt = -u_xx', 'initial': {'u': 'sin(pi*x)', 'u_t': 0}" ENDS("0"),
         "ever shorter waves"},
        {"'equation': ['u_t + cos(3*t)*u_x = v', 'v_t = -u'], 'initial': {'u': 0, 'v': 'x^9'}, "
         "'boundary': {'left': 'u = 0', 'right': []}",
         "the left end has 1 condition"},
        {"'equation': ['u_t = u_xx + p', 'p^2 = -1 - u^2'], 'unknowns': ['p'], 'initial': {'u': "
         "0}" ENDS("'u = 0'"),
         "meet the constraints"},
        {"'equation': ['a_t + a_x = b - a', 'b_t = a - b'], 'initial': {'a': 0, 'b': 0}, "
         "'boundary': {'left': 'a = 1', 'right': []}",
         "weno5"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        bg_result *result = solve("{%s, 't_end': 1}", cases[i].spec);
        const char *message = "";
        require(bg_result_failure(result, &message, NULL), "%s did not fail", cases[i].spec);
        assert_contains(message, cases[i].cause);
        bg_result_free(result);
    }
}

TEST(initial_data_that_miss_a_constraint_are_warned_of) {
    assert_true(warns(
        solve("{'equation': ['u_t + v_t = u_xx', 'v = 2*u'], 't_end': 1" START ENDS("'u = 0'") "}"),
        WARN_INCOMPATIBLE_DATA));
}

/* Each is solved from its data alone. A quantity named `gap` is its distance from the closed form,
 * plus 1 to give it a size. */
TEST(classical_problems_match_their_closed_forms) {
    const char *cases[] = {
        /* Terzaghi's consolidation, as Biot's equations, from a sudden load. */
        "'equation': ['u_xx = p_x', 'u_xt = p_xx'], 'initial': {'u': 0}, 't_end': 1.5, 'boundary': "
        "{'left': ['p = 0', 'u_x = -1'], 'right': ['u = 0', 'p_x = 0']}, 'parameters': {'gap': "
        "'at(p, 1) - 4/pi*exp(-pi^2*t/4)'}",
        /* A line of resistance and capacitance, as two equations of first order. */
        "'equation': ['V_x = -I', 'I_x = -V_t'], 'initial': {'V': 0}, 't_end': 1.5, 'boundary': "
        "{'left': 'V = 1', 'right': 'I = 0'}, 'parameters': {'gap': 'at(I, 0) - 2*exp(-pi^2*t/4)'}",
        /* The sine-Gordon breather. */
        "'equation': 'u_tt = u_xx - sin(u)', 'domain': [-30, 30], 'initial': {'u': 0, 'u_t': "
        "'3.2*sech(0.8*x)'}, 't_end': 3, 'parameters': {'gap': 'at(u, 0) - "
        "4*atan(4/3*sin(0.6*t))'}" ENDS("'u_x = 0'"),
        /* A pulse leaves through an absorbing end, and d'Alembert's formula gives what is left. */
        "'equation': 'u_tt = u_xx', 'initial': {'u': 'exp(-100*(x - 0.5)^2)', 'u_t': 0}, 't_end': "
        "0.55, 'boundary': {'left': 'u_t = u_x', 'right': 'u_t = -u_x'}, 'parameters': {'gap': "
        "'at(u, 1) - exp(-100*(0.5 - t)^2)/2'}",
        /* A population that has no derivative in x, and competes through its total. */
        "'equation': 'u_t = u*(1 - integral(u))', 'initial': '1 + x', 't_end': 1, 'parameters': "
        "{'gap': 'at(u, 0.5) - 1/(1 - exp(-t)/3)'}" ENDS("[]"),
        /* Two species 1e12 apart in size. */
        "'equation': ['a_t = a_xx', 'b_t = b_xx + 1e-12*a'], 'initial': {'a': 'sin(pi*x)', 'b': "
        "0}, 't_end': 0.1, 'parameters': {'gap': '1e13*at(b, 0.5) - 10*t*exp(-pi^2*t)'}" ENDS(
            "['a = 0', 'b = 0']"),
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        bg_result *result = solve(
            "{%s, 'tolerance': 1e-6, 'output': {'frames': 2, 'quantities': {'q': '1 + gap'}}}",
            cases[i]);
        const char *message = "";
        require(!bg_result_failure(result, &message, NULL) &&
                    !report_has(&result->report, WARN_TOLERANCE_NOT_MET),
                "%s: %s", cases[i], message);
        require(fabs(last_value(result, "q") - 1) < 2e-6, "%s is off by %g", cases[i],
                last_value(result, "q") - 1);
        bg_result_free(result);
    }
}

TEST(data_that_start_from_zero_raise_no_false_alarm) {
    bg_result *result =
        solve("{'equation': ['u_t = u_xx + v', 'v_t = v_xx - u'], 'manufacture': true, 't_end': 1, "
              "'exact': {'u': 'sin(pi*x)*exp(-t)', 'v': 'sin(pi*x)*sin(2*t)'}" FIXED "}");
    assert_clean(result);
    assert_near(bg_result_norm_of(result, "v", result->frames - 1, BG_LINF), 0, 1e-6);
    bg_result_free(result);
}

TEST(the_library_builds_the_same_system) {
    bg_spec *spec = bg_spec_new();
    bg_spec_add_equation(spec, "c_t = c_xx");
    bg_spec_add_equation(spec, "b_t = -at(c_x, 1)");
    bg_spec_add_scalar(spec, "b");
    bg_spec_set_initial_of(spec, "c", "x^2");
    bg_spec_set_initial_of(spec, "b", "1");
    bg_spec_add_condition(spec, BG_LEFT, "c_x = 0");
    bg_spec_add_condition(spec, BG_RIGHT, "c = b");
    bg_spec_set_t_end(spec, 5);
    bg_error error;
    bg_problem *problem = bg_problem_new(spec, &error);
    require(problem, "%s", error.message);
    bg_result *result = bg_solve(problem, NULL, NULL);
    /* The slab and its bath share the 4/3 that they began with. */
    assert_near(last_value(result, "b"), 2.0 / 3, 1e-6);
    assert_near(last_value(result, "c"), 2.0 / 3, 1e-6);
    bg_result_free(result);
    bg_problem_free(problem);
    bg_spec_free(spec);
}

TEST(every_instruction_set_gives_the_same_bits) {
    json_t *lines = read_reference("systems");
    const size_t chosen[] = {1, 5, 10, 14, 19};
    for (size_t i = 0; i < COUNT_OF(chosen); i++) {
        const json_t *line = json_array_get(lines, chosen[i]),
                     *spec = json_object_get(line, "spec");
        const char *name =
            json_object_iter_key(json_object_iter(json_object_get(line, "expected")));
        bg_result *plain = solve_json(spec, ISA_BASELINE), *wide = solve_json(spec, isa_best());
        assert_memory_equal(bg_result_values(plain, name), bg_result_values(wide, name),
                            plain->frames * plain->points * sizeof(double));
        bg_result_free(plain);
        bg_result_free(wide);
    }
    json_decref(lines);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(ill_posed_and_mistyped_systems_are_refused),
        cmocka_unit_test(what_shows_only_in_the_run_fails_with_its_cause),
        cmocka_unit_test(initial_data_that_miss_a_constraint_are_warned_of),
        cmocka_unit_test(classical_problems_match_their_closed_forms),
        cmocka_unit_test(data_that_start_from_zero_raise_no_false_alarm),
        cmocka_unit_test(the_library_builds_the_same_system),
        cmocka_unit_test(every_instruction_set_gives_the_same_bits),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
