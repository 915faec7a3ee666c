#include "problem/flux.h"

#include "expr/continuity.h"
#include "expr/transform.h"

/* To find a term's coefficient, the term is replaced by a variable of its own, and the equation is
 * differentiated with respect to that. */
enum { MOST_TERMS = 64 };

typedef struct terms {
    expr nodes[MOST_TERMS], spares[MOST_TERMS];
    size_t count;
    bool overflowed;
} terms;

static int32_t collect(expr_graph *g, expr e, const int32_t operands[3], void *context) {
    (void)operands;
    terms *found = context;
    if (g->nodes[e].op != OP_D_DX)
        return 0;
    if (found->count < MOST_TERMS)
        found->nodes[found->count++] = e;
    else
        found->overflowed = true;
    return 0;
}

/* Splits a product as scale * shape, where only the shape varies along x. Returns the scale if
 * *context is true, and otherwise the shape. */
static expr part_of_product(expr_graph *g, expr e, const expr operands[3], void *context) {
    bool scale = *(bool *)context;
    expr_op op = g->nodes[e].op;
    if (!expr_uses(g, e, USES_SPACE))
        return scale ? e : EXPR_ONE;
    if (op == OP_NEG)
        return scale ? expr_neg(g, operands[0]) : operands[0];
    if (op == OP_MUL || op == OP_DIV)
        return expr_binary(g, op, operands[0], operands[1]);
    return scale ? EXPR_ONE : e;
}

typedef struct term {
    expr argument, scale, shape;
    bool present, linear, jumps;
} term;

static term describe(expr_graph *g, const terms *found, size_t i, expr rate) {
    expr node = found->nodes[i], factor = expr_derivative(g, rate, EXPR_INDEXED(VAR_TERM, i));
    expr argument =
        g->nodes[node].op == OP_D_DX ? g->nodes[node].operands[0] : expr_variable(g, VAR_UX);
    return (term){
        .argument = expr_expand(g, argument),
        .scale = expr_walk(g, factor, part_of_product, &(bool){true}),
        .shape = expr_walk(g, factor, part_of_product, &(bool){false}),
        .present = expr_mentions(g, rate, EXPR_INDEXED(VAR_TERM, i)),
        .linear = factor != EXPR_ZERO && !expr_uses(g, factor, EXPR_BIT(VAR_TERM)) &&
                  expr_degree(g, rate, EXPR_INDEXED(VAR_TERM, i)) == 1,
        .jumps = expr_differentiates_jump(g, node, USES_SPACE),
    };
}

/* How well a term's shape would serve as the factor of the whole flux. */
static int merit(const expr_graph *g, const term *t, bool for_diffusion) {
    bool diffusive = expr_uses(g, t->argument, USES_UX);
    if (!t->linear || (!for_diffusion && expr_uses(g, t->shape, USES_SOLUTION)))
        return 0;
    if (for_diffusion)
        return 1 + t->jumps + 2 * diffusive;
    return diffusive ? expr_uses(g, t->argument, USES_U | USES_X) : 2;
}

bool flux_split(expr_graph *g, expr written_rate, bool for_diffusion, flux_form *out) {
    terms found = {.nodes = {expr_variable(g, VAR_UXX)}, .count = 1};
    expr_walk(g, written_rate, collect, &found);
    *out = (flux_form){EXPR_ONE, EXPR_ZERO, expr_expand(g, written_rate)};
    if (found.overflowed)
        return !expr_differentiates_jump(g, written_rate, USES_SPACE);
    for (size_t i = 0; i < found.count; i++)
        found.spares[i] = expr_variable(g, EXPR_INDEXED(VAR_TERM, i));
    expr rate = expr_replace(g, written_rate, found.nodes, found.spares, found.count);

    term each[MOST_TERMS];
    int best = 0;
    for (size_t i = 0; i < found.count; i++) {
        each[i] = describe(g, &found, i, rate);
        if (merit(g, &each[i], for_diffusion) > best) {
            best = merit(g, &each[i], for_diffusion);
            out->factor = each[i].shape;
        }
    }
    bool whole = true;
    expr left_over[MOST_TERMS];
    for (size_t i = 0; i < found.count; i++) {
        bool gathered = each[i].linear && each[i].shape == out->factor;
        if (gathered)
            out->flux = expr_add(g, out->flux, expr_mul(g, each[i].scale, each[i].argument));
        left_over[i] = gathered ? EXPR_ZERO : expr_expand(g, found.nodes[i]);
        if (each[i].present && (gathered ? expr_differentiates_jump(
                                               g, g->nodes[found.nodes[i]].operands[0], USES_SPACE)
                                         : each[i].jumps))
            whole = false;
    }
    out->rest = expr_replace(g, rate, found.spares, left_over, found.count);
    return whole;
}
