#include "solvers/adaptive/equation/breakpoints.h"

#include "base/numeric.h"
#include "expr/program.h"
#include "expr/transform.h"
#include "problem/profile.h"

#include <float.h>
#include <stdlib.h>
#include <string.h>

enum { MOST_BREAKPOINTS = 20000, MOST_FUNCTIONS = 256, SWITCH_SAMPLES = 4096, SMOOTH_SAMPLES = 64 };

/* A change counts as quick if it takes less than this share of the range. */
static const double NARROW = 1.0 / 64;
/* The error control of u may not notice the flank of a layer thinner than this share of the range.
 */
static const double THIN = 1e-3;
/* An exponent that has changed by this much has left nothing of its layer. */
static const double FADED = 30;
/* Rounding is of no account in a pulse that is wider than this share of its position. */
static const double SHORT_WAY = 1e-5;
/* Times are told apart down to this share of the rounding of t_end. */
static const double EARLIEST = 1e-16;

typedef struct search {
    expr_graph *g;
    arena *memory;
    int variable;
    double low, high;
    edge_lifetime lifetime;
    int time_index;
    breakpoints found;
    size_t capacity;
    expr seen[MOST_FUNCTIONS];
    size_t seen_count;
} search;

/* An expression in the search's variable alone. */
typedef struct function {
    expr_program *program;
    int variable;
} function;

static function function_of(const search *s, expr e, arena *memory) {
    return (function){expr_compile(s->g, &e, 1, (expr_layout){.set = ISA_BASELINE}, memory),
                      s->variable};
}

static void evaluate(function f, const double *at, size_t count, double *values) {
    const double *inputs[EXPR_VARIABLES] = {NULL};
    inputs[f.variable] = at;
    expr_run(f.program, inputs, count, &values);
}

static double value_at(function f, double at) {
    double value;
    evaluate(f, &at, 1, &value);
    return value;
}

/* The rounding that positions near `at` are taken to have. Times count from 0, where they are
 * finer. */
static double margin_at(const search *s, double at) {
    return s->variable == VAR_T ? larger(4 * DBL_EPSILON * fabs(at), EARLIEST * s->found.margin)
                                : s->found.margin;
}

static void add(search *s, double at, bool sharp) {
    breakpoints *found = &s->found;
    found->switches = found->switches || sharp;
    if (!(at > s->low + 8 * margin_at(s, s->low) && at < s->high - 8 * found->margin) ||
        found->count == MOST_BREAKPOINTS)
        return;
    if (found->count == s->capacity) {
        breakpoint *items = arena_alloc(s->memory, 4 * s->capacity + 16, sizeof *items);
        if (!items)
            return;
        if (found->count > 0)
            memcpy(items, found->items, found->count * sizeof *items);
        found->items = items;
        s->capacity = 4 * s->capacity + 16;
    }
    found->items[found->count++] =
        (breakpoint){at, sharp && s->lifetime != KEEP_UNTIL_MESH_MOVES, s->lifetime, s->time_index};
}

/* A hunt for the places where a piecewise constant `indicator` changes. */
typedef struct hunt {
    search *search;
    function indicator;
    enum { FIND_SWITCH, FIND_EXPONENT, FIND_DIVISOR } kind;
    function argument; /* for the last two: what makes the function change */
} hunt;

/* How far from `centre` an exponent changes by 1, or a divisor by its own size. */
static double width_at(const hunt *h, double centre) {
    const search *s = h->search;
    double level = value_at(h->argument, centre),
           change = h->kind == FIND_EXPONENT ? 1 : fabs(level);
    double width = 2 * NARROW * (s->high - s->low);
    while (width > 64 * margin_at(s, centre) &&
           (fabs(value_at(h->argument, centre - width / 2) - level) > change ||
            fabs(value_at(h->argument, centre + width / 2) - level) > change))
        width /= 2;
    return width;
}

/* The flank of a thin layer may still matter where u is too smooth to show it. So edges follow at
 * doubling distances, for as long as the layer is fading and has not yet faded. */
static void grade_flank(const hunt *h, double centre, double width) {
    search *s = h->search;
    double level = value_at(h->argument, centre), last = 0;
    for (int doubling = 1; fabs(ldexp(width, doubling)) < NARROW * (s->high - s->low); doubling++) {
        double change = fabs(value_at(h->argument, centre + ldexp(width, doubling)) - level);
        if (!(change > last) || (h->kind == FIND_EXPONENT && change > FADED))
            return;
        last = change;
        add(s, centre + ldexp(width, doubling + 1), false);
    }
}

