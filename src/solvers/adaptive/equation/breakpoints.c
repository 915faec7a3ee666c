#include "solvers/adaptive/equation/breakpoints.h"

#include "base/numeric.h"
#include "expr/program.h"
#include "expr/transform.h"
#include "problem/profile.h"
#include "problem/system/system.h"

#include <float.h>
#include <stdlib.h>
#include <string.h>

/* The first two bound the cost of a search; what lies beyond them is not found. The others are
 * the intervals sampled for a general function and for a linear or quadratic one. More samples
 * separate closer roots, and take longer. */
enum {
    MOST_BREAKPOINTS = 20000,
    MOST_FUNCTIONS = 1024,
    SWITCH_SAMPLES = 4096,
    SMOOTH_SAMPLES = 64
};
/* The most rows of tables in x that get edges, since every step pays for those elements. The rows
 * that bend most are taken. In time, every row counts. */
enum { MOST_TABLE_EDGES = 10000 };

/* A change gets breakpoints if it takes less than this share of the range. Raising it adds edges
 * and stops; lowering it leaves narrower features for the nodes and stages to find. */
static const double NARROW = 1.0 / 64;
/* A layer thinner than this share of the range gets graded edges, since the error control may
 * not notice its flanks. Raising it adds elements that are never merged. */
static const double THIN = 1e-3;
/* Grading stops once the exponent has changed by this much, since e^-30 is below any tolerance
 * that is tested. More would only add elements. */
static const double FADED = 30;
/* Rounding is ignored in a pulse wider than this share of its position. Raising it examines
 * wider pulses too, whose widths rounding changes by less than about 1e-10. */
static const double PULSE_REACH = 1e-5;
/* Near t = 0, times are resolved down to this share of the rounding margin of t_end. Raising it
 * merges early pulses with the start. */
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
    size_t rows; /* how many of those found are rows of tables, which MOST_BREAKPOINTS leaves out */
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
    const double *inputs[VAR_KINDS] = {NULL};
    inputs[f.variable] = at;
    expr_run(f.program, inputs, count, &values);
}

static double value_at(function f, double at) {
    double value;
    evaluate(f, &at, 1, &value);
    return value;
}

/* The rounding margin of a position, in units of DBL_EPSILON times its size. With less, data may
 * be evaluated on the wrong side of a jump; with more, further from it. */
static const double MARGIN_EPSILONS = 4;

/* The rounding margin of positions near `at`. It is uniform in x, but shrinks with t, since
 * times near 0 have finer spacing. */
static double margin_at(const search *s, double at) {
    return s->variable == VAR_T
               ? larger(MARGIN_EPSILONS * DBL_EPSILON * fabs(at), EARLIEST * s->found.margin)
               : s->found.margin;
}

/* In rounding margins: a breakpoint within the first of an end is dropped, and features within
 * the second of each other are one point. Lower values keep elements or steps that rounding
 * dominates; higher ones lose narrow pulses. */
static const double END_MARGINS = 8, RESOLVED_MARGINS = 64;

