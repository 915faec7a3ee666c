/* Seeded systems with manufactured solutions, of every kind and with every form of boundary. None
 * may miss its tolerance unannounced, and few may be warned of. SYSTEMS=1000 draws more. */
#include "base/text.h"
#include "support/support.h"

/* A form is written in the scaled unknowns a, b, c and m, of which m is a scalar, and in the scaled
 * coordinate and time y and s. X(...) and T(...) are derivatives in those. $ is a coefficient near
 * 1, and # a small one.
 *
 * An end has one group of conditions after another, parted by &. A group has choices parted by |,
 * and a choice has conditions parted by commas. @ is the outward direction. Each condition is given
 * the value that the exact solution has. */
typedef struct form {
    const char *kind, *unknowns, *equations;
    const char *left, *right; /* `right` is NULL if it is like `left` */
    bool may_be_periodic;
} form;

#define ANY(u) u "|X(" u ")|@X(" u ") + $*" u "|@X(" u ") + $*" u "^3"
#define BEAM "a,X(a)|a,X(X(a))|X(X(a)),X(X(X(a)))|X(a),X(X(X(a)))"

static const form forms[] = {
    {"parabolic", "ab", "T(a) = #*X(X(a)) - $*a*b, T(b) = #*X(X(b)) + $*a - b^3",
     ANY("a") "&" ANY("b"), NULL, true},
    {"parabolic", "ab",
     "T(a) + a*X(a) + 0.2*X(a*b) = #*X(X(a)), T(b) + b*X(b) + 0.2*X(a*b) = #*X(X(b))",
     "a&b|@X(b) + 99*b", NULL, true},
    {"parabolic", "ab", "T(a) = 0.1*X(X(a*(2 + 0.2*b))), T(b) = 0.1*X((1 + b^2)*X(b) + 0.3*X(a))",
     ANY("a") "&" ANY("b"), NULL, true},
    {"parabolic", "ab", "T(a) + 0.3*T(b) = #*X(X(a)), T(b + 0.1*b^3) - 0.2*T(a) = #*X(X(b))",
     ANY("a") "&" ANY("b"), NULL, true},
    {"parabolic", "ab", "T(a) = #*X(X(a)), T(b) = #*X(X(b))",
     "a - b,X(a) + $*X(b)|@X(a) + a - b,@X(b) + b - a|a + b,a - b", NULL, false},
    {"parabolic", "abc",
     "T(a) = #*X(X(a)) - 300*(a - b), T(b) = #*X(X(b)) + 300*(a - b) - b*c, T(c) = X(#*(2 + "
     "sin(3*y))*X(c)) + b",
     ANY("a") "&" ANY("b") "&" ANY("c"), NULL, false},
    {"parabolic", "ab", "T(a) = #*X(X(a)) + $*a*b, T(b) = #*X(X(b)) - a",
     "T(a) + @X(a)|a&T(b) + @X(b) + b - a|X(b)", NULL, false},
    {"mixed", "ab", "T(a) + $*T(b) + $*X(a) = #*X(X(a)), T(b) = 3*(a/(1 + a^2) - b)",
     "a|a - 0.01*X(a)", "X(a)|a", true},
    {"mixed", "ab", "T(a) = X(0.2*X(a) - 0.02*a*X(b)), T(b) = -0.3*a*b", ANY("a"), NULL, true},
    {"mixed", "ab", "T(a) + $*X(a) = b - a, T(b) - $*X(b) = a - b", "a|a - 0.5*b", "b|b + 0.5*a",
     true},
    {"mixed", "ab", "T(a) + $*X(b) = 0, T(b) + $*X(a) = -#*b", "a|b|a - @b", NULL, true},
    {"mixed", "ab", "T(a) + X((3 + a)*b) = 0, T(b) + 0.3*b*X(b) + 2*X(a) = 0", "b|a - @b", NULL,
     true},
    {"mixed", "abc",
     "T(a) + 2*X(a) + X(b) = 0, T(b) + X(a) + 2*X(b) + 0.1*X(c) = -b, T(c) - X(c) + 0.1*X(b) = a",
     "a,b", "c|c - 0.3*a", true},
    {"mixed", "ab",
     "T(a) = -0.05*X(X(b)) - 0.2*(a^2 + b^2)*b, T(b) = 0.05*X(X(a)) + 0.2*(a^2 + b^2)*a",
     "a,b|X(a),X(b)|@X(a) + a,@X(b) + b", NULL, true},
    {"mixed", "ab", "T(a) + $*X(a) = #*X(X(a)) + b, T(b) + $*X(b) = -a*b", "a&b", "X(a)|a", true},
    {"constraint", "ab", "T(a) = X(#*X(a) - 0.01*a*X(b)), 0 = X(X(b)) - b + a",
     ANY("a") "&" ANY("b"), NULL, true},
    {"constraint", "ab", "T(a) = 0.01*X(X(b)), b = a^3 + a - 0.02*X(X(a))", "a,b|X(a),X(b)|a,X(a)",
     NULL, true},
    {"constraint", "ab", "T(a) + $*T(b) = #*X(X(a)), b + 0.1*b^3 = a", ANY("a"), NULL, true},
    {"constraint", "ab", "T(a) = -X(b), b = -#*X(a)", "a|b|b - @a", NULL, true},
    {"constraint", "ab", "T(a) = #*X(X(a)) - 0.2*X(a*b), X(b) = a - b", "a&b", "a|X(a)", false},
    {"constraint", "ab", "T(a) = #*X(X(a)) + b, 0 = X(X(b)) - sinh(b) + a", ANY("a") "&" ANY("b"),
     NULL, true},
    {"constraint", "ab", "X(X(a)) = X(b), T(X(a)) + #*T(b) = 0.3*X(X(b))", "a,X(b)|a,b",
     "X(a) - b,b", false},
    {"higher", "a", "T(a) + a*X(a) + 0.01*X(X(a)) + 0.002*X(X(X(X(a)))) = 0", "a,X(a)|a,X(X(a))",
     NULL, true},
    {"higher", "a", "T(a) = -0.003*X((2 + a^2)*X(X(X(a))))", "a,X(a)|X(a),X(X(X(a)))|a,X(X(a))",
     NULL, true},
    {"higher", "a", "T(a) + 0.5*a*X(a) + 0.003*X(X(X(a))) = 0", "a", "a,X(a)|X(a),X(X(a))", true},
    {"higher", "a", "T(a) + a*X(a) - 0.01*X(X(X(a))) = #*X(X(a))", "a,X(a)", "a", true},
    {"higher", "a", "T(a) - #*T(X(X(a))) + X(a) + a*X(a) = 0", ANY("a"), NULL, true},
    {"higher", "a", "T(a) = #*X(X(a)) - X(a)", "a", "X(X(a))|T(a) + X(a)", false},
    {"wave", "a", "T(T(a)) + #*T(a) = $*X(X(a)) - sin(a)",
     ANY("a") "|T(a) + @X(a)|0.2*T(T(a)) + @X(a)", NULL, true},
    {"wave", "a", "T(T(a)) = X((1 + y^2)*X(a)) + #*T(X(X(a)))", "a|X(a)", NULL, false},
    {"wave", "a", "T(T(a)) + 0.01*X(X(X(X(a)))) = 0", BEAM, NULL, true},
    {"wave", "a", "T(T(a)) - #*T(T(X(X(a)))) = X(X(a + 0.05*a^2))", "a", NULL, true},
    {"wave", "ab", "T(T(a)) = X(X(a)) - 0.3*X(b), T(b) + 0.3*T(X(a)) = #*X(X(b))",
     "a|X(a) - 0.3*b&" ANY("b"), NULL, true},
    {"nonlocal", "a", "T(a) = #*X(X(a)) + a*(1 - integral(a^2)/L)", ANY("a"), NULL, true},
    {"nonlocal", "am", "T(a) = #*X(X(a)), T(m) = -#*at(X(a), L)", ANY("a"), "a - m|X(a) + a - m",
     false},
    {"nonlocal", "am",
     "T(a) = 0.3*X(X(a))/(3 + m)^2 + y*T(m)/(3 + m)*X(a), T(m) = -0.1*at(X(a), L)/(3 + m)",
     ANY("a"), "a", false},
    {"nonlocal", "am", "T(a) = #*X(X(a)) + m*exp(-9*y^2), m = -at(a, 0.37*L)", ANY("a"), NULL,
     false},
    {"nonlocal", "a", "T(a) + X(a) = -a*integral(a)/L", "a - $*integral(y*a)/L", "", false},
    {"nonlocal", "am", "T(T(a)) = X(X(a)), T(T(m)) + m = -at(X(a), L)", ANY("a"), "a - m", false},
};

