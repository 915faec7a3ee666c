#include "checks/crossings.h"

#include "base/numeric.h"
#include "expr/transform.h"

#include <float.h>

enum { MOST_INDICATORS = 48, BLOCK = 128, MOST_ITERATIONS = 80 };

/* The least height of a spike, as a fraction of the size of the term around it. */
static const double LEAST_HEIGHT = 1e-3;
/* A feature counts as stepped over if, from it to both sides, an exponent changes by more than
 * EXPONENT_GAP or a divisor grows by more than DIVISOR_RATIO. */
static const double EXPONENT_GAP = 4, DIVISOR_RATIO = 4;
/* A term is evaluated on each side of a feature at the distance NEAR, as a fraction of the path,
 * and again FURTHER times as far. The distance grows, up to MOST_NEAR, if u would otherwise
 * round to the same value on both sides. */
static const double NEAR = 1e-9, MOST_NEAR = 0.1, FURTHER = 1e3;
/* How far past an end of the path, as a fraction of it, find_zero still accepts a zero. */
static const double JUST_BEYOND = 0.2;
/* At a pole, a term falls by more than this factor from the nearer of those points to the
 * further. */
static const double POLE_FALL = 30;

typedef enum source_kind { FROM_DIVISOR, FROM_EXPONENT, FROM_SWITCH } source_kind;

/* An expression, `value`, that changes sign at a feature. `argument` is the divisor, exponent or
 * compared difference that makes the feature, and `value` is either that or its derivative in u
 * or u_x. */
typedef struct indicator {
    expr value, argument;
    source_kind kind;
    bool in_slope;         /* the argument depends on u_x */
    size_t field;          /* the first that it depends on */
    expr_program *program; /* of the value and the argument */
} indicator;

struct crossings {
    crossing_search search;
    indicator indicators[MOST_INDICATORS];
    size_t count;
    /* Each term, and the same term with u_x = u_xx = 0, in case its other parts hide a spike. */
    expr_program **terms;
    expr_program **roundings; /* bounds on the rounding of those */
    size_t term_count;
    size_t fields, shared; /* `fields` counts the shared ones too */
    const double **inputs;
    double *values; /* two for each field, and then a block for each shared one */
    size_t stride;  /* between the fields of the states that are being searched */
};

static bool marks_pole(const indicator *each) {
    return each->kind == FROM_DIVISOR && each->value == each->argument;
}

static int32_t first_field(expr_graph *g, expr e, const int32_t operands[3], void *context) {
    (void)operands;
    if (g->nodes[e].op != OP_VARIABLE || !expr_uses(g, e, USES_SOLUTION))
        return 0;
    size_t *first = context, index = (size_t)expr_variable_number(&g->nodes[e]) / EXPR_KINDS;
    *first = index < *first ? index : *first;
    return 0;
}

static void add(expr_graph *g, crossings *c, indicator added) {
    for (size_t i = 0; i < c->count; i++)
        if (c->indicators[i].value == added.value && c->indicators[i].kind == added.kind)
            return;
    added.in_slope = expr_uses(g, added.argument, USES_UX);
    added.field = c->fields > 1 ? c->fields - 1 : 0;
    if (c->fields > 1)
        expr_walk(g, added.argument, first_field, &added.field);
    unsigned excluded =
        ~(unsigned)(USES_X | USES_T | USES_U | (c->search.poles_only ? 0 : USES_UX));
    if (c->count < MOST_INDICATORS && expr_uses(g, added.value, USES_SOLUTION) &&
        !expr_uses(g, added.argument, excluded))
        c->indicators[c->count++] = added;
}

/* Watches each factor of a divisor separately, since a product can touch 0 without changing
 * sign. */
static void add_factors(expr_graph *g, crossings *c, expr e, int depth) {
    enum { DEEPEST = 6 };
    const expr_node *node = &g->nodes[e];
    if (depth == DEEPEST || (node->op != OP_MUL && node->op != OP_NEG)) {
        add(g, c, (indicator){e, e, .kind = FROM_DIVISOR});
        return;
    }
    add_factors(g, c, node->operands[0], depth + 1);
    if (node->op == OP_MUL && node->operands[1] != node->operands[0])
        add_factors(g, c, node->operands[1], depth + 1);
}

