#include "expr/bind.h"
#include "support/support.h"

static const syntax_limits limits = {4096, 64};

static double value_of(const char *source) {
    double value;
    bg_error error;
    require(expr_parse_constant(source, limits, &value, &error), "%s: %s", source, error.message);
    return value;
}

TEST(operators_bind_as_in_mathematics) {
    const struct {
        const char *source;
        double value;
    } cases[] = {
        {"-2^2", -4},
        {"2^3^2", 512},
        {"3 > 2 > 1", 1},
        {"(3 > 2) > 1", 0},
        {"0 < 2 <= 1 < 3", 0},
        {"log10(1000) + log2(8)", 6},
        {"2^-1", 0.5},
        {"1 - 2 - 3", -4},
        {"8/4/2", 1},
        {"2*-3", -6},
        {"1 + 2*3 < 8", 1},
        {"if(2 <= 1, 5, 7)", 7},
        {"mod(-1, 3)", 2},
        {"mod(1, -3)", -2},
        {"floor(-0.5)", -1},
        {"sign(-3) + sign(0)", -1},
        {"min(1, 2) + max(1, 2)", 3},
        {"(1 == 1) + (1 != 1)", 1},
        {".5e1", 5},
        {"1.e-2", 0.01},
        {"(-2)^3", -8},
        {"d_dx(3)", 0},
        {"if(1, 2, log(-1))", 2},
        {"0.000000000000000000000000000001e30", 1},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++)
        require(value_of(cases[i].source) == cases[i].value, "%s is %g", cases[i].source,
                value_of(cases[i].source));
}

TEST(functions_agree_with_libm) {
    const struct {
        const char *name;
        double (*reference)(double);
    } functions[] = {
        {"sqrt", sqrt},   {"exp", exp},     {"log", log},   {"erf", erf},     {"erfc", erfc},
        {"sin", sin},     {"cos", cos},     {"tan", tan},   {"asin", asin},   {"acos", acos},
        {"atan", atan},   {"sinh", sinh},   {"cosh", cosh}, {"tanh", tanh},   {"asinh", asinh},
        {"acosh", acosh}, {"atanh", atanh}, {"abs", fabs},  {"floor", floor},
    };
    const double arguments[] = {-1e200, -800, -3, -0.7, 1e-300, 1e-9, 0.3,
                                1,      2.5,  20, 700,  1e9,    1e200};
    for (size_t i = 0; i < COUNT_OF(functions) * COUNT_OF(arguments); i++) {
        char source[64];
        double x = arguments[i % COUNT_OF(arguments)],
               expected = functions[i / COUNT_OF(arguments)].reference(x);
        snprintf(source, sizeof source, "%s(%.17g)", functions[i / COUNT_OF(arguments)].name, x);
        double found = value_of(source);
        require(found == expected || (isnan(found) && isnan(expected)) ||
                    fabs(found - expected) <= 1e-15 * fabs(expected),
                "%s is %.17g, not %.17g", source, found, expected);
    }
    assert_near(value_of("sech(700)") * cosh(700), 1, 1e-15);
}

TEST(nan_is_never_lost) {
    const char *sources[] = {"max(log(-1), 1)",       "min(1, log(-1))", "log(-1) < 1",
                             "if(log(-1) > 0, 1, 2)", "sign(log(-1))",   "0*log(-1)"};
    for (size_t i = 0; i < COUNT_OF(sources); i++)
        require(isnan(value_of(sources[i])), "%s has a value", sources[i]);
}

TEST(spellings_have_one_canonical_form) {
    const char *cases[][2] = {
        {" ( x ) **2", "x^2"},
        {"a.*b./c.^2", "a*b/c^2"},
        {"np.sin(np.pi*x)", "sin(pi*x)"},
        {"ln(x)", "log(x)"},
        {"−α×β·γ+δ/ν*π", "-alpha*beta*gamma + delta/nu*pi"},
        {"1.0+1e0+ +01", "1 + 1 + 1"},
        {"a-(b-c)", "a - (b - c)"},
        {"(a^b)^c", "(a^b)^c"},
        {"(-a)^(-b)", "(-a)^-b"},
        {"-(a*b)", "-(a*b)"},
        {"u_t=d_dx((u))", "u_t = d_dx(u)"},
        {"(x<1)<2", "(x < 1) < 2"},
        {"2.^x", "2^x"},
        {"1e−3", "0.001"},
    };
    for (size_t i = 0; i < 2 * COUNT_OF(cases); i++) {
        arena memory = {0};
        syntax tree;
        bg_error error;
        require(syntax_parse(cases[i / 2][i % 2], limits, &memory, &tree, &error), "%s: %s",
                cases[i / 2][i % 2], error.message);
        assert_string_equal(tree.canonical, cases[i / 2][1]);
        arena_free(&memory);
    }
}

TEST(errors_give_the_column_and_the_remedy) {
    const char *cases[][3] = {
        {"2x", "column 2", "2*x"},
        {"sin 1", "column 1", "sin(x)"},
        {"0,5", "column 2", "with a point"},
        {"(1", "column 3", "add ')'"},
        {"1)", "column 2", "closes nothing"},
        {"1 +", "column 4", "ends too soon"},
        {"sqr(1)", "column 1", "did you mean 'sqrt'"},
        {"min(1)", "column 1", "takes 2"},
        {"exp(0,5)", "column 1", "with a point"},
        {"0 < 1 > 2", "column 7", "only in one direction"},
        {"π×π $", "column 5", "'$'"},
        {"1e999", "column 1", "too large"},
        {"1 && 1", "column 3", "multiply"},
        {"", "column 1", "ends too soon"},
        {"2*k", "column 3", "'k'"},
        {"1 = 2 = 3", "column 7", "=="},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        double value;
        bg_error error;
        assert_false(expr_parse_constant(cases[i][0], limits, &value, &error));
        assert_contains(error.message, cases[i][1]);
        assert_contains(error.message, cases[i][2]);
    }
}

static bool accepts_repeated(const char *before, size_t count, const char *after) {
    static char source[20000];
    char *end = source;
    for (size_t i = 0; i < 2 * count + 1; i++)
        end = stpcpy(end, i < count ? before : i == count ? "1" : after);
    double value;
    bg_error error;
    bool accepted = expr_parse_constant(source, limits, &value, &error);
    assert_true(accepted || error_is(&error, "limit-exceeded"));
    return accepted;
}

TEST(limits_are_exact) {
    assert_true(accepts_repeated("(", 64, ")"));
    assert_false(accepts_repeated("(", 65, ")"));
    assert_false(accepts_repeated("-", 65, ""));
    assert_false(accepts_repeated("1^", 65, ""));
    assert_true(accepts_repeated("1+", 2047, ""));
    assert_false(accepts_repeated("1+", 2048, ""));
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(operators_bind_as_in_mathematics),
        cmocka_unit_test(functions_agree_with_libm),
        cmocka_unit_test(nan_is_never_lost),
        cmocka_unit_test(spellings_have_one_canonical_form),
        cmocka_unit_test(errors_give_the_column_and_the_remedy),
        cmocka_unit_test(limits_are_exact),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