typedef struct draw {
    uint64_t seed;
    bool is_periodic;
} draw;

static double log_uniform(draw *d, double low, double high) {
    return exp(random_between(&d->seed, log(low), log(high)));
}

static bool is_letter(char c) {
    return c >= 'a' && c <= 'z';
}

/* Writes out a piece of a form, for the unknowns or for their exact solutions. The same seed gives
 * the same coefficients. */
static void write_out(text *out, draw *d, const char *from, const char *to, int outward,
                      bool is_exact) {
    for (const char *at = from; at < to; at++) {
        bool is_unknown =
            strchr("abcm", *at) && !is_letter(at[1]) && (at == from || !is_letter(at[-1]));
        if (*at == '$' || *at == '#')
            text_format(out, "%.3g",
                        *at == '$' ? random_between(&d->seed, 0.5, 1.5)
                                   : log_uniform(d, 0.01, 0.3));
        else if (*at == '@')
            text_format(out, "(%d)*", outward);
        else if (*at == 'X' || *at == 'T')
            text_add(out, *at == 'X' ? "L*d_dx" : "tau*d_dt");
        else
            text_format(out, "%c", is_unknown && is_exact ? *at - 'a' + 'A' : *at);
    }
}

static const char *end_of(const char *from, const char *to, char separator) {
    const char *found = memchr(from, separator, (size_t)(to - from));
    return found ? found : to;
}