static void add_turning_points(expr_graph *g, crossings *c, expr argument, source_kind kind) {
    for (size_t field = 0; expr_uses(g, argument, USES_SOLUTION) && field < c->fields; field++)
        for (int variable = VAR_U; variable <= VAR_UX; variable++)
            add(g, c,
                (indicator){expr_derivative(g, argument, EXPR_INDEXED(variable, field)), argument,
                            .kind = kind});
}

/* Watches the highest peaks and troughs of a table, as a latent heat makes in a capacity. */
static void add_table_peaks(expr_graph *g, crossings *c, expr lookup) {
    enum { MOST_PEAKS = 8 };
    const expr_table *table = expr_table_of(g, lookup);
    bool of_slope = g->nodes[lookup].operands[1] != EXPR_ZERO;
    expr argument = g->nodes[lookup].operands[0];
    double below = INFINITY;
    for (int peak = 0; peak < MOST_PEAKS; peak++) {
        double highest = 0, at = NAN;
        for (size_t i = 1; i + 1 < table->count; i++) {
            /* A slope, or a step, holds over the interval after a row. */
            bool over_interval = of_slope || table->interpolation == BG_PREVIOUS;
            double places[3], values[3];
            for (size_t k = 0; k < 3; k++)
                places[k] = over_interval && i + k < table->count
                                ? (table->at[i + k - 1] + table->at[i + k]) / 2
                                : table->at[i + k - 1];
            table_evaluate(table, of_slope, places, 3, values);
            double rise = values[1] - values[0], fall = values[1] - values[2],
                   height = fabs(rise + fall);
            if (rise * fall >= 0 && height > highest && height < below) {
                highest = height;
                at = places[1];
            }
        }
        if (highest == 0)
            return;
        expr gap = expr_sub(g, argument, expr_constant(g, at));
        add(g, c, (indicator){gap, gap, .kind = FROM_SWITCH});
        below = highest;
    }
}

static int32_t collect(expr_graph *g, expr e, const int32_t operands[3], void *context) {
    (void)operands;
    crossings *c = context;
    expr_node node = g->nodes[e];
    if (!expr_uses(g, e, USES_SOLUTION))
        return 0;
    if (node.op == OP_DIV)
        add_factors(g, c, node.operands[1], 0);
    if (c->search.poles_only)
        return 0;
    if (expr_op_is_table(node.op))
        add_table_peaks(g, c, e);
    /* A negative power is a division. */
    expr exponent = node.op == OP_POW ? EXPR_ZERO : expr_exponent_of(g, e), gap = expr_gap_of(g, e);
    if (node.op == OP_DIV || (node.op == OP_POW && expr_constant_value(g, node.operands[1]) < 0))
        add_turning_points(g, c, node.operands[node.op == OP_DIV], FROM_DIVISOR);
    add(g, c, (indicator){exponent, exponent, .kind = FROM_EXPONENT});
    if (expr_op_compares(node.op) || node.op == OP_SIGN)
        add(g, c, (indicator){gap, gap, .kind = FROM_SWITCH});
    add_turning_points(g, c, exponent, FROM_EXPONENT);
    add_turning_points(g, c, gap, FROM_SWITCH);
    return 0;
}

size_t list_divisors(expr_graph *g, expr root, expr *divisors, size_t room) {
    crossings found = {.search.poles_only = true};
    expr_walk(g, root, collect, &found);
    size_t count = 0;
    for (; count < found.count && count < room; count++)
        divisors[count] = found.indicators[count].value;
    return count;
}

/* Leaves only x, t, the fields and their slopes. A flat state has no slopes or rates either. */
typedef struct holding {
    double u_xx;
    bool is_flat;
} holding;