static void report(const hunt *h, double at) {
    search *s = h->search;
    double width = h->kind == FIND_SWITCH ? 0 : width_at(h, at);
    if (width <= 64 * margin_at(s, at)) {
        add(s, at, true);
    } else if (width <= NARROW * (s->high - s->low)) {
        for (int i = -1; i <= 1; i++)
            add(s, at + 2 * i * width, false);
        if (s->variable == VAR_X && s->lifetime == KEEP_ALWAYS &&
            width < THIN * (s->high - s->low)) {
            grade_flank(h, at, -width);
            grade_flank(h, at, width);
        }
    }
}

static bool differ(double a, double b) {
    return a != b && !(isnan(a) && isnan(b));
}

static void bisect(const hunt *h, double left, double at_left, double right, double at_right) {
    if (!differ(at_left, at_right) || h->search->found.count >= MOST_BREAKPOINTS)
        return;
    double middle = left + (right - left) / 2;
    if (middle <= left || middle >= right || right - left < 1e-18 * h->search->found.margin) {
        report(h, left <= 0 && right >= 0 ? 0 : right);
        return;
    }
    double at_middle = value_at(h->indicator, middle);
    bisect(h, left, at_left, middle, at_middle);
    bisect(h, middle, at_middle, right, at_right);
}

/* Samples evenly, at the breakpoints so far, and at `extra`, and closes in on each change. */
static void pursue(const hunt *h, size_t intervals, const breakpoints *extra, arena *scratch) {
    const search *s = h->search;
    size_t count = 0, most = intervals + 1 + s->found.count + extra->count;
    double *at = arena_doubles(scratch, 2 * most);
    if (scratch->failed)
        return;
    for (; count <= intervals; count++)
        at[count] = evenly(s->low, s->high, (double)count, (double)intervals);
    for (size_t i = 0; i < s->found.count; i++)
        at[count++] = s->found.items[i].at;
    for (size_t i = 0; i < extra->count; i++)
        at[count++] = extra->items[i].at;
    count = count > intervals + 1 ? sort_distinct(at, count, 0) : count;
    double *values = at + most;
    evaluate(h->indicator, at, count, values);
    for (size_t i = 0; i + 1 < count; i++)
        bisect(h, at[i], values[i], at[i + 1], values[i + 1]);
}

static expr is_negative(expr_graph *g, expr e) {
    return expr_binary(g, OP_LT, e, EXPR_ZERO);
}

/* A narrow box such as (x - a)^2 < 1e-12 lies about an extreme of the gap, so those go first. */
static void find_switches(search *s, expr gap, bool whole_numbers, arena *scratch) {
    expr_graph *g = s->g;
    search extremes = {.g = g,
                       .memory = scratch,
                       .variable = s->variable,
                       .low = s->low,
                       .high = s->high,
                       .found.margin = s->found.margin};
    expr falling = is_negative(g, expr_derivative(g, gap, s->variable));
    if (!expr_is_constant(g, falling))
        pursue(&(hunt){.search = &extremes, .indicator = function_of(s, falling, scratch)},
               SWITCH_SAMPLES, &s->found, scratch);
    expr indicator = expr_call(g, whole_numbers ? OP_FLOOR : OP_SIGN, gap);
    pursue(&(hunt){.search = s, .indicator = function_of(s, indicator, scratch)}, SWITCH_SAMPLES,
           &extremes.found, scratch);
}

static void find_quick_changes(search *s, expr argument, bool divisor, arena *scratch) {
    expr_graph *g = s->g;
    hunt h = {s, .kind = divisor ? FIND_DIVISOR : FIND_EXPONENT,
              .argument = function_of(s, argument, scratch)};
    if (scratch->failed)
        return;
    int degree = expr_degree(g, argument, s->variable);
    if (!divisor && degree == 1 &&
        NARROW * fabs(value_at(h.argument, s->high) - value_at(h.argument, s->low)) < 1)
        return;
    expr indicators[] = {is_negative(g, argument),
                         is_negative(g, expr_derivative(g, argument, s->variable))};
    for (size_t i = 0; i < COUNT_OF(indicators); i++) {
        h.indicator = function_of(s, indicators[i], scratch);
        pursue(&h, degree == 1 || degree == 2 ? SMOOTH_SAMPLES : SWITCH_SAMPLES / 4,
               &(breakpoints){0}, scratch);
    }
}

