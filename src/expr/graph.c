#include "expr/graph.h"

#include "expr/scalar.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static uint64_t bits_of(double value) {
    uint64_t bits;
    memcpy(&bits, &value, sizeof bits);
    return bits;
}

/* The slot that holds this node, or the empty one where it belongs. */
static expr *find_slot(const expr_graph *g, const expr_node *node) {
    const uint64_t mixer = UINT64_C(0x9e3779b97f4a7c15);
    uint64_t bits = bits_of(node->value);
    uint64_t hash = (bits ^ bits >> 32 ^ (uint64_t)node->op << 16 ^ node->variables) * mixer;
    for (int i = 0; i < 3; i++)
        hash = (hash ^ hash >> 29 ^ (uint64_t)node->operands[i]) * mixer;
    size_t mask = 2 * (size_t)g->capacity - 1;
    for (size_t at = (size_t)(hash >> 32) & mask;; at = (at + 1) & mask) {
        if (g->slots[at] < 0)
            return &g->slots[at];
        const expr_node *held = &g->nodes[g->slots[at]];
        if (held->op == node->op && held->variables == node->variables &&
            bits_of(held->value) == bits &&
            memcmp(held->operands, node->operands, sizeof node->operands) == 0)
            return &g->slots[at];
    }
}

static size_t slot_bytes(expr capacity) {
    return 2 * (size_t)capacity * sizeof(expr);
}

static bool grow(expr_graph *g, expr capacity) {
    expr_node *nodes = realloc(g->nodes, (size_t)capacity * sizeof *nodes);
    g->nodes = nodes ? nodes : g->nodes;
    expr *slots = nodes ? realloc(g->slots, slot_bytes(capacity)) : NULL;
    if (!slots) {
        g->out_of_memory = true;
        return false;
    }
    g->slots = memset(slots, 0xff, slot_bytes(capacity));
    g->capacity = capacity;
    for (expr e = 0; e < g->count; e++)
        *find_slot(g, &nodes[e]) = e;
    return true;
}

static expr intern(expr_graph *g, expr_node node) {
    g->too_large = g->too_large || g->count == EXPR_MOST_NODES;
    if (g->too_large || g->out_of_memory || (g->count == g->capacity && !grow(g, 2 * g->capacity)))
        return EXPR_NAN;
    expr *slot = find_slot(g, &node);
    if (*slot < 0) {
        g->nodes[g->count] = node;
        *slot = g->count++;
    }
    return *slot;
}

bool expr_graph_init(expr_graph *g) {
    *g = (expr_graph){0};
    if (!grow(g, 256)) {
        expr_graph_free(g);
        g->out_of_memory = true;
        return false;
    }
    expr_constant(g, 0);
    expr_constant(g, 1);
    expr_constant(g, NAN);
    return true;
}

bool expr_graph_copy(expr_graph *g, const expr_graph *source) {
    expr_node *nodes = malloc((size_t)source->capacity * sizeof *nodes);
    expr *slots = malloc(slot_bytes(source->capacity));
    if (!nodes || !slots) {
        free(nodes);
        free(slots);
        *g = (expr_graph){.out_of_memory = true};
        return false;
    }
    *g = *source;
    g->nodes = memcpy(nodes, source->nodes, (size_t)source->count * sizeof *nodes);
    g->slots = memcpy(slots, source->slots, slot_bytes(source->capacity));
    return true;
}

void expr_graph_free(expr_graph *g) {
    free(g->nodes);
    free(g->slots);
    *g = (expr_graph){0};
}

bool expr_graph_whole(const expr_graph *g, const char *pointer, bg_error *error) {
    if (g->out_of_memory)
        return OUT_OF_MEMORY(error);
    if (g->too_large)
        return REFUSE(error, "limit-exceeded", pointer,
                      "with parameters put in and derivatives taken, the expressions pass %d "
                      "operations; nest fewer parameters and d_dx",
                      EXPR_MOST_NODES);
    return true;
}

expr expr_constant(expr_graph *g, double value) {
    /* One node for both zeros, and one for all NaNs. */
    return intern(g, (expr_node){.op = OP_CONSTANT, .value = isnan(value) ? NAN : value + 0.0});
}

expr expr_variable(expr_graph *g, int variable) {
    return intern(
        g, (expr_node){.op = OP_VARIABLE, .variables = EXPR_BIT(variable), .value = variable});
}

double expr_constant_value(const expr_graph *g, expr e) {
    return expr_is_constant(g, e) ? g->nodes[e].value : NAN;
}

enum { NO_RULE = -1 };

/* Returns the first operand of `e` if its operation is `op`, and otherwise NO_RULE. */
static expr operand_of(const expr_graph *g, expr e, expr_op op) {
    return g->nodes[e].op == op ? g->nodes[e].operands[0] : NO_RULE;
}

/* Returns z if `e` is 1 + exp(z), and otherwise NO_RULE. Travelling fronts are written with that
 * sum, which overflows far from the front, so its quotients and powers are rewritten with
 * logistic and softplus. */
static expr front_exponent(const expr_graph *g, expr e) {
    return operand_of(g, e, OP_ADD) == EXPR_ONE ? operand_of(g, g->nodes[e].operands[1], OP_EXP)
                                                : NO_RULE;
}