static expr hold_others(expr_graph *g, expr e, const expr operands[3], void *context) {
    const holding *held = context;
    if (g->nodes[e].op != OP_VARIABLE ||
        expr_uses(g, e, USES_X | USES_T | USES_U | (held->is_flat ? 0 : USES_UX)))
        return expr_rebuild(g, e, operands);
    return expr_uses(g, e, USES_UX | USES_UXX) ? expr_constant(g, held->is_flat ? 0 : held->u_xx)
           : held->is_flat && expr_uses(g, e, USES_UT | USES_UXT | EXPR_BIT(VAR_SCALAR_T))
               ? EXPR_ZERO
               : EXPR_ONE;
}

crossings *crossings_new_for_system(expr_graph *g, crossing_search search, const expr *terms,
                                    size_t count, size_t fields, size_t shared, arena *memory) {
    crossings found = {
        .search = search, .term_count = count, .fields = fields + shared, .shared = shared};
    for (size_t i = 0; i < count; i++)
        expr_walk(g, terms[i], collect, &found);
    if (found.count == 0)
        return NULL;
    expr_layout layout = {.set = search.set, .uniform = USES_T};
    for (indicator *each = found.indicators; each < found.indicators + found.count; each++)
        each->program = expr_compile(g, (expr[]){each->value, each->argument}, 2, layout, memory);
    found.terms = arena_alloc(memory, 2 * count, sizeof(void *));
    found.roundings = found.terms ? found.terms + count : NULL;
    found.inputs = arena_alloc(memory, EXPR_KINDS * found.fields, sizeof(void *));
    found.values = arena_unset(memory, 2 * found.fields + BLOCK * shared, sizeof(double));
    for (size_t i = 0; found.terms && i < count; i++) {
        expr whole = expr_walk(g, terms[i], hold_others, &(holding){search.u_xx, false}),
             flat = expr_walk(g, terms[i], hold_others, &(holding){0, true});
        found.terms[i] = expr_compile(g, (expr[]){whole, flat}, 2, layout, memory);
        found.roundings[i] =
            expr_compile(g, (expr[]){expr_rounding_bound(g, whole), expr_rounding_bound(g, flat)},
                         2, layout, memory);
    }
    return memory->failed ? NULL : arena_copy(memory, &found, 1, sizeof found);
}

crossings *crossings_new(expr_graph *g, crossing_search search, arena *memory) {
    return crossings_new_for_system(g, search, search.terms, COUNT_OF(search.terms), 1, 0, memory);
}

/* The straight path between one pair of states. */
typedef struct path {
    const crossings *owner;
    states from, to;
    size_t index;
} path;

typedef struct pair {
    double values[2];
} pair;

static double between(const double *from, const double *to, size_t index, double fraction) {
    return from[index] + fraction * (to[index] - from[index]);
}

static double field_value(const crossings *c, states at, size_t field, size_t index) {
    size_t varying = c->fields - c->shared;
    return field < varying ? at.u[field * c->stride + index] : at.shared[field - varying];
}

/* Evaluates a program's two outputs at a fraction of the way along the path. */
static pair run_at(const path *p, expr_program *program, double fraction, bool typical_slope) {
    const crossings *c = p->owner;
    double t = between(&p->from.t, &p->to.t, 0, fraction),
           x = between(p->from.x, p->to.x, p->index, fraction), *u = c->values,
           *u_x = u + c->fields;
    const double **inputs = c->inputs;
    inputs[VAR_X] = &x;
    inputs[VAR_T] = &t;
    for (size_t field = 0, i = p->index; field < c->fields; field++, i += c->stride) {
        double from = field_value(c, p->from, field, p->index);
        u[field] = from + fraction * (field_value(c, p->to, field, p->index) - from);
        u_x[field] = typical_slope || !p->from.u_x || field >= c->fields - c->shared
                         ? c->search.u_x
                         : between(p->from.u_x, p->to.u_x, i, fraction);
        inputs[EXPR_INDEXED(VAR_U, field)] = &u[field];
        inputs[EXPR_INDEXED(VAR_UX, field)] = &u_x[field];
    }
    pair out;
    expr_run(program, inputs, 1, (double *[]){&out.values[0], &out.values[1]});
    return out;
}