static void write_end(text *out, draw *d, const char *groups, int outward) {
    const char *end = groups + strlen(groups), *comma = "";
    for (const char *group = groups; group < end; group = end_of(group, end, '&') + 1) {
        const char *last = end_of(group, end, '&'), *choice = group;
        size_t choices = 1;
        for (const char *at = group; at < last; at++)
            choices += *at == '|';
        for (size_t skipped = random_below(&d->seed, choices); skipped > 0; skipped--)
            choice = end_of(choice, last, '|') + 1;
        last = end_of(choice, last, '|');
        for (; choice < last; choice = end_of(choice, last, ',') + 1) {
            draw same = *d;
            text_format(out, "%s'", comma);
            write_out(out, d, choice, end_of(choice, last, ','), outward, false);
            text_add(out, " = ");
            write_out(out, &same, choice, end_of(choice, last, ','), outward, true);
            text_add(out, "'");
            comma = ", ";
        }
    }
}

static void write_solution(text *out, draw *d, bool is_scalar) {
    uint64_t *seed = &d->seed;
    text_format(out, "%.3g + %.3g*sin(%.3g*s + %.3g", random_between(seed, 0.3, 0.8),
                random_between(seed, 0.1, 0.5), random_between(seed, -6, 6),
                random_between(seed, 0, 6));
    if (is_scalar)
        text_add(out, ")");
    else if (d->is_periodic)
        text_format(out, " + 2*pi*y) + 0.2*exp(%.3g*(cos(2*pi*(y - %.3g*s)) - 1))",
                    log_uniform(d, 1, 10), random_between(seed, -1, 1));
    else
        text_format(out, " + %.3g*y) + 0.2*tanh((y - %.3g - %.3g*s)/%.3g)",
                    random_between(seed, 1, 9), random_between(seed, 0.2, 0.8),
                    random_between(seed, -0.4, 0.4), log_uniform(d, 0.05, 0.5));
}

