/* In most explicit schemes dt enters only through one positive, monotone function phi, such as dt
 * itself or a denominator function, and the new value is (a + b phi)/(c + d phi). That is monotone
 * in phi unless it has a pole. The proofs have shown that the denominator is not 0 at either end of
 * the range, so there is no pole between if it has the same sign at both. */
#include "checks/analysis/step_dependence.h"

#include "base/numeric.h"
#include "expr/interval.h"
#include "expr/transform.h"

#include <stdlib.h>

/* The range of steps is covered by intervals whose ends are in this ratio. */
static const double PIECE_RATIO = 1.05;

/* The least and the greatest power of phi in a sum of its powers. */
typedef struct powers {
    int least, most;
} powers;

/* It stands for anything that is not such a sum, and no operation makes it narrow again. */
static const powers OTHER = {-1000, 1000};

static powers hull(powers a, powers b) {
    return (powers){a.least < b.least ? a.least : b.least, a.most > b.most ? a.most : b.most};
}

static bool is_single(powers a) {
    return a.least == a.most;
}

static bool lacks_phi(powers a) {
    return a.least == 0 && a.most == 0;
}

static powers powers_of(const expr_node *node, const powers *known) {
    powers a = known[node->operands[0]], b = known[node->operands[1]], c = known[node->operands[2]];
    switch (node->op) {
    case OP_VARIABLE:
        return expr_variable_number(node) == VAR_DT ? OTHER : (powers){0, 0};
    case OP_ADD:
    case OP_SUB:
        return hull(a, b);
    case OP_NEG:
        return a;
    case OP_MUL:
        return (powers){a.least + b.least, a.most + b.most};
    case OP_DIV:
        return is_single(b) ? (powers){a.least - b.least, a.most - b.least} : OTHER;
    case OP_ABS:
        return is_single(a) ? a : OTHER;
    case OP_IF:
        return lacks_phi(a) ? hull(b, c) : OTHER;
    default:
        return lacks_phi(a) && lacks_phi(b) && lacks_phi(c) ? a : OTHER;
    }
}

typedef struct structure {
    difference_scheme *scheme;
    expr numerator, denominator;
    expr_schedule list;
    powers *known;
    interval variables[FORMULA_VARIABLES];
} structure;

static bool is_ratio_of_lines(structure *in, expr phi) {
    for (size_t i = 1; i < in->list.count; i++) {
        powers found = powers_of(&in->list.nodes[i], in->known);
        bool is_narrow = found.most - found.least <= 1 && abs(found.least) < OTHER.most;
        in->known[i] = i == (size_t)in->list.places[phi] ? (powers){1, 1}
                       : is_narrow                       ? found
                                                         : OTHER;
    }
    powers both = hull(in->known[in->list.places[in->numerator]],
                       in->known[in->list.places[in->denominator]]);
    return both.most - both.least <= 1;
}

/* 1 or -1 if `e` has that sign throughout the steps, and otherwise 0. With `only_ends`, it is taken
 * at the two ends of the range alone. */
static int sign_over(structure *in, expr e, step_range range, bool only_ends) {
    arena *memory = &in->scheme->memory;
    expr_schedule list;
    interval *values = expr_schedule_make(&in->scheme->graph, &e, 1, memory, &list)
                           ? arena_alloc(memory, list.count, sizeof *values)
                           : NULL;
    bool is_positive = values != NULL, is_negative = is_positive;
    double from = range.shortest, to = from;
    while (is_positive || is_negative) {
        in->variables[VAR_DT] = (interval){only_ends ? to : from, to};
        bool is_continuous = interval_evaluate(&list, in->variables, values);
        is_positive = is_positive && is_continuous && values[list.places[e]].low > 0;
        is_negative = is_negative && is_continuous && values[list.places[e]].high < 0;
        if (to == range.longest)
            break;
        from = to;
        to = only_ends ? range.longest : smaller(to * PIECE_RATIO, range.longest);
    }
    return is_positive - is_negative;
}

bool is_monotone_in_step(difference_scheme *s, const update_map *map, step_range range) {
    expr_graph *g = &s->graph;
    expr_node top = g->nodes[map->update];
    structure in = {.scheme = s,
                    .numerator = top.op == OP_DIV ? top.operands[0] : map->update,
                    .denominator = top.op == OP_DIV ? top.operands[1] : EXPR_ONE};
    if (!expr_mentions(g, map->update, VAR_DT))
        return true;
    for (size_t i = 0; i < map->count; i++)
        in.variables[map->variables[i]] = (interval){map->low[i], map->low[i]};
    in.variables[VAR_DX] = (interval){s->problem->h, s->problem->h};
    if (expr_smoothness_in(g, in.denominator, ~0U) == EXPR_JUMPS ||
        !sign_over(&in, in.denominator, range, true) ||
        !expr_schedule_make(g, (expr[]){in.numerator, in.denominator}, 2, &s->memory, &in.list))
        return false;
    in.known = arena_alloc(&s->memory, in.list.count, sizeof *in.known);
    for (expr phi = 1; in.known && phi <= map->update; phi++)
        if (in.list.places[phi] && g->nodes[phi].variables == USES_K && is_ratio_of_lines(&in, phi))
            return sign_over(&in, phi, range, false) &&
                   sign_over(&in, expr_derivative(g, phi, VAR_DT), range, false);
    return false;
}
