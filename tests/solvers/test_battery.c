/* The adaptive scheme's promise, on seeded problems with known solutions: no error above the
 * tolerance without a warning, and few warnings. BATTERY sets their number, and SEED the first.
 *
 * Each is written in X = (x - x0)/L, S = t/T and V = u/U, with scales from 1e-4 to 1e4. */
#include "base/text.h"
#include "support/support.h"

#define PICK(seed, list) (list)[random_below(seed, COUNT_OF(list))]

/* a, b and w are of order 1, d is a diffusivity from 1e-3 to 1, and e a width from 1e-3 to 0.1. */
static const char *const equations[] = {
    "T*u_t = d*L^2*u_xx",
    "T*u_t + a*L*u_x = d*L^2*u_xx - b*u",
    "T*u_t + L*u/U*u_x = d*L^2*u_xx",
    "T*u_t = d*L^2*u_xx + b*u*(1 - u/U)",
    "T*u_t - d*L^2*u_xx = 3*b*(u - u^3/U^2)",
    "T*u_t = L^2*d_dx(d*(1 + (u/U)^2)*u_x)",
    "(1 + X)*T*u_t = d*L^2*d_dx((2 + sin(5*X + S))*u_x) + a*L*cos(3*X)*u_x",
    "T*u_t = d*L^2*u_xx - 1000*b*(u + u^3/U^2)",
    "T*u_t + L*d_dx(U*sin(u/U)) = d*L^2*d_dx(exp(u/U/2)*u_x)",
    "T*u_t = d*L^2*u_xx*(1 + 1/(1 + (e*L*u_x/U)^2))",
};

static const char *const shapes[] = {
    "1.5 + sin(6*b*X + a - 4*w*S)*exp(-S)",    "tanh((X - 0.3 - 0.3*w*S)/e)",
    "exp(-((X - 0.5 - 0.2*a*S)/e)^2)*(1 + S)", "exp(-X/e)*cos(3*w*S) + X^2*S",
    "1/(1 + ((X - 0.4)/(e + 0.1*S))^2)",       "sin(20*w*S)*X*(1 - X) + cos(9*X)",
};

static const char *const periodic_shapes[] = {"exp(sin(2*pi*(X - w*S)))/2",
                                              "sin(4*pi*X + a)*exp(-b*S) + 0.3",
                                              "tanh(cos(2*pi*(X - a*S))/(5*e))"};

/* %c is the outward sign, which keeps a Robin end dissipative. */
static const char *const conditions[] = {
    "E",
    "u_x = d_dx(E)",
    "%cL*(u_x - d_dx(E)) + b*(u - E) = 0",
    "%cL*(u_x - d_dx(E)) + (u^3 - E^3)/U^2 = 0",
    "u + u^3/U^2 = E + E^3/U^2",
};

/* True solutions, with no source. */
static const char *const closed_forms[][2] = {
    {"T*u_t = d*L^2*u_xx", "erfc((X - 0.4*b)/sqrt(4*d*S))"},
    {"T*u_t + a*L*u_x/4 = d*L^2*u_xx",
     "exp(-(X - 0.47 - a*S/4)^2/(e^2/100 + 4*d*S))*e/10/sqrt(e^2/100 + 4*d*S)"},
    {"T*u_t + L*u/U*u_x = e*L^2*u_xx", "w/(1 + exp(w*(X - 0.2 - w*S/2)/(2*e)))"},
    {"T*u_t = (e*L)^2*u_xx/e/6 + u*(1 - u/U)/e/6",
     "(1 + exp((X - 0.05 - 5*S/6/sqrt(6))/e/sqrt(6)))^-2"},
    {"T*u_t = d*L^2*u_xx", "exp(-3*X)*cos(18*d*S - 3*X)"},
    {"T*u_t = d*L^2*d_dx(u/U*u_x)", "(9 - (X - 0.3)^2/(1 + 6*d*S)^(2/3))/(1 + 6*d*S)^(1/3)"},
};

static void add_boundary(text *spec, uint64_t *seed) {
    for (int side = 0; side < 2; side++) {
        const char *condition = PICK(seed, conditions);
        text_format(spec, "%s'%s': '%s%s'", side ? ", " : "'boundary': {", side_name(side),
                    *condition != '%' ? ""
                    : side            ? "+"
                                      : "-",
                    condition + (*condition == '%' ? 2 : 0));
    }
    text_add(spec, "}, ");
}