static bool is_new(search *s, expr e) {
    for (size_t i = 0; i < s->seen_count; i++)
        if (s->seen[i] == e)
            return false;
    if (s->seen_count == MOST_FUNCTIONS || s->g->nodes[e].variables != EXPR_BIT(s->variable))
        return false;
    s->seen[s->seen_count++] = e;
    return true;
}

static int32_t visit(expr_graph *g, expr e, const int32_t operands[3], void *context) {
    (void)operands;
    search *s = context;
    expr_node node = g->nodes[e];
    expr gap = expr_gap_of(g, e),
         argument = node.op == OP_DIV ? node.operands[1] : expr_exponent_of(g, e);
    arena scratch = {0};
    if (gap != EXPR_ZERO && g->nodes[gap].variables == EXPR_BIT(s->variable) && is_new(s, e))
        find_switches(s, gap, node.op == OP_FLOOR || node.op == OP_MOD, &scratch);
    else if (is_new(s, argument))
        find_quick_changes(s, argument, node.op == OP_DIV, &scratch);
    s->memory->failed = s->memory->failed || scratch.failed;
    arena_free(&scratch);
    return 0;
}

/* The parts of `e` that are in the search's variable alone, and then its parts in both x and t,
 * with the other variable held at a few values.  */
static void look_through(search *s, expr e, int other, double low, double high) {
    expr_graph *g = s->g;
    if (!expr_uses(g, e, EXPR_BIT(s->variable)))
        return;
    expr_walk(g, e, visit, s);
    edge_lifetime own = s->lifetime;
    s->lifetime = KEEP_UNTIL_MESH_MOVES;
    for (s->time_index = 0; s->time_index <= 2 && expr_uses(g, e, EXPR_BIT(other)); s->time_index++)
        expr_walk(
            g, expr_substitute(g, e, other, expr_constant(g, evenly(low, high, s->time_index, 2))),
            visit, s);
    s->lifetime = own;
}

static int by_place(const void *a, const void *b) {
    const breakpoint *p = a, *q = b;
    return p->at != q->at ? (p->at > q->at) - (p->at < q->at) : p->sharp - q->sharp;
}

static search begin(expr_graph *g, arena *memory, int variable, double low, double high) {
    return (search){.g = g,
                    .memory = memory,
                    .variable = variable,
                    .low = low,
                    .high = high,
                    .lifetime = KEEP_ALWAYS,
                    .found.margin = 4 * DBL_EPSILON * larger(fabs(low), fabs(high))};
}

/* How far f stands out, near `centre`, above what it is a short way off; 0 unless tenfold. */
static double pulse_height(const search *s, function f, double centre) {
    enum { SIDES = 2, POINTS = SIDES + 5 };
    double reach = larger(SHORT_WAY * fabs(centre), 256 * margin_at(s, centre)),
           at[POINTS] = {centre - reach, centre + reach}, values[POINTS];
    for (size_t i = 0; i < SIDES; i++)
        at[i] = at[i] < s->low || at[i] > s->high ? at[!i] : at[i];
    double spacing = centre != 0 ? nextafter(fabs(centre), INFINITY) - fabs(centre) : 0;
    for (size_t i = SIDES; i < POINTS; i++) /* Its height may show at only one of these. */
        at[i] = centre + ((double)(i - SIDES) - 2) * spacing;
    evaluate(f, at, POINTS, values);
    double height = max_abs(values + SIDES, POINTS - SIDES);
    return isfinite(height) && height > 10 * max_abs(values, SIDES) ? height : 0;
}

/* Notes the pulse in `e` whose width suffers most from rounding. `e` is tried at ordinary values of
 * the other variables, with `other` at `held`, and is known to reach `usual`. The breakpoints must
 * be sorted and merged. */
