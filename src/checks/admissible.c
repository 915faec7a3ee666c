#include "checks/admissible.h"

#include "base/numeric.h"
#include "checks/crossings.h"
#include "expr/transform.h"

enum { MOST_DIVISORS = 8, MOST_HALVINGS = 160 };

/* As fractions of the size of u: the smallest step of the search, and how far beyond the data it
 * looks for an end. */
static const double NUDGE = 1e-9, REACH = 4;
/* The smallest relative distance from a singular point at which a term is evaluated. */
static const double CLOSEST = 1e-13;
/* A pole needs no guard if it is further from an equilibrium than this fraction of the size of
 * u, because the solver resolves that gap. */
static const double CLOSE_POLE = 1e-4;
/* A term is singular at a point if it changes by this factor each time that the distance to the
 * point shrinks thirtyfold. */
static const double SINGULAR_RATIO = 5;

typedef struct search {
    const prober *p;
    expr value;
    expr is_usable; /* 1 where the value is finite and the diffusion is not negative */
    expr_program *usable, *whole, *flat, *diffusion;
} search;

static bool holds(const search *s, expr_program *test, double u) {
    return probe(s->p, test, u, probe_slope(s->p)).all_positive;
}

/* Bisects for the last u between `inside` and `outside` at which the test holds. If the test
 * first fails at 0, returns exactly 0. */
static double bisect(const search *s, expr_program *test, double inside, double outside) {
    if (inside * outside < 0)
        *(holds(s, test, 0) ? &inside : &outside) = 0;
    for (int i = 0; i < MOST_HALVINGS; i++) {
        double middle = inside + (outside - inside) / 2;
        if (middle == inside || middle == outside)
            break;
        *(holds(s, test, middle) ? &inside : &outside) = middle;
    }
    return outside == 0 ? 0 : inside;
}

/* 1 where `e` has the sign that it has at u = `reference`. */
static expr keeps_sign(expr_graph *g, expr e, double reference) {
    expr there = expr_substitute(g, e, VAR_U, expr_constant(g, reference));
    return expr_binary(g, OP_GT, expr_mul(g, expr_call(g, OP_SIGN, there), e), EXPR_ZERO);
}

/* Searches outward from `start` for the point where the expression becomes unusable or a divisor
 * changes sign. Returns an infinity if there is none within REACH. */
static double find_singular(const search *s, double start, double inward) {
    expr_graph *g = s->p->g;
    expr divisors[MOST_DIVISORS], test = s->is_usable;
    for (size_t i = list_divisors(g, s->value, divisors, MOST_DIVISORS); i-- > 0;)
        test = expr_mul(g, test, keeps_sign(g, divisors[i], start));
    expr_program *program = probe_compile(s->p, test);
    double inside = start;
    for (int doubling = 0; holds(s, program, inside); doubling++) {
        double share = ldexp(NUDGE, doubling), next = start - inward * share * s->p->size;
        if (share > REACH)
            break;
        if (!holds(s, program, next))
            return bisect(s, program, inside, next);
        inside = next;
    }
    return -inward * INFINITY;
}

/* The factor by which a term grows when the distance to `singular` shrinks thirtyfold. Of two
 * successive measurements, this takes the one nearer to 1. */
static double growth_towards(const search *s, expr_program *term, double singular, double inward) {
    double near = inward * (singular != 0 ? CLOSEST * fabs(singular) : NUDGE * s->p->size);
    double middle = probe_value(s->p, term, singular + 30 * near),
           inner = fabs(probe_value(s->p, term, singular + near) / middle),
           outer = fabs(middle / probe_value(s->p, term, singular + 900 * near));
    return inner > 1 ? smaller(inner, larger(outer, 1)) : larger(inner, smaller(outer, 1));
}

/* A pole in the reaction can be guarded only by an equilibrium that keeps u from it. */
static range_end guard_pole(const search *s, double pole, double inward) {
    double far = pole + inward * CLOSE_POLE * s->p->size,
           near = pole + inward * CLOSEST * fabs(pole);
    probed at_zero = probe(s->p, s->flat, 0, 0);
    if (pole * far < 0 && (inward > 0 ? at_zero.least : -at_zero.greatest) >= 0)
        return (range_end){pole, true, 0};
    expr_program *test =
        probe_compile(s->p, keeps_sign(s->p->g, where_flat(s->p->g, s->value), near));
    bool repels = inward * probe_value(s->p, s->flat, near) > 0;
    if (!repels || probe(s->p, test, far, 0).any_positive)
        return (range_end){.singular = pole};
    return (range_end){pole, true, bisect(s, test, near, far)};
}

static range_end find_end(const search *s, double extreme, double inward) {
    const range_end none = {.singular = -inward * INFINITY};
    double nudge = inward * NUDGE * s->p->size, start = extreme + nudge;
    if (!holds(s, s->usable, start)) /* The data may lie wholly on the other end. */
        start = extreme - nudge;
    double singular = find_singular(s, start, inward);
    if (isinf(singular))
        return none;
    if (growth_towards(s, s->flat, singular, inward) > SINGULAR_RATIO)
        return guard_pole(s, singular, inward);
    probed beyond = probe(s->p, s->usable, singular - nudge, probe_slope(s->p));
    if (beyond.all_positive) { /* A divisor is 0 here, which may be harmless. */
        double diffusion = growth_towards(s, s->diffusion, singular, inward);
        if (!(growth_towards(s, s->whole, singular, inward) > SINGULAR_RATIO ||
              diffusion > SINGULAR_RATIO || diffusion < 1 / SINGULAR_RATIO))
            return none;
    }
    /* An end that varies with x or t has no single level, so it cannot be guarded. */
    bool uniform = singular == 0 || beyond.all_positive == beyond.any_positive;
    return uniform ? (range_end){singular, true, singular} : none;
}

admissible_range admissible_find(const prober *p, expr value, expr diffusion) {
    expr_graph *g = p->g;
    if (expr_degree(g, value, VAR_U) >= 0 && !expr_uses(g, diffusion, USES_U))
        return WHOLE_LINE;
    const binding names[] = {
        {"F", value}, {"D", diffusion}, {"infinity", expr_constant(g, INFINITY)}, {NULL, 0}};
    search s = {
        .p = p,
        .value = value,
        .is_usable = formula(g, "(abs(F) < infinity)*(D >= 0)", names),
        .whole = probe_compile(p, value),
        .flat = probe_compile(p, where_flat(g, value)),
        .diffusion = probe_compile(p, diffusion),
    };
    s.usable = probe_compile(p, s.is_usable);
    return (admissible_range){{find_end(&s, p->least_u, 1), find_end(&s, p->greatest_u, -1)}};
}

#define BEYOND_THE_RANGE                                                                           \
    "where the problem has no value, has a pole or diffuses backwards; write %s(u, %.6g) to say "  \
    "what it means there"

bool admissible_fail(failure *out, int end, double level, double x, double t) {
    return FAIL(out, FAIL_ILL_POSED, t,
                "u goes %s %.6g near x = %.6g at t = %.6g, " BEYOND_THE_RANGE,
                end == LOWER ? "below" : "above", level, x, t, end == LOWER ? "max" : "min", level);
}

void admissible_warn(report *out, int end, double level, double reached) {
    report_warn(out, WARN_ILL_POSED, "u reaches %.3g, " BEYOND_THE_RANGE, reached,
                end == LOWER ? "max" : "min", level);
}