static void write_unknowns(text *out, draw *d, const form *f) {
    text exact = {0};
    for (const char *name = f->unknowns; *name; name++) {
        double size = log_uniform(d, 1e-9, 1e9);
        text_format(out, ", '%c': 'u%c/%.3g', '%c': '", *name, *name, size, *name - 'a' + 'A');
        write_solution(out, d, *name == 'm');
        text_add(out, "'");
        text_format(&exact, "%s'u%c': '%.3g*%c'", exact.length ? ", " : "", *name, size,
                    *name - 'a' + 'A');
    }
    text_format(out, "}, 'exact': {%s}, 'scalars': [%s], 'unknowns': [", exact.data,
                strchr(f->unknowns, 'm') ? "'um'" : "");
    for (const char *name = f->unknowns; *name; name++)
        text_format(out, "%s'u%c'", name == f->unknowns ? "" : ", ", *name);
    text_free(&exact);
}

static void write_spec(text *out, draw *d, const form *f) {
    d->is_periodic = f->may_be_periodic && random_below(&d->seed, 5) == 0;
    text_format(out,
                "{'manufacture': true, 'domain': [0, 'L'], 't_end': 'tau', 'tolerance': 1e-%zu, "
                "'output': {'frames': %zu, 'points': 41}, ",
                3 + random_below(&d->seed, 6), 1 + random_below(&d->seed, 12));
    text_format(out, "'parameters': {'L': %.3g, 'tau': %.3g, 'y': 'x/L', 's': 't/tau'",
                log_uniform(d, 1e-4, 1e4), log_uniform(d, 1e-4, 1e4));
    write_unknowns(out, d, f);
    text_add(out, "], 'equation': ['");
    /* A comma parts two equations unless it is that of at(...). */
    const char *from = f->equations, *end = from + strlen(from);
    for (const char *at = from; at <= end; at++) {
        if (at < end && (*at != ',' || at[2] == 'L' || (at[2] == '0' && at[3] == '.')))
            continue;
        write_out(out, d, from, at, 0, false);
        text_add(out, at < end ? "', '" : "']");
        from = at + 1;
    }
    if (d->is_periodic) {
        text_add(out, ", 'boundary': 'periodic'");
    } else if (random_below(&d->seed, 12) > 0 ||
               strchr(f->equations, 'm')) { /* Otherwise they come from exact. */
        text_add(out, ", 'boundary': {'left': [");
        write_end(out, d, f->left, -1);
        text_add(out, "], 'right': [");
        write_end(out, d, f->right ? f->right : f->left, 1);
        text_add(out, "]}");
    }
    text_add(out, "}");
}

TEST(no_system_misses_its_tolerance_unannounced) {
    size_t count = setting_or("SYSTEMS", getenv("SANITIZED") ? COUNT_OF(forms) : 312), warned = 0;
    for (size_t i = setting_or("FIRST_SYSTEM", 0); i < count; i++) {
        draw d = {.seed = 1000 * i + 17};
        const form *f = &forms[i % COUNT_OF(forms)];
        text spec = {0};
        write_spec(&spec, &d, f);
        bg_result *result = solve("%s", spec.data);
        const char *message = NULL;
        if (!bg_result_failure(result, &message, NULL))
            message = bg_result_warning(result, 0, &message) ? message : NULL;
        /* A run says this only if its own estimate missed the error. */
        require(!message || !strstr(message, "from exact"), "%s\n%s", spec.data, message);
        if (message)
            print_message("system %zu (%s): %s\n%s\n", i, f->kind, message, spec.data);
        warned += message != NULL;
        bg_result_free(result);
        text_free(&spec);
    }
    print_message("%zu of %zu systems were warned of or failed\n", warned, count);
    assert_true(100 * warned <= 3 * count);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(no_system_misses_its_tolerance_unannounced)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