static const char *add_problem(text *spec, uint64_t *seed) {
    size_t kind = random_below(seed, 10);
    if (kind < 2) {
        size_t form = random_below(seed, COUNT_OF(closed_forms));
        text_format(spec, "'equation': '%s', ", closed_forms[form][0]);
        add_boundary(spec, seed);
        return closed_forms[form][1];
    }
    text_format(spec, "'manufacture': true, 'equation': '%s', ",
                kind == 2 ? "T*u_t + L*(1.2 + sin(4*X + a))*u_x = a*u" : PICK(seed, equations));
    if (kind == 2)
        text_add(spec, "'boundary': {'right': 'outflow'}, ");
    else if (kind == 3)
        text_add(spec, "'boundary': 'periodic', ");
    else
        add_boundary(spec, seed);
    return kind == 3 ? PICK(seed, periodic_shapes) : PICK(seed, shapes);
}

static double make_spec(text *spec, uint64_t seed) {
    double L = pow(10, random_between(&seed, -4, 4)), T = pow(10, random_between(&seed, -4, 4)),
           U = pow(10, random_between(&seed, -4, 4));
    double x0 = L * random_between(&seed, -2, 1),
           tolerance = pow(10, -3 - (double)random_below(&seed, 9));
    double a = random_between(&seed, -1, 1), b = random_between(&seed, 0.5, 2),
           w = random_between(&seed, 0.5, 1.5);
    double d = pow(10, random_between(&seed, -3, 0)), e = pow(10, random_between(&seed, -3, -1));
    text_add(spec, "{");
    const char *shape = add_problem(spec, &seed);
    static const int frames[] = {1, 11, 11, 60};
    text_format(spec, "'output': {'frames': %d}, ", PICK(&seed, frames));
    /* Every parameter must be used, hence the last term. */
    text_format(spec,
                "'exact': 'E', 'domain': [%.17g, %.17g], 't_end': %.17g, 'tolerance': %g, "
                "'parameters': {'E': 'U*(%s) + 0*(a + b + w + d + e + S)',"
                " 'X': '(x - %.17g)/L', 'S': 't/T', 'L': %.17g, 'T': %.17g, 'U': %.17g, 'a': "
                "%.17g, 'b': %.17g, 'w': %.17g, 'd': %.17g, 'e': %.17g}}",
                x0, x0 + L, T, tolerance, shape, x0, L, T, U, a, b, w, d, e);
    return tolerance;
}

TEST(no_error_above_the_tolerance_goes_unannounced) {
    size_t count = setting_or("BATTERY", 200), first = setting_or("SEED", 0), warned = 0,
           silent = 0;
    double closest = 0;
    for (size_t i = first; i < first + count; i++) {
        text spec = {0};
        double tolerance = make_spec(&spec, 1000 * i);
        bg_result *result = solve("%s", spec.data);
        double size =
                   fmax(-bg_result_diagnostic(result, "min"), bg_result_diagnostic(result, "max")),
               error = worst_error(result) / size;
        /* Only the solver's own estimate counts as a warning, not the comparison with exact. */
        bool announced = result->failure.code != FAIL_NONE ||
                         !(bg_result_diagnostic(result, "error_estimate") <= tolerance);
        bool wrong = !announced && !(error <= tolerance),
             noisy = announced || bg_result_warning(result, 0, NULL);
        const char *message = result->failure.message;
        if (!*message)
            bg_result_warning(result, 0, &message);
        if (wrong || noisy ||
            bg_result_diagnostic(result, "seconds") > (double)setting_or("SLOW", 1000))
            print_message("SEED=%zu: error %.1e, estimate %.1e, %.2f s. %.100s\n%s\n", i, error,
                          bg_result_diagnostic(result, "error_estimate"),
                          bg_result_diagnostic(result, "seconds"), message, spec.data);
        warned += noisy;
        silent += wrong;
        closest = announced ? closest : larger(closest, error / tolerance);
        bg_result_free(result);
        text_free(&spec);
    }
    print_message("%zu problems: %zu silently wrong, %zu warned; the largest unannounced error is "
                  "%.2f of its tolerance\n",
                  count, silent, warned, closest);
    assert_int_equal(silent, 0);
    assert_true(warned <= (count > 200 ? count : 200) / 50);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(no_error_above_the_tolerance_goes_unannounced),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