static void add(search *s, double at, bool sharp) {
    breakpoints *found = &s->found;
    found->switches = found->switches || sharp;
    if (!(at > s->low + END_MARGINS * margin_at(s, s->low) &&
          at < s->high - END_MARGINS * found->margin) ||
        found->count == MOST_BREAKPOINTS + s->rows)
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

/* A search by bisection for the places where a piecewise constant `indicator` changes. */
typedef struct root_search {
    search *search;
    function indicator;
    enum { FIND_SWITCH, FIND_EXPONENT, FIND_DIVISOR } kind;
    function argument; /* the exponent or the divisor */
} root_search;

/* How far from `centre` an exponent changes by 1, or a divisor by its own size. */
static double width_at(const root_search *h, double centre) {
    const search *s = h->search;
    double level = value_at(h->argument, centre),
           change = h->kind == FIND_EXPONENT ? 1 : fabs(level);
    double width = 2 * NARROW * (s->high - s->low);
    while (width > RESOLVED_MARGINS * margin_at(s, centre) &&
           (fabs(value_at(h->argument, centre - width / 2) - level) > change ||
            fabs(value_at(h->argument, centre + width / 2) - level) > change))
        width /= 2;
    return width;
}

/* The flank of a thin layer may matter even where u is too smooth to show it. So edges are added
 * at doubling distances from the centre, until the layer stops decaying or is negligible. */
static void grade_flank(const root_search *h, double centre, double width) {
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

static void report(const root_search *h, double at) {
    search *s = h->search;
    double width = h->kind == FIND_SWITCH ? 0 : width_at(h, at);
    if (width <= RESOLVED_MARGINS * margin_at(s, at)) {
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

/* Bisection stops at this share of the margin. Near 0 it would otherwise go on through every
 * exponent of a double. */
static const double BISECTION_FLOOR = 1e-18;

static void bisect(const root_search *h, double left, double at_left, double right,
                   double at_right) {
    if (!differ(at_left, at_right) || h->search->found.count >= MOST_BREAKPOINTS + h->search->rows)
        return;
    double middle = left + (right - left) / 2;
    if (middle <= left || middle >= right ||
        right - left < BISECTION_FLOOR * h->search->found.margin) {
        report(h, left <= 0 && right >= 0 ? 0 : right);
        return;
    }
    double at_middle = value_at(h->indicator, middle);
    bisect(h, left, at_left, middle, at_middle);
    bisect(h, middle, at_middle, right, at_right);
}

/* Samples the indicator on a uniform grid, at the breakpoints found so far and at `extra`, and
 * bisects each interval across which it changes. */
static void bracket_changes(const root_search *h, size_t intervals, const breakpoints *extra,
                            arena *scratch) {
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

/* Finds where `gap` changes sign, or passes an integer if `whole_numbers`. A narrow box such as
 * (x - a)^2 < 1e-12 lies about an extreme of the gap, so the extremes are found first and
 * sampled too. */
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
        bracket_changes(
            &(root_search){.search = &extremes, .indicator = function_of(s, falling, scratch)},
            SWITCH_SAMPLES, &s->found, scratch);
    expr indicator = expr_call(g, whole_numbers ? OP_FLOOR : OP_SIGN, gap);
    bracket_changes(&(root_search){.search = s, .indicator = function_of(s, indicator, scratch)},
                    SWITCH_SAMPLES, &extremes.found, scratch);
}

/* Finds the narrow layers that an exponent or a divisor makes about its zeros and extremes. */
static void find_quick_changes(search *s, expr argument, bool divisor, arena *scratch) {
    expr_graph *g = s->g;
    root_search h = {s, .kind = divisor ? FIND_DIVISOR : FIND_EXPONENT,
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
        bracket_changes(&h, degree == 1 || degree == 2 ? SMOOTH_SAMPLES : SWITCH_SAMPLES / 4,
                        &(breakpoints){0}, scratch);
    }
}

/* The bend at or below which a table's rows get no breakpoint. */
static double least_bend(const search *s, const expr_table *table, arena *scratch) {
    double rounding = 4 * DBL_EPSILON * max_abs(table->values, table->count);
    size_t inner = table->count - 2,
           room = s->rows < MOST_TABLE_EDGES ? MOST_TABLE_EDGES - s->rows : 0;
    double *bends = s->variable == VAR_X && inner > room ? arena_doubles(scratch, inner) : NULL;
    if (!bends)
        return rounding;
    for (size_t i = 0; i < inner; i++)
        bends[i] = table_bend(table, i + 1);
    sort_distinct(bends, inner, -1);
    return larger(rounding, bends[inner - room - 1]);
}

/* Adds the rows of a table whose argument is the search's variable, or minus it. */
static void add_rows(search *s, expr lookup, arena *scratch) {
    const expr_table *table = expr_table_of(s->g, lookup);
    expr variable = expr_variable(s->g, s->variable), argument = s->g->nodes[lookup].operands[0];
    if (argument != variable && argument != expr_neg(s->g, variable))
        return;
    bool sharp = table->interpolation != BG_CUBIC;
    double least = least_bend(s, table, scratch);
    for (size_t i = 0; i < table->count; i++) {
        size_t before = s->found.count;
        if (i > 0 && i + 1 < table->count && table_bend(table, i) <= least)
            continue;
        s->rows++;
        add(s, argument == variable ? table->at[i] : -table->at[i], sharp);
        s->rows -= s->found.count == before;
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

/* Searches one node of an expression, if it is a table, a switch, an exponential or a division. */
static int32_t visit(expr_graph *g, expr e, const int32_t operands[3], void *context) {
    (void)operands;
    search *s = context;
    expr_node node = g->nodes[e];
    expr gap = expr_gap_of(g, e),
         argument = node.op == OP_DIV ? node.operands[1] : expr_exponent_of(g, e);
    arena scratch = {0};
    if (expr_op_is_table(node.op) &&
        is_new(s, expr_lookup(g, (size_t)(expr_table_of(g, e) - g->tables), 0, gap)))
        add_rows(s, e, &scratch);
    else if (!expr_op_is_table(node.op) && gap != EXPR_ZERO &&
             g->nodes[gap].variables == EXPR_BIT(s->variable) && is_new(s, e))
        find_switches(s, gap, node.op == OP_FLOOR || node.op == OP_MOD, &scratch);
    else if (is_new(s, argument))
        find_quick_changes(s, argument, node.op == OP_DIV, &scratch);
    s->memory->failed = s->memory->failed || scratch.failed;
    arena_free(&scratch);
    return 0;
}

/* Searches the subexpressions of `e` that use only the search's variable. Then searches those in
 * both x and t, with `other` held at `low`, midway and `high`. */
static void search_expression(search *s, expr e, int other, double low, double high) {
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
                    .found.margin = MARGIN_EPSILONS * DBL_EPSILON * larger(fabs(low), fabs(high))};
}

/* A pulse must be this many times higher than the function beside it, which is sampled at least
 * this many margins away. A lower contrast takes plain jumps for pulses, and a shorter reach may
 * land inside the pulse. */
static const double PULSE_CONTRAST = 10, LEAST_PULSE_REACH = 256;

/* The height of f at `centre` if it has a narrow pulse there, and otherwise 0. */
static double pulse_height(const search *s, function f, double centre) {
    enum { SIDES = 2, POINTS = SIDES + 5 };
    double reach = larger(PULSE_REACH * fabs(centre), LEAST_PULSE_REACH * margin_at(s, centre)),
           at[POINTS] = {centre - reach, centre + reach}, values[POINTS];
    for (size_t i = 0; i < SIDES; i++)
        at[i] = at[i] < s->low || at[i] > s->high ? at[!i] : at[i];
    double spacing = centre != 0 ? nextafter(fabs(centre), INFINITY) - fabs(centre) : 0;
    /* The pulse may cover only one of these neighbouring doubles. */
    for (size_t i = SIDES; i < POINTS; i++)
        at[i] = centre + ((double)(i - SIDES) - 2) * spacing;
    evaluate(f, at, POINTS, values);
    double height = max_abs(values + SIDES, POINTS - SIDES);
    return isfinite(height) && height > PULSE_CONTRAST * max_abs(values, SIDES) ? height : 0;
}

/* The greatest width, in half margins, of a pulse whose two sides were merged into one
 * breakpoint. It is twice RESOLVED_MARGINS. */
static const double MERGED_WIDTH = 128;

/* An arbitrary value and an arbitrary share of an interval, at which a formula is unlikely to be
 * special. */
static const double GENERIC_VALUE = 0.37, GENERIC_SHARE = 0.618;

/* Records in `pulse_error` the pulse of `e` whose width rounding changes most, among those that
 * matter at this tolerance. `e` is evaluated with `other` at `held` and the remaining variables
 * at a generic value. `usual` is a size that it is known to reach. The breakpoints must be
 * sorted and merged. */
static void find_rounded_pulse(search *s, expr e, int other, double held, double usual,
                               double tolerance) {
    enum { SAMPLES = 17 };
    expr_graph *g = s->g;
    breakpoints *found = &s->found;
    if (!found->switches || !expr_uses(g, e, EXPR_BIT(s->variable)))
        return;
    e = expr_expand(g, e);
    variable_list used = variables_under(g, e, ~EXPR_BIT(s->variable), s->memory);
    for (const int *v = used.items; v < used.items + used.count; v++)
        e = expr_substitute(g, e, *v, expr_constant(g, *v == other ? held : GENERIC_VALUE));
    function f = function_of(s, e, s->memory);
    /* Roughly the integral of |e| outside its pulses. */
    double total = usual * (s->high - s->low);
    for (size_t i = 0; f.program && i < SAMPLES; i++)
        total += fabs(value_at(f, evenly(s->low, s->high, (double)i + GENERIC_SHARE, SAMPLES))) *
                 (s->high - s->low) / SAMPLES;
    for (size_t k = 0; f.program && k <= found->count; k++) {
        if (k > 0 && !found->items[k - 1].sharp)
            continue;
        double at = k > 0 ? found->items[k - 1].at : s->low, rounding = margin_at(s, at) / 2,
               width = smaller(k < found->count ? found->items[k].at - at : INFINITY,
                               k > 1   ? at - found->items[k - 2].at
                               : k > 0 ? at - s->low
                                       : INFINITY);
        /* If no other breakpoint is near, both sides of any pulse here were merged into this
         * one. */
        bool merged = width > PULSE_REACH * fabs(at) && (k > 0 || found->count == 0);
        double share = merged ? 1 : rounding / width;
        if (share > found->pulse_error &&
            pulse_height(s, f, at) * (merged ? MERGED_WIDTH : 1) * rounding > tolerance * total) {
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
        if (kept > 0 &&
            next.at - found->items[kept - 1].at <= RESOLVED_MARGINS * margin_at(s, next.at)) {
            breakpoint last = found->items[--kept];
            bool is_stationary = last.lifetime == KEEP_UNTIL_MESH_MOVES &&
                                 next.lifetime == KEEP_UNTIL_MESH_MOVES &&
                                 last.time_index != next.time_index;
            next.at = last.sharp ? last.at : next.at;
            next.sharp = last.sharp || next.sharp;
            next.time_index = last.lifetime > next.lifetime ? last.time_index : next.time_index;
            next.lifetime = is_stationary                   ? KEEP_ALWAYS
                            : last.lifetime > next.lifetime ? last.lifetime
                                                            : next.lifetime;
        }
        found->items[kept++] = next;
    }
    found->count = kept;
}

/* Stands in for the size of data that are 0 wherever they were sampled. */
static const double TINY_SIZE = 1e-100;

/* Equation i, in a form that has all its switches. The integrands and places of a
 * system's functionals count as equations. */
static expr equation_at(const bg_problem *problem, size_t i) {
    const pde_system *system = problem->system;
    if (!system)
        return problem->written_rate;
    if (i < problem->equations.count)
        return system->written[i];
    i -= problem->equations.count;
    return i % 2 ? problem->functionals[i / 2].place : problem->functionals[i / 2].integrand;
}

static size_t equation_count(const bg_problem *problem) {
    return problem->equations.count + (problem->system ? 2 * problem->system->functional_count : 0);
}

static expr start_of(expr_graph *g, const start_data *data) {
    return expr_substitute(g, data->value, VAR_T, expr_constant(g, JUST_AFTER_ZERO));
}

breakpoints breakpoints_in_space(const bg_problem *problem, double size, expr_graph *g,
                                 arena *memory) {
    search s = begin(g, memory, VAR_X, problem->domain[0], problem->domain[1]);
    size_t starts = 2 * problem->names.field_count;
    for (size_t i = 0; i < equation_count(problem); i++)
        search_expression(&s, equation_at(problem, i), VAR_T, JUST_AFTER_ZERO, problem->duration);
    s.lifetime = KEEP_WHILE_NEEDED;
    /* The first mesh fits samples in its own way. */
    for (size_t i = 0; i < starts; i++)
        if (!problem->unknowns[i / 2].start[i % 2].rows)
            search_expression(&s, start_of(g, &problem->unknowns[i / 2].start[i % 2]), VAR_T, 0, 0);
    merge(&s);
    for (size_t i = 0; i < equation_count(problem); i++)
        find_rounded_pulse(&s, equation_at(problem, i), VAR_T, problem->duration / 2, 0,
                           problem->tolerance);
    for (size_t i = 0; i < starts; i++)
        find_rounded_pulse(&s, start_of(g, &problem->unknowns[i / 2].start[i % 2]), VAR_T, 0,
                           larger(size, TINY_SIZE), problem->tolerance);
    return s.found;
}

static void search_outputs(search *s, const bg_problem *problem, int other, double low,
                           double high) {
    for (size_t i = 0; i < problem->quantity_count; i++)
        search_expression(s, problem->quantities[i].value, other, low, high);
    for (size_t i = 0; i < problem->functional_count; i++)
        search_expression(s, problem->functionals[i].integrand, other, low, high);
    search_expression(s, problem->stop.holds, other, low, high);
}

cut_list breakpoints_of_outputs(const bg_problem *problem, const breakpoints *places, expr_graph *g,
                                arena *memory) {
    search s = begin(g, memory, VAR_X, problem->domain[0], problem->domain[1]);
    for (size_t i = 0; i < places->count; i++)
        add(&s, places->items[i].at, places->items[i].sharp);
    search_outputs(&s, problem, VAR_T, JUST_AFTER_ZERO, problem->duration);
    merge(&s);
    double *at = arena_doubles(memory, s.found.count);
    for (size_t i = 0; at && i < s.found.count; i++)
        at[i] = s.found.items[i].at;
    return (cut_list){at, s.found.count, s.found.margin};
}

static expr_list conditions_at(const bg_problem *problem, int side) {
    return problem->system ? problem->system->conditions[side]
                           : (expr_list){(expr *)&problem->ends[side].condition, 1};
}

breakpoints breakpoints_in_time(const bg_problem *problem, expr_graph *g, arena *memory) {
    search s = begin(g, memory, VAR_T, 0, problem->duration);
    for (size_t i = 0; i < equation_count(problem); i++)
        search_expression(&s, expr_expand(g, equation_at(problem, i)), VAR_X, problem->domain[0],
                          problem->domain[1]);
    for (int side = 0; side < 2; side++)
        for (size_t i = 0; i < conditions_at(problem, side).count; i++)
            search_expression(&s, conditions_at(problem, side).items[i], VAR_X, 0, 0);
    if (problem->stop.text)
        search_outputs(&s, problem, VAR_X, problem->domain[0], problem->domain[1]);
    merge(&s);
    for (size_t i = 0; i < equation_count(problem); i++)
        find_rounded_pulse(&s, equation_at(problem, i), VAR_X,
                           evenly(problem->domain[0], problem->domain[1], GENERIC_SHARE, 1), 0,
                           problem->tolerance);
    /* A pulse in a given value has no lasting effect. */
    for (int side = 0; side < 2; side++)
        for (size_t i = 0; i < conditions_at(problem, side).count; i++)
            if (expr_uses(g, conditions_at(problem, side).items[i], USES_SOLUTION & ~USES_U))
                find_rounded_pulse(&s, conditions_at(problem, side).items[i], VAR_X, 0, 0,
                                   problem->tolerance);
    return s.found;
}

static int32_t moves(expr_graph *g, expr e, const int32_t operands[3], void *context) {
    expr gap = expr_ops[g->nodes[e].op].smoothness >= *(expr_smoothness *)context
                   ? expr_gap_of(g, e)
                   : EXPR_ZERO;
    return operands[0] || operands[1] || operands[2] || expr_uses(g, gap, USES_SOLUTION) ||
           (expr_uses(g, gap, USES_X) && expr_uses(g, gap, USES_T | USES_UNKNOWN));
}

bool has_moving_switch(expr_graph *g, expr e, expr_smoothness least) {
    return expr_walk(g, e, moves, &least);
}
