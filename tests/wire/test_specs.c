/* From a user's bytes to an id, or to an error that says what to change. */
#include "solve/schemes.h"
#include "support/support.h"
#include "wire/canonical.h"
#include "wire/spec_read.h"

static run_order order_of(bg_problem *problem) {
    run_order order;
    assert_true(run_order_make(problem, &order));
    bg_problem_free(problem);
    return order;
}

static bool same_id(bg_problem *a, bg_problem *b) {
    run_order first = order_of(a), second = order_of(b);
    text_free(&first.spec);
    text_free(&second.spec);
    return strcmp(first.id, second.id) == 0;
}

#define HUXLEY                                                                                     \
    "{'equation': 'burgers-huxley', 'parameters': {'alpha': 0.5}, 'scheme': 'nsfd1', 'dx': 0.1, "  \
    "'dt': 0.005, 't_end': 1}"
#define TYPED                                                                                      \
    "{'equation': 'u_t = nu*u_xx - u^2', 'parameters': {'nu': 0.25}, 'initial': 'sin(pi*x)', "     \
    "'boundary': {'left': 'u = 0', 'right': 'u_x = -pi'}, 't_end': 1}"

TEST(respellings_have_the_same_id) {
    static const char *const cases[][2] = {
        {HUXLEY, "\xEF\xBB\xBF{\r\n'T_END': 1.0, 'Steps': '200', ' intervals ': 1e1, 'SCHEME': ' "
                 "NSFD1', 'Parameters': {'α': '1/2'}, 'equation': 'Burgers–Huxley'}\r\n"},
        {HUXLEY, "{'equation': 'burgers_huxley', 'parameters': {'x0': -0.0, 'nu': 1, 'alpha': 0.5, "
                 "'beta': null}, 'domain': [-0.0, '1'], 'exact': 'Travelling-Wave', 'manufacture': "
                 "false, 'initial': null,"
                 " 'boundary': {}, 'options': {}, 'scheme': 'nsfd1', 'dx': 0.10000000001, 'dt': "
                 "'1/200', 't_end': 1, 'tolerance': null, 'output': {'frames': 11, 'points': 11}, "
                 "'description': 'x', '$schema': 'y'}"},
        {TYPED, "{'equation': 'u_t=(ν.*u_xx)−u**2.0', 'parameters': {'ν': '0.5^2'}, 'initial': "
                "'np.sin(π·x)', 'boundary': {'Right': 'u_x=-pi', 'LEFT': 0}, 't_end': 1, 'scheme': "
                "'adaptive', 'tolerance': '1e-6'}"},
        {"{'equation': 'fisher', 'scheme': 'crank-nicolson', 't_end': 1}",
         "{'equation': 'fisher', 'scheme': 'Crank–Nicolson', 't_end': 1, 'dx': 0.01, 'steps': 100, "
         "'options': {'Solver': 'NEWTON'}}"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++)
        require(same_id(problem_from("%s", cases[i][0]), problem_from("%s", cases[i][1])),
                "%s has another id", cases[i][1]);
}

TEST(utf16_is_read_in_either_order_with_or_without_a_mark) {
    static const uint16_t spec[] =
        u"\uFEFF{\"equation\": \"burgers–huxley\", \"t_end\": 1, \"description\": \"\U0001F30A\"}";
    run_policy policy = run_policy_default();
    for (size_t form = 0; form < 4; form++) {
        uint16_t units[COUNT_OF(spec)];
        for (size_t i = 0; i < COUNT_OF(spec); i++)
            units[i] = form % 2 ? __builtin_bswap16(spec[i]) : spec[i];
        bg_error error;
        bg_problem *problem = problem_parse((const char *)(units + form / 2),
                                            2 * (COUNT_OF(spec) - 1 - form / 2), &policy, &error);
        require(problem, "%s", error.message);
        assert_true(same_id(problem, problem_from("{'equation': 'burgers-huxley', 't_end': 1}")));
    }
}

/* If this must change, so must ENGINE_REVISION. */
TEST(the_canonical_form_is_stable) {
    run_order order = order_of(problem_from(HUXLEY));
    assert_string_equal(order.spec.data,
                        "{\"equation\":\"burgers-huxley\",\"parameters\":{\"alpha\":0.5,\"beta\":1,"
                        "\"delta\":1,\"gamma\":0.5,\"nu\":1,\"x0\":0},\"domain\":[0,1],\"t_end\":1,"
                        "\"exact\":\"travelling-wave\",\"scheme\":\"nsfd1\",\"intervals\":10,"
                        "\"steps\":200,\"output\":{\"frames\":11,\"points\":11}}");
    text_free(&order.spec);
}

#define PICK(...)                                                                                  \
    ((const char *const[]){                                                                        \
        __VA_ARGS__})[random_below(&seed, COUNT_OF(((const char *const[]){__VA_ARGS__})))]

TEST(the_canonical_form_is_a_fixed_point) {
    uint64_t seed = 7;
    size_t accepted = 0, scheme_count = 0;
    while (schemes[scheme_count])
        scheme_count++;
    run_policy policy = run_policy_default();
    for (int trial = 0; trial < 6000; trial++) {
        const char *equation =
            PICK("'burgers'", "'burgers-huxley', 'parameters': {'gamma': '1/3'}", "'b22'",
                 "'u_t = k*u_xx', 'parameters': {'k': 'j+ t', 'j': '2^-1'}", "'u_t+d_dx(u^2)=0'");
        const char *data =
            PICK("", "'exact': 'exp(-t)*(x+1)',", "'initial': -1e-7, 'boundary': 'periodic',",
                 "'initial': {'x': [-9, 0.1, 9], 'u': [1, 2, 0]}, 'boundary': {'left': 't<1', "
                 "'right': 'Outflow'}, 'exact': 'numerical',");
        const char *grid = PICK("", "'intervals': 7,", "'dt': 0.0123,", "'dx': 0.1, 'steps': 33,",
                                "'tolerance': 1e-4,");
        const char *output =
            PICK("", "'frames': 3", "'times': [0, 0.2], 'points': 5", "'x': [0.1, 1.0000000001]");
        double left = -(double)random_below(&seed, 3) / 10,
               t_end = random_below(&seed, 2) ? 0.4 : random_between(&seed, 0.2, 3);
        bg_error error;
        bg_problem *problem =
            try_problem(&error,
                        "{'equation': %s, %s %s 'output': {%s}, 'scheme': '%s', 'domain': [%g, 1], "
                        "'t_end': %.17g}",
                        equation, data, grid, output,
                        schemes[random_below(&seed, scheme_count)]->name, left, t_end);
        if (!problem)
            continue;
        accepted++;
        run_order first = order_of(problem);
        problem = problem_parse(first.spec.data, first.spec.length, &policy, &error);
        require(problem, "%s\nwas refused: %s", first.spec.data, error.message);
        run_order second = order_of(problem);
        assert_string_equal(first.spec.data, second.spec.data);
        text_free(&first.spec);
        text_free(&second.spec);
    }
    assert_true(accepted > 1000);
}

typedef struct refusal {
    const char *spec, *code, *pointer, *remedy;
} refusal;

static void assert_refusal(const bg_problem *problem, const bg_error *error, refusal expected) {
    require(!problem, "%s was accepted", expected.spec);
    require(strcmp(error->code, expected.code) == 0 &&
                strcmp(error->pointer, expected.pointer) == 0 &&
                strstr(error->message, expected.remedy),
            "%s\ngave %s at '%s': %s", expected.spec, error->code, error->pointer, error->message);
}

TEST(broken_json_has_its_cause_named) {
    static const refusal cases[] = {
        {"", "invalid-json", "", "empty"},
        {"spec.json", "invalid-json", "", "@"},
        {"{\"dx\": 0,1}", "invalid-json", "/dx", "decimal comma"},
        {"{\"dx\": 0,25, \"a\": 1}", "invalid-json", "/dx", "decimal comma"},
        {"{\"domain\": [0, 1,]}", "invalid-json", "/domain/2", "trailing comma"},
        {"{\"dx\": 1,\n}", "invalid-json", "/dx", "line 2, column 1"},
        {"{ // note\n}", "invalid-json", "", "comments"},
        {"{ # note\n}", "invalid-json", "", "comments"},
        {"{'dx': 1}", "invalid-json", "", "single quotes"},
        {"{“dx”: 1}", "invalid-json", "", "curly quotes"},
        {"{\"dx\": .5}", "invalid-json", "/dx", "digit on both sides"},
        {"{\"dx\": 1e999}", "invalid-json", "/dx", "too large"},
        {"{\"dx\": NaN}", "invalid-json", "/dx", "must be finite"},
        {"{\"scheme\": nsfd}", "invalid-json", "/scheme", "double quotes"},
        {"{\"a\": \"\\u0000\"}", "invalid-json", "/a", "cannot hold a NUL"},
        {"{\"a\": \"data\\wall.csv\"}", "invalid-json", "/a", "write a path with /"},
        {"```json\n{}\n```", "invalid-json", "", "Markdown"},
        {"{\"dx\": 1", "invalid-json", "/dx", "ends too soon"},
        {"{\"\xE9\x80\": 1}", "unknown-field", "/é€", "'é€'"},
        {"{\"parameters\": {\"nu\": 1, \"nu\": 2}}", "duplicate-key", "/parameters/nu", "keep one"},
        {"[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[", "invalid-json", "", "deep"},
        {"[1]", "wrong-type", "", "a run spec"},
    };
    run_policy policy = run_policy_default();
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        bg_error error;
        assert_refusal(problem_parse(cases[i].spec, strlen(cases[i].spec), &policy, &error), &error,
                       cases[i]);
    }
}