/* Finds the fraction of the path at which the indicator changes sign. Secant steps, which solve
 * a linear indicator at once, alternate with bisection, which always converges. */
static double locate(const path *p, const indicator *sought, double first, double last) {
    double low = 0, high = 1, fraction = 0.5, negligible = 1e-13 * smaller(fabs(first), fabs(last));
    for (int i = 0; i < MOST_ITERATIONS && high - low > 1e-3 * NEAR; i++) {
        fraction =
            low + (high - low) * (i % 2 || !isfinite(first - last) ? 0.5 : first / (first - last));
        double value = run_at(p, sought->program, fraction, false).values[0];
        if (!(fabs(value) > negligible))
            break;
        *((value < 0) == (first < 0) ? &low : &high) = fraction;
        *((value < 0) == (first < 0) ? &first : &last) = value;
    }
    return fraction;
}

/* A feature is compared with the points at this distance on both sides of it, since the nearer
 * end of the path may lie on its flank. */
static double distance_to_far_end(double fraction) {
    return larger(fraction, 1 - fraction);
}

/* Whether the argument at this point differs so much from its values on both sides that the ends
 * of the path would miss the feature. */
static bool is_stepped_over(const path *p, const indicator *found, double fraction) {
    double first =
               run_at(p, found->program, fraction - distance_to_far_end(fraction), false).values[1],
           middle = run_at(p, found->program, fraction, false).values[1],
           last =
               run_at(p, found->program, fraction + distance_to_far_end(fraction), false).values[1];
    switch (found->kind) {
    case FROM_EXPONENT:
        return smaller(fabs(first - middle), fabs(last - middle)) > EXPONENT_GAP;
    case FROM_DIVISOR:
        /* A divisor that reaches 0 in a cusp, as abs(u) does, has no narrow scale to miss, so
         * the last test excludes it. */
        return marks_pole(found) ||
               (DIVISOR_RATIO * fabs(middle) < smaller(fabs(first), fabs(last)) &&
                fabs(run_at(p, found->program, fraction + NEAR, false).values[1]) <
                    2 * fabs(middle));
    default:
        return found->value == found->argument || (middle * first < 0 && middle * last < 0);
    }
}

/* The points at which a term is evaluated, in pairs around the feature: far from it, halfway to
 * it, at NEAR, and at FURTHER times NEAR. */
enum { START, END, BEFORE, AFTER, JUST_BEFORE, JUST_AFTER, FURTHER_BEFORE, FURTHER_AFTER, PLACES };

/* Whether the term next to the feature lies outside the range of its far values and of their
 * linear extrapolations to the feature. */
static bool is_spike(const double term[PLACES]) {
    const double expected[] = {term[START], term[END], 2 * term[BEFORE] - term[START],
                               2 * term[AFTER] - term[END]};
    double low = INFINITY, high = -INFINITY;
    for (size_t i = 0; i < COUNT_OF(expected); i++) {
        low = smaller(low, expected[i]);
        high = larger(high, expected[i]);
    }
    double margin = LEAST_HEIGHT * larger(-low, high);
    return smaller(term[JUST_BEFORE], term[JUST_AFTER]) < low - margin ||
           larger(term[JUST_BEFORE], term[JUST_AFTER]) > high + margin;
}

/* Where the numerator vanishes with the divisor, as in u/(exp(u) - 1), there is no pole. A weak
 * one, as in u/(1e-12 + u), shows only in the step across it, which must stand above rounding. */
static bool is_pole(const double term[PLACES], double rounding) {
    double step = fabs(term[JUST_AFTER] - term[JUST_BEFORE]);
    return fabs(term[JUST_AFTER]) > larger(POLE_FALL * fabs(term[FURTHER_AFTER]), 4 * rounding) ||
           step >
               larger(POLE_FALL * fabs(term[FURTHER_AFTER] - term[FURTHER_BEFORE]), 4 * rounding);
}