static expr simplify_product(expr_graph *g, expr a, expr b) {
    if (a == EXPR_ZERO || a == EXPR_ONE)
        return a == EXPR_ZERO ? EXPR_ZERO : b;
    if (expr_constant_value(g, a) == -1)
        return expr_neg(g, b);
    return expr_constant_value(g, b) == -1 ? expr_neg(g, a) : NO_RULE;
}

static expr simplify_quotient(expr_graph *g, expr a, expr b) {
    if (a == EXPR_ZERO || b == EXPR_ONE)
        return a;
    if (expr_constant_value(g, b) == -1)
        return expr_neg(g, a);
    expr z = front_exponent(g, b);
    if (z != NO_RULE)
        return expr_mul(g, a, expr_call(g, OP_LOGISTIC, expr_neg(g, z)));
    z = operand_of(g, b, OP_EXP);
    if (z != NO_RULE)
        return expr_mul(g, a, expr_call(g, OP_EXP, expr_neg(g, z)));
    z = operand_of(g, b, OP_COSH);
    return z == NO_RULE ? NO_RULE : expr_mul(g, a, expr_call(g, OP_SECH, z));
}

static expr simplify_power(expr_graph *g, expr base, expr exponent) {
    double n = expr_constant_value(g, exponent);
    if (n == 0 || n == 1)
        return n == 0 ? EXPR_ONE : base;
    if (n == -1)
        return expr_div(g, EXPR_ONE, base);
    expr z = front_exponent(g, base);
    if (z != NO_RULE)
        return expr_call(g, OP_EXP, expr_mul(g, exponent, expr_call(g, OP_SOFTPLUS, z)));
    if (n == 0.5)
        return expr_call(g, OP_SQRT, base);
    if (!(n == floor(n) && fabs(n) <= 64))
        return NO_RULE;
    expr factor = n < 0 ? expr_div(g, EXPR_ONE, base) : base, product = EXPR_ONE;
    for (int rest = (int)fabs(n); rest > 0; rest /= 2) {
        if (rest % 2)
            product = expr_mul(g, product, factor);
        factor = expr_mul(g, factor, factor);
    }
    return product;
}

/* Returns a simpler equivalent of the operation, or NO_RULE. The operands of a sum or product
 * are sorted by index, and 0 and 1 have the lowest indices, so only `a` is tested for them. */
static expr simplify(expr_graph *g, expr_op op, expr a, expr b, expr c) {
    switch (op) {
    case OP_ADD:
        return a == EXPR_ZERO ? b : NO_RULE;
    case OP_SUB:
        if (a == EXPR_ZERO)
            return expr_neg(g, b);
        return b == EXPR_ZERO ? a : NO_RULE;
    case OP_NEG:
        if (g->nodes[a].op == OP_SUB)
            return expr_sub(g, g->nodes[a].operands[1], g->nodes[a].operands[0]);
        return operand_of(g, a, OP_NEG);
    case OP_MUL:
        return simplify_product(g, a, b);
    case OP_CHAIN:
        return a == EXPR_ZERO || expr_is_constant(g, b) ? expr_mul(g, a, b) : NO_RULE;
    case OP_DIV:
        return simplify_quotient(g, a, b);
    case OP_POW:
        return simplify_power(g, a, b);
    case OP_IF:
        if (expr_is_constant(g, a) && a != EXPR_NAN)
            return a == EXPR_ZERO ? c : b;
        return b == c ? b : NO_RULE;
    default:
        return NO_RULE;
    }
}

expr expr_make(expr_graph *g, expr_op op, expr a, expr b, expr c) {
    if ((op == OP_ADD || op == OP_MUL) && a > b)
        return expr_make(g, op, b, a, c);
    const expr_node *nodes = g->nodes;
    unsigned variables = nodes[a].variables | nodes[b].variables | nodes[c].variables;
    if (variables == 0 && expr_op_is_table(op)) {
        double value = NAN;
        if (b != EXPR_NAN && c != EXPR_NAN)
            table_evaluate(&g->tables[(size_t)nodes[c].value], (int)nodes[b].value, &nodes[a].value,
                           1, &value);
        return expr_constant(g, value);
    }
    if (variables == 0)
        return op == OP_D_DX ? b
                             : expr_constant(g, expr_apply(op, nodes[a].value, nodes[b].value,
                                                           nodes[c].value));
    expr simpler = simplify(g, op, a, b, c);
    if (simpler != NO_RULE)
        return simpler;
    return intern(g, (expr_node){.op = op, .operands = {a, b, c}, .variables = variables});
}

expr expr_lookup(expr_graph *g, size_t table, int order, expr argument) {
    int degree = table_degree(&g->tables[table]);
    if (order > degree)
        return EXPR_ZERO;
    expr derivative = expr_constant(g, order), index = expr_constant(g, (double)table);
    return expr_make(g, order == 0 && degree > 0 ? OP_TABLE : OP_TABLE_STEPS, argument, derivative,
                     index);
}

const expr_table *expr_table_of(const expr_graph *g, expr e) {
    const expr_node *node = &g->nodes[e];
    return expr_op_is_table(node->op) ? &g->tables[(size_t)g->nodes[node->operands[2]].value]
                                      : NULL;
}