#define BURGERS "'equation': 'burgers', 't_end': 1, "
#define DATA ", 'initial': 0, 'boundary': 'periodic', 't_end': 1"

TEST(bad_specs_name_the_field_and_the_remedy) {
    static const refusal cases[] = {
        {"'t_end': 1", "missing-field", "/equation", "burgers-fisher"},
        {"'equation': 'burgers'", "missing-field", "/t_end", "stop"},
        {"'equation': 'burger-fisher', 't_end': 1", "unknown-equation", "/equation",
         "did you mean 'burgers-fisher'"},
        {"'equation': 'burgers', 't_end': [1]", "wrong-type", "/t_end", "a number"},
        {"'equation': 'burgers', 't_end': -1", "invalid-value", "/t_end", "positive"},
        {BURGERS "'T_End': 2", "conflicting-fields", "/T_End", "twice"},
        {BURGERS "'shceme': 'nsfd'", "unknown-field", "/shceme", "did you mean 'scheme'"},
        {BURGERS "'a/b~': 1", "unknown-field", "/a~1b~0", "equation"},
        {BURGERS "'scheme': 'nsfd3'", "unknown-scheme", "/scheme", "did you mean 'nsfd'"},
        {BURGERS "'scheme': 'nsfd1'", "scheme-mismatch", "/scheme", "nsfd, sfd"},
        {BURGERS "'parameters': {'alpah': 2}", "unknown-parameter", "/parameters/alpah",
         "did you mean 'alpha'"},
        {BURGERS "'parameters': {'Nu': 2}", "unknown-parameter", "/parameters/Nu",
         "did you mean 'nu'"},
        {BURGERS "'parameters': {'nu': 'a', 'a': '2*nu'}", "invalid-value", "/parameters/nu",
         "itself"},
        {BURGERS "'parameters': {'nu': 'a', 'a': '2 +'}", "invalid-expression", "/parameters/a",
         "column 4"},
        {BURGERS "'parameters': {'nu': 'u'}", "no-travelling-wave", "/parameters", "nu varies"},
        {BURGERS "'parameters': {'nu': '1/0'}", "invalid-value", "/parameters/nu", "finite"},
        {BURGERS "'parameters': {'x': 1}", "invalid-value", "/parameters/x", "another name"},
        {BURGERS "'parameters': {'nu': 0}", "no-travelling-wave", "/parameters", "initial"},
        {BURGERS "'parameters': {'nu': '1 + t'}", "no-travelling-wave", "/parameters", "nu varies"},
        {"'equation': 'burgers-fisher', 'parameters': {'alpha': 0}, 't_end': 1",
         "no-travelling-wave", "/parameters", "speed"},
        {BURGERS "'exact': 'wang-1990'", "no-travelling-wave", "/exact", "travelling-wave"},
        {"'equation': 'u_t = u_xx + 2/x*u_x', 'initial': 1, 'boundary': {'left': 'u_x = 0', "
         "'right': 1}, 't_end': 1, 'scheme': 'crank-nicolson'",
         "scheme-mismatch", "/scheme", "no value at x = 0"},
        {BURGERS "'exact': 'traveling-wave'", "invalid-value", "/exact",
         "did you mean 'travelling-wave'"},
        {BURGERS "'parameters': {'delta': 2}, 'scheme': 'nsfd'", "scheme-mismatch",
         "/parameters/delta", "crank-nicolson"},
        {BURGERS "'scheme': 'nsfd', 'manufacture': true", "scheme-mismatch", "/manufacture",
         "source"},
        {BURGERS "'scheme': 'nsfd', 'dx': 0.3", "invalid-value", "/dx", "use 0.25 or \"1/3\""},
        {BURGERS "'scheme': 'nsfd', 'dx': '0,1'", "invalid-expression", "/dx", "with a point"},
        {BURGERS "'scheme': 'nsfd', 'dx': 0.1, 'intervals': 10", "conflicting-fields", "/dx",
         "keep one"},
        {BURGERS "'scheme': 'nsfd', 'intervals': 2.5", "invalid-value", "/intervals", "whole"},
        {BURGERS "'scheme': 'nsfd', 'tolerance': 1e-6", "unused-field", "/tolerance", "adaptive"},
        {BURGERS "'dx': 0.1", "unused-field", "/dx", "tolerance"},
        {BURGERS "'options': {'solver': 'jfnk'}", "unused-field", "/options/solver", "no options"},
        {BURGERS "'scheme': 'crank-nicolson', 'options': {'solver': 'jnfk'}", "invalid-value",
         "/options/solver", "did you mean 'jfnk'"},
        {BURGERS "'scheme': 'exact-implicit', 'dt': 0.1", "invalid-value", "/dt", "0.02"},
        {BURGERS "'scheme': 'exact-implicit', 'dx': 0.1, 'output': {'times': [0.3]}",
         "invalid-value", "/output/times/0", "0.2 or 0.4"},
        {BURGERS "'scheme': 'exact-implicit', 'boundary': 'periodic'", "scheme-mismatch",
         "/boundary", "both ends"},
        {BURGERS "'domain': [1, 0]", "invalid-value", "/domain", "left below right"},
        {BURGERS "'output': {'times': [0.5, 2]}", "invalid-value", "/output/times/1", "[0, 1]"},
        {BURGERS "'output': {'x': [0.5, 0.1]}", "invalid-value", "/output/x/1",
         "least to greatest"},
        {BURGERS "'initial': 'x'", "missing-field", "/boundary", "periodic"},
        {BURGERS "'initial': '1/x', 'boundary': 'periodic'", "invalid-value", "/initial", "x = 0"},
        {BURGERS "'initial': 'd_dx(x > 0.5)', 'boundary': 'periodic'", "invalid-expression",
         "/initial", "jumps"},
        {BURGERS "'initial': {'x': [0, 0.4], 'u': [1, 2]}", "invalid-value", "/initial/x", "cover"},
        {BURGERS "'boundary': {'left': 'u_x'}", "invalid-expression", "/boundary/left", "u_x = 0"},
        {BURGERS "'boundary': {'left': 'neumann'}", "invalid-value", "/boundary/left", "u_x = 0"},
        {BURGERS "'boundary': {'right': 't = 0'}", "invalid-expression", "/boundary/right",
         "neither"},
        {"'equation': 'u_t = u_xxxxx'" DATA, "unsupported-equation", "/equation", "up to u_xxxx"},
        {"'equation': 'u_ttt = u_xx'" DATA, "unsupported-equation", "/equation", "u_tt and u_xxt"},
        {"'equation': 'u_t = v_xx'" DATA, "unsupported-equation", "/equation",
         "an equation for each"},
        {"'equation': 'u_t = u*v'" DATA, "invalid-expression", "/equation", "only unknown"},
        {"'equation': 'u_t^2 = u'" DATA, "unsupported-equation", "/equation", "linear in u_t"},
        {"'equation': 'u_xx = 1'" DATA, "unsupported-equation", "/equation", "no term in u_t"},
        {"'equation': 'u_t = d_dx(if(x < 0.5, 1, 10)*u_x)', 'scheme': 'crank-nicolson'" DATA,
         "scheme-mismatch", "/scheme", "adaptive"},
        {"'equation': 'u_t = d_dx(if(x < 0.5, 1, 10)*u_x)', 'scheme': 'weno5'" DATA,
         "scheme-mismatch", "/scheme", "adaptive"},
        {"'equation': 'u_t = d_dx(if(u < 0.5, 1, 10)*u_x)'" DATA, "unsupported-equation",
         "/equation", "tanh"},
        {"'equation': 'u_t = x*u_xx + d_dx((x > 0.5)*u_x)'" DATA, "unsupported-equation",
         "/equation", "one d_dx"},
        {"'equation': 'u_t = (1 + (x > 0.5))*u_x', 'scheme': 'weno5'" DATA, "scheme-mismatch",
         "/equation", "no flux"},
        {BURGERS "'scheme': 'nsfd', 'intervals': 10000001", "limit-exceeded", "/intervals",
         "10000000"},
        {BURGERS "'scheme': 'nsfd', 'intervals': 1e6", "limit-exceeded", "/intervals",
         "node-steps"},
        {BURGERS "'scheme': 'nsfd', 'dt': 1e-300", "limit-exceeded", "/dt", "node-steps"},
        {BURGERS "'output': {'frames': 1000, 'points': 100000}", "limit-exceeded", "/output",
         "output.frames"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        bg_error error;
        assert_refusal(try_problem(&error, "{%s}", cases[i].spec), &error, cases[i]);
    }
}

TEST(expressions_that_explode_are_refused) {
    text spec = {0};
    text_add(&spec, "'initial': 'p0', 'boundary': 'periodic', 'parameters': {'p60': 'x'");
    for (int i = 0; i < 60; i++)
        text_format(&spec, ", 'p%d': 'd_dx(sin(p%d*x)/cosh(p%d))'", i, i + 1, i + 1);
    bg_error error;
    assert_null(try_problem(&error, "{" BURGERS "%s}}", spec.data));
    assert_string_equal(error.code, "limit-exceeded");
    text_free(&spec);
}

#define HEAT "'equation': 'T_t = k*T_rr', 'initial': 0, 'boundary': 'periodic', 't_end': 1, "
#define WITH_K HEAT "'parameters': {'k': 1}, "
#define QUANTITY(text) WITH_K "'output': {'quantities': {" text "}}"

TEST(refusals_are_in_the_users_names) {
    static const refusal cases[] = {
        {"'equation': 'T_t = k_f*T_rr'" DATA, "invalid-expression", "/equation",
         "T is the only unknown"},
        {"'equation': 'T_t = T_xx + c_x'" DATA, "unsupported-equation", "/equation",
         "2 unknowns (T, c)"},
        {"'equation': 'T_t = T_xx + T_a'" DATA, "unsupported-equation", "/equation",
         "only one coordinate"},
        {"'equation': 'c_z = c_rr'" DATA, "unsupported-equation", "/equation", "\"time\": \"z\""},
        {"'equation': 'c_t = c_rrrrr'" DATA, "unsupported-equation", "/equation",
         "c_rrrr, c_tt and c_rrt"},
        {"'equation': 'c_t = (c*c_r)_r'" DATA, "invalid-expression", "/equation", "d_dx(...)"},
        {"'equation': 'dc/dt = c_rr'" DATA, "invalid-expression", "/equation", "c_t, c_r and c_rr"},
        {"'equation': 'c_t(r,t) = c_rr(r,t)'" DATA, "invalid-expression", "/equation",
         "no arguments"},
        {"'equation': 'c_t = d_dx(c_r)'" DATA, "unsupported-equation", "/equation", "write d_dr("},
        {"'equation': 'c_t = 3 mm*c_rr'" DATA, "invalid-expression", "/equation", "no units"},
        {"'equation': 'c_t = c_rr', 'initial': 0, 't_end': 1, 'boundary': {'left': 'insulated'}",
         "invalid-expression", "/boundary/left", "c_r = 0"},
        {"'equation': 'c_t = laplace(c)'" DATA, "invalid-expression", "/equation",
         "d_dr(r^2*u_r)/r^2"},
        {"'equation': 'c_t = c_xx + DiracDelta(x)'" DATA, "invalid-expression", "/equation",
         "point source"},
        {"'equation': 'd_dt(T + (T > 0)) = T_xx'" DATA, "unsupported-equation", "/equation",
         "tanh((T - 1)"},
        {"'equation': 'x_t = x_zz'" DATA, "invalid-value", "/equation", "such as x1"},
        {"'equation': 'H_t = T_xx', 'parameters': {'H': '2*T'}" DATA, "invalid-expression",
         "/equation", "d_dt(H)"},
        {BURGERS "'time': 'z'", "conflicting-fields", "/time", "type it out"},
        {WITH_K "'domain': [0, 'L']", "invalid-expression", "/domain/1",
         "'L' is not a number or a constant"},
        {HEAT "'parameters': {'k': 'r'}, 'domain': [0, 'k']", "invalid-expression", "/domain/1",
         "parameter k"},
        {HEAT "'parameters': {'k': '2*k'}, 'domain': [0, 'k']", "invalid-value", "/domain/1",
         "itself"},
        {HEAT "'parameters': {'k': 'T'}, 'exact': 'k'", "invalid-expression", "/exact",
         "depends on T; use r, t"},
        {WITH_K "'terminal': 0", "conflicting-fields", "/terminal", "keep one"},
        {WITH_K "'t_start': 1", "invalid-value", "/t_end", "terminal"},
        {WITH_K "'t_start': 0.5, 'output': {'times': [0.2]}", "invalid-value", "/output/times/0",
         "[0.5, 1]"},
        {BURGERS "'terminal': 0, 'boundary': 'periodic', 'scheme': 'nsfd'", "scheme-mismatch",
         "/terminal", "forwards"},
        {WITH_K "'exact': {'c': 1}", "unknown-field", "/exact/c", "choose from: T"},
        {WITH_K "'stop_when': 'at(T, 0) = 1'", "invalid-expression", "/stop_when",
         "at(T, 0) >= 70"},
        {WITH_K "'stop_when': 'at(T, 0) == 1'", "invalid-expression", "/stop_when", "inequality"},
        {WITH_K "'stop_when': 'T > 1'", "invalid-expression", "/stop_when", "varies along r"},
        {QUANTITY("'T': '2*T'"), "invalid-value", "/output/quantities/T", "another name"},
        {QUANTITY("'series': 'T'"), "invalid-value", "/output/quantities/series", "another name"},
        {QUANTITY("'q': 'at(T, 2)'"), "invalid-value", "/output/quantities/q", "r = 2, outside"},
        {QUANTITY("'q': 'at(T, r)'"), "invalid-expression", "/output/quantities/q", "at(T, 0)"},
        {QUANTITY("'q': 'T_x'"), "invalid-expression", "/output/quantities/q", "T_r"},
        {QUANTITY("'q': 'integral(T, 0, 1)'"), "invalid-expression", "/output/quantities/q",
         "(a < x < b)"},
        {HEAT "'parameters': {'k': {'t': [0, 0.5], 'values': [1, 2]}}", "invalid-value",
         "/parameters/k", "a row at 1"},
        {HEAT "'parameters': {'k': {'x': [0, 1], 'values': [1, 2]}}", "invalid-value",
         "/parameters/k", "t, r or an unknown such as T"},
        {HEAT "'parameters': {'k': {'T': [0, 1], 'values': [1]}}", "invalid-value",
         "/parameters/k/values", "one for each T"},
        {HEAT "'parameters': {'k': {'T': [0, 1, 1], 'values': [1, 2, 3]}}", "invalid-value",
         "/parameters/k/T/2", "previous"},
        {HEAT "'parameters': {'k': {'T': [0, 1], 'k': [1, 2]}}", "unknown-field", "/parameters/k/k",
         "values"},
        {HEAT "'parameters': {'k': {'T': [0, 1], 'values': [1, 2], 'interpolation': 'spline'}}",
         "invalid-value", "/parameters/k/interpolation", "cubic"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        bg_error error;
        assert_refusal(try_problem(&error, "{%s}", cases[i].spec), &error, cases[i]);
    }
}

TEST(the_canonical_spec_shows_the_names_and_reads_back) {
    static const char *const cases[][2] = {
        {"'equation': 'θ_τ = α*θ_ξξ', 'time': 'τ', 'domain': {'ξ': [0, 'L']}, 'parameters': {'α': "
         "'2*a', 'a': 1, 'L': 3}" DATA,
         "\"unknowns\":[\"theta\"],\"time\":\"tau\",\"parameters\":{\"alpha\":2},\"domain\":{"
         "\"xi\":[0,3]}"},
        {"'equation': ['d_dt(H) = d_dz(d_dz(T))'], 'parameters': {'H': '2*T'}" DATA,
         "\"unknowns\":[\"T\"]"},
        {"'equation': 'c_t + u*c_z = x*c_zz', 'parameters': {'u': 1, 'x': 2}" DATA,
         "{\"u\":1,\"x\":2}"},
        {"'equation': 'u_t = at*c_x*T*log10*d_dt*integral*u_xx', 'parameters': {'at': 1, 'c_x': 1, "
         "'T': 1, 'log10': 1, 'd_dt': 1, 'integral': 1}" DATA,
         "u_xx\",\"parameters\""},
        {HEAT "'parameters': {'k': {'T': [2, 'a', 0], 'values': [3, 2, 1], 'interpolation': "
              "'Cubic'}, 'a': 1}",
         "{\"k\":{\"T\":[0,1,2],\"values\":[1,2,3],\"interpolation\":\"cubic\"}}"},
        {"'equation': 'c_t + c_rr = 0', 'terminal': {'c': [1, 2], 'r': [0, 1]}, 'boundary': "
         "{'left': [1], 'right': 2}, 't_end': 1, "
         "'stop_when': '0<at(c,0.5)<=log2(3)', 'output': {'times': [0.1, 0.7], 'quantities': {'b': "
         "'c_r', 'a': 'integral(c)'}}",
         "\"0 < at(c, 0.5) <= "
         "log2(3)\",\"terminal\":{\"r\":[0,1],\"values\":[1,2]},\"boundary\":{\"left\":\"c = 1\""},
        {"'equation': ['w_tt+w_zzzz=s', 's_t=-integral(w)'], 'scalars': ['s'], 't_end': 1, "
         "'initial': {'s': 1, 'w_t': 0, 'w': {'z': [0, 1], 'values': [0, 0]}}, 'boundary': "
         "{'left': ['w=0', 'w_z=0'], 'right': ['w_zz=0', 'w_zzz=0']}",
         "\"scalars\":[\"s\"]"},
        {"'equation': ['a_t+a_x=b', 'b=-a'], 'unknowns': ['b'], 't_end': 1, 'exact': {'b': "
         "'-exp(-x)', 'a': 'exp(-x)'}, 'boundary': {'right': []}",
         "\"b = -a\"]"},
    };
    run_policy policy = run_policy_default();
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        run_order first = order_of(problem_from("{%s}", cases[i][0]));
        assert_contains(first.spec.data, cases[i][1]);
        bg_error error;
        bg_problem *again = problem_parse(first.spec.data, first.spec.length, &policy, &error);
        require(again, "%s\nwas refused: %s", first.spec.data, error.message);
        run_order second = order_of(again);
        assert_string_equal(first.spec.data, second.spec.data);
        text_free(&first.spec);
        text_free(&second.spec);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(respellings_have_the_same_id),
        cmocka_unit_test(utf16_is_read_in_either_order_with_or_without_a_mark),
        cmocka_unit_test(the_canonical_form_is_stable),
        cmocka_unit_test(the_canonical_form_is_a_fixed_point),
        cmocka_unit_test(broken_json_has_its_cause_named),
        cmocka_unit_test(bad_specs_name_the_field_and_the_remedy),
        cmocka_unit_test(expressions_that_explode_are_refused),
        cmocka_unit_test(refusals_are_in_the_users_names),
        cmocka_unit_test(the_canonical_spec_shows_the_names_and_reads_back),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