static void find_rounded_pulse(search *s, expr e, int other, double held, double usual,
                               double tolerance) {
    enum { SAMPLES = 17 };
    expr_graph *g = s->g;
    breakpoints *found = &s->found;
    if (!found->switches || !expr_uses(g, e, EXPR_BIT(s->variable)))
        return;
    for (int v = 0; v < EXPR_VARIABLES; v++)
        if (v != s->variable)
            e = expr_substitute(g, e, v, expr_constant(g, v == other ? held : 0.37));
    function f = function_of(s, e, s->memory);
    double total = usual * (s->high - s->low); /* roughly, the integral of the rest of it */
    for (size_t i = 0; f.program && i < SAMPLES; i++)
        total += fabs(value_at(f, evenly(s->low, s->high, (double)i + 0.618, SAMPLES))) *
                 (s->high - s->low) / SAMPLES;
    for (size_t k = 0; f.program && k <= found->count; k++) {
        if (k > 0 && !found->items[k - 1].sharp)
            continue;
        double at = k > 0 ? found->items[k - 1].at : s->low, rounding = margin_at(s, at) / 2,
               width = smaller(k < found->count ? found->items[k].at - at : INFINITY,
                               k > 1   ? at - found->items[k - 2].at
                               : k > 0 ? at - s->low
                                       : INFINITY);
        /* With no breakpoint beside it, the whole pulse lies within what was merged into this one.
         */
        bool merged = width > SHORT_WAY * fabs(at) && (k > 0 || found->count == 0);
        double share = merged ? 1 : rounding / width;
        if (share > found->pulse_error &&
            pulse_height(s, f, at) * (merged ? 128 : 1) * rounding > tolerance * total) {
            found->pulse_error = share;
            found->pulse_at = at;
        }
    }
}

/* Breakpoints within rounding of each other become one, at the place of a sharp one. */
static void merge(search *s) {
    breakpoints *found = &s->found;
    if (found->count > 0)
        qsort(found->items, found->count, sizeof(breakpoint), by_place);
    size_t kept = 0;
    for (size_t i = 0; i < found->count; i++) {
        breakpoint next = found->items[i];
        if (kept > 0 && next.at - found->items[kept - 1].at <= 64 * margin_at(s, next.at)) {
            breakpoint last = found->items[--kept];
            bool stays = last.lifetime == KEEP_UNTIL_MESH_MOVES &&
                         next.lifetime == KEEP_UNTIL_MESH_MOVES &&
                         last.time_index != next.time_index;
            next.at = last.sharp ? last.at : next.at;
            next.sharp = last.sharp || next.sharp;
            next.time_index = last.lifetime > next.lifetime ? last.time_index : next.time_index;
            next.lifetime = stays                           ? KEEP_ALWAYS
                            : last.lifetime > next.lifetime ? last.lifetime
                                                            : next.lifetime;
        }
        found->items[kept++] = next;
    }
    found->count = kept;
}

breakpoints breakpoints_in_space(const bg_problem *problem, double size, expr_graph *g,
                                 arena *memory) {
    search s = begin(g, memory, VAR_X, problem->domain[0], problem->domain[1]);
    look_through(&s, problem->written_rate, VAR_T, JUST_AFTER_ZERO, problem->t_end);
    s.lifetime = KEEP_WHILE_NEEDED;
    expr start = expr_substitute(g, problem->initial, VAR_T, expr_constant(g, JUST_AFTER_ZERO));
    look_through(&s, start, VAR_T, 0, 0);
    merge(&s);
    find_rounded_pulse(&s, problem->rate, VAR_T, problem->t_end / 2, 0, problem->tolerance);
    find_rounded_pulse(&s, start, VAR_T, 0, larger(size, 1e-100), problem->tolerance);
    return s.found;
}

breakpoints breakpoints_in_time(const bg_problem *problem, expr_graph *g, arena *memory) {
    search s = begin(g, memory, VAR_T, 0, problem->t_end);
    look_through(&s, problem->rate, VAR_X, problem->domain[0], problem->domain[1]);
    for (int side = 0; side < 2; side++)
        look_through(&s, problem->ends[side].condition, VAR_X, 0, 0);
    merge(&s);
    find_rounded_pulse(&s, problem->rate, VAR_X,
                       evenly(problem->domain[0], problem->domain[1], 0.618, 1), 0,
                       problem->tolerance);
    for (int side = 0; side < 2; side++)
        if (problem->ends[side].kind == END_SLOPE)
            find_rounded_pulse(&s, problem->ends[side].condition, VAR_X, 0, 0, problem->tolerance);
    return s.found;
}

static int32_t moves(expr_graph *g, expr e, const int32_t operands[3], void *context) {
    expr gap = expr_ops[g->nodes[e].op].smoothness >= *(expr_smoothness *)context
                   ? expr_gap_of(g, e)
                   : EXPR_ZERO;
    return operands[0] || operands[1] || operands[2] || expr_uses(g, gap, USES_SOLUTION) ||
           (expr_uses(g, gap, USES_X) && expr_uses(g, gap, USES_T));
}

bool has_moving_switch(expr_graph *g, expr e, expr_smoothness least) {
    return expr_walk(g, e, moves, &least);
}