static crossing classify(const path *p, const indicator *found, double fraction) {
    double u = field_value(p->owner, p->from, found->field, p->index),
           change = field_value(p->owner, p->to, found->field, p->index) - u,
           near = found->in_slope ? NEAR
                                  : clamp(256 * DBL_EPSILON * fabs(u / change), NEAR, MOST_NEAR);
    const double reach = distance_to_far_end(fraction),
                 fractions[PLACES] = {fraction - reach,          fraction + reach,
                                      fraction - reach / 2,      fraction + reach / 2,
                                      fraction - near,           fraction + near,
                                      fraction - FURTHER * near, fraction + FURTHER * near};
    bool divides_by_zero = marks_pole(found);
    for (size_t k = 0; k < p->owner->term_count; k++) {
        double term[2][PLACES];
        for (size_t i = 0; i < PLACES; i++) {
            pair both = run_at(p, p->owner->terms[k], fractions[i], !found->in_slope);
            term[0][i] = both.values[0];
            term[1][i] = both.values[1];
        }
        for (size_t i = 0; i < 2; i++) {
            if (divides_by_zero && is_pole(term[i], run_at(p, p->owner->roundings[k],
                                                           fractions[JUST_AFTER], !found->in_slope)
                                                        .values[i]))
                return CROSSES_POLE;
            if (!divides_by_zero && is_spike(term[i]))
                return CROSSES_SPIKE;
        }
    }
    return CROSSES_NOTHING;
}

static void run_on(const crossings *c, const indicator *each, states at, size_t start, size_t count,
                   double *values) {
    const double **inputs = c->inputs;
    inputs[VAR_X] = at.x + start;
    inputs[VAR_T] = &at.t;
    size_t varying = c->fields - c->shared;
    for (size_t k = 0; k < c->shared; k++) {
        double *block = c->values + 2 * c->fields + k * BLOCK;
        for (size_t i = 0; i < count; i++)
            block[i] = at.shared[k];
        inputs[EXPR_INDEXED(VAR_U, varying + k)] = block;
    }
    for (size_t field = 0, i = start; field < varying; field++, i += c->stride) {
        inputs[EXPR_INDEXED(VAR_U, field)] = at.u + i;
        inputs[EXPR_INDEXED(VAR_UX, field)] = at.u_x ? at.u_x + i : NULL;
    }
    expr_run(each->program, inputs, count, (double *[]){values, NULL});
}

/* Returns the fraction of the path at which the indicator is 0, or NaN. A path that starts or
 * ends almost on a spike still crosses half of it, so for an exponent a zero just beyond an end
 * counts too. */
static double find_zero(const path *p, const indicator *each, double first, double last) {
    if ((first < 0 && last > 0) || (first > 0 && last < 0))
        return locate(p, each, first, last);
    double fraction = first / (first - last);
    return each->kind == FROM_EXPONENT && fraction > -JUST_BEYOND && fraction < 1 + JUST_BEYOND
               ? fraction
               : NAN;
}

crossing crossings_find(crossings *c, states from, states to, size_t count, size_t *where) {
    return crossings_find_in_fields(c, from, to, count, 0, where);
}

crossing crossings_find_in_fields(crossings *c, states from, states to, size_t count, size_t stride,
                                  size_t *where) {
    c->stride = stride;
    crossing worst = CROSSES_NOTHING;
    for (size_t start = 0; start < count; start += BLOCK) {
        size_t size = count - start < BLOCK ? count - start : BLOCK;
        for (const indicator *each = c->indicators; each < c->indicators + c->count; each++) {
            double first[BLOCK], last[BLOCK];
            run_on(c, each, from, start, size, first);
            run_on(c, each, to, start, size, last);
            for (size_t i = 0; i < size; i++) {
                path p = {c, from, to, start + i};
                double fraction = find_zero(&p, each, first[i], last[i]);
                if (isnan(fraction))
                    continue;
                crossing found = is_stepped_over(&p, each, fraction) ? classify(&p, each, fraction)
                                                                     : CROSSES_NOTHING;
                if (found > worst && where)
                    *where = p.index + each->field * stride;
                worst = found > worst ? found : worst;
                if (worst == CROSSES_POLE)
                    return worst;
            }
        }
    }
    return worst;
}
