#include "checks/analysis/laurent.h"

#include "base/numeric.h"
#include "expr/schedule.h"
#include "expr/taylor.h"
#include "expr/transform.h"

#include <string.h>

/* As shares of a coefficient's size. Below the first it is rounding, and is dropped from the front
 * of a series. Above the second it is real, even if the inputs have lost a few digits. */
static const double ROUNDING_SHARE = 2e-14, REAL_SHARE = 1e-11;
/* The largest constant that counts as a guard against a vanishing difference. */
static const double LARGEST_GUARD = 1e-6;
/* The power that stands for an exact 0. */
enum { EXACTLY_ZERO = 10000 };

/* A smooth operation, as series in its first two operands. */
typedef struct function_programs {
    taylor_program *value, *slope;
} function_programs;

struct laurent_program {
    expr_schedule list;
    int32_t root;
    unsigned differenced;
    laurent *values;
    function_programs *functions;
    int terms;
};

static const laurent UNDEFINED = {.is_undefined = true}, ZERO = {.power = EXACTLY_ZERO};

static int least(int a, int b) {
    return a < b ? a : b;
}

static void drop_leading_zeros(laurent *a) {
    int zeros = 0;
    while (zeros < a->count && fabs(a->c[zeros]) <= ROUNDING_SHARE * a->size[zeros])
        zeros++;
    a->power = least(a->power + zeros, EXACTLY_ZERO);
    a->count -= zeros;
    memmove(a->c, a->c + zeros, (size_t)a->count * sizeof *a->c);
    memmove(a->size, a->size + zeros, (size_t)a->count * sizeof *a->size);
    a->count = (int)first_non_finite(a->size, (size_t)a->count);
    a->is_undefined = a->is_undefined || !isfinite(a->size[0]) || a->power < -EXACTLY_ZERO;
}

void laurent_add_term(laurent *sum, int power, double c) {
    if (power >= LAURENT_TERMS)
        return;
    sum->c[power] += c;
    sum->size[power] += fabs(c);
}

void laurent_finish(laurent *sum, int terms) {
    sum->count = LAURENT_TERMS;
    drop_leading_zeros(sum);
    sum->count = least(sum->count, terms);
}

int laurent_order(const laurent *a) {
    int i = 0;
    while (i < a->count && fabs(a->c[i]) <= REAL_SHARE * a->size[i])
        i++;
    return a->power + i;
}

static laurent constant(double value, int terms) {
    return value == 0 ? ZERO : (laurent){!isfinite(value), 0, terms, {value}, {fabs(value)}};
}

static int sign_of(const laurent *a) {
    int first = laurent_order(a) - a->power;
    return first == a->count ? 0 : a->c[first] > 0 ? 1 : -1;
}

static laurent add(const laurent *a, double sign, const laurent *b) {
    laurent sum = {.power = least(a->power, b->power)};
    sum.count = least(a->power + a->count, b->power + b->count) - sum.power;
    for (int i = 0, at = a->power - sum.power; at < sum.count; i++, at++) {
        sum.c[at] = a->c[i];
        sum.size[at] = a->size[i];
    }
    for (int i = 0, at = b->power - sum.power; at < sum.count; i++, at++) {
        sum.c[at] += sign * b->c[i];
        sum.size[at] += b->size[i];
    }
    drop_leading_zeros(&sum);
    return sum;
}

static laurent multiply(const laurent *a, const laurent *b) {
    laurent product = {.power = a->power + b->power, .count = least(a->count, b->count)};
    for (int i = 0; i < product.count; i++) {
        for (int l = 0; a->size[i] != 0 && i + l < product.count; l++) {
            product.c[i + l] += a->c[i] * b->c[l];
            product.size[i + l] += a->size[i] * fabs(b->c[l]) + fabs(a->c[i]) * b->size[l];
        }
    }
    drop_leading_zeros(&product);
    return product;
}

static laurent divide(const laurent *a, const laurent *b) {
    if (b->count == 0)
        return UNDEFINED;
    laurent q = *a;
    q.power -= b->power;
    q.count = least(a->count, b->count);
    for (int n = 0; n < q.count; n++) {
        q.c[n] /= b->c[0];
        q.size[n] = (q.size[n] + fabs(q.c[n]) * b->size[0]) / fabs(b->c[0]);
        for (int i = 1; q.size[n] != 0 && n + i < q.count; i++) {
            q.c[n + i] -= b->c[i] * q.c[n];
            q.size[n + i] += b->size[i] * fabs(q.c[n]) + fabs(b->c[i]) * q.size[n];
        }
    }
    drop_leading_zeros(&q);
    return q;
}

/* Writes a series from the power 0, and returns how many of its coefficients are known. */
static int spread(const double *from, int power, int count, int terms, double *to) {
    int known = least(power + count, terms);
    for (int i = 0; i < known; i++)
        to[i] = i < power ? 0 : from[i - power];
    return known;
}

static laurent apply_smooth(const laurent_program *p, size_t place, const laurent *a,
                            const laurent *b) {
    expr_op op = p->list.nodes[place].op;
    const expr_node *second = &p->list.nodes[p->list.nodes[place].operands[1]];
    bool is_power = op == OP_SQRT || (op == OP_POW && second->op == OP_CONSTANT);
    /* (e^v a)^p is e^(v p) a^p. */
    double power = is_power ? a->power * (op == OP_SQRT ? 0.5 : second->value) : 0;
    int from = is_power ? 0 : a->power;
    if (from < 0 || b->power < 0 || power != round(power) || !(fabs(power) <= EXACTLY_ZERO))
        return UNDEFINED;
    laurent out = {.power = (int)power};
    const double *results[2];
    double sizes[LAURENT_TERMS];
    for (int i = 0; i < 2; i++) {
        taylor_program *program = i ? p->functions[place].slope : p->functions[place].value;
        out.count = least(spread(a->c, from, a->count, p->terms, taylor_input(program, 0)),
                          spread(b->c, b->power, b->count, p->terms, taylor_input(program, 1)));
        results[i] = taylor_run(program, 0, (size_t)out.count);
    }
    out.count = spread(a->size, from, a->count, out.count, sizes);
    for (int n = 0; n < out.count; n++) {
        out.c[n] = results[0][n];
        out.size[n] = fabs(out.c[n]);
        for (int i = 0; i <= n; i++)
            out.size[n] += sizes[i] * fabs(results[1][n - i]);
    }
    drop_leading_zeros(&out);
    return out;
}

/* An operand of a sum or a comparison, or 0 if it only guards the other from vanishing. */
static const laurent *unguarded(const laurent_program *p, const expr_node *node, int i) {
    const expr_node *own = &p->list.nodes[node->operands[i]],
                    *other = &p->list.nodes[node->operands[!i]];
    bool is_guard = own->op == OP_CONSTANT && fabs(own->value) <= LARGEST_GUARD &&
                    other->variables & p->differenced && p->values[node->operands[!i]].power > 0;
    return is_guard ? &ZERO : &p->values[node->operands[i]];
}

static bool has_own_rule(expr_op op) {
    return op <= OP_SIGN ? op != OP_POW : op == OP_CHAIN;
}

/* A kink or a jump takes the branch that holds for small enough e. */
static laurent apply(const laurent_program *p, size_t place) {
    const expr_node *node = &p->list.nodes[place];
    const laurent *a = &p->values[node->operands[0]], *b = &p->values[node->operands[1]];
    expr_op op = node->op;
    if (op == OP_IF && !a->is_undefined)
        return sign_of(a) ? *b : p->values[node->operands[2]];
    if (a->is_undefined || b->is_undefined)
        return UNDEFINED;
    if (!has_own_rule(op))
        return apply_smooth(p, place, a, b);
    if (op == OP_MUL || op == OP_CHAIN)
        return multiply(a, b);
    if (op == OP_DIV)
        return divide(a, b);
    if (op == OP_NEG || op == OP_ABS)
        return add(&ZERO, op == OP_NEG || sign_of(a) < 0 ? -1 : 1, a);
    laurent sum = add(unguarded(p, node, 0), op == OP_ADD ? 1 : -1, unguarded(p, node, 1));
    if (op == OP_ADD || op == OP_SUB)
        return sum;
    if (op == OP_MIN || op == OP_MAX)
        return (sign_of(&sum) < 0) == (op == OP_MIN) ? *a : *b;
    return constant(expr_schedule_apply(&p->list, op, (double[]){sign_of(&sum), 0, 0}), p->terms);
}

static function_programs compile_function(expr_graph *g, const expr_schedule *list,
                                          const expr_node *node, arena *memory) {
    expr operands[3];
    for (int i = 0; i < 3; i++) {
        const expr_node *operand = &list->nodes[node->operands[i]];
        operands[i] =
            operand->op == OP_CONSTANT ? expr_constant(g, operand->value) : expr_variable(g, i);
    }
    expr value = expr_make(g, node->op, operands[0], operands[1], operands[2]),
         slope = expr_derivative(g, value, 0);
    return (function_programs){taylor_compile(g, value, 1, LAURENT_TERMS, memory),
                               taylor_compile(g, slope, 1, LAURENT_TERMS, memory)};
}

laurent_program *laurent_compile(const expr_graph *g, expr root, unsigned differenced,
                                 arena *memory) {
    laurent_program *p = arena_alloc(memory, 1, sizeof *p);
    if (!p || !expr_schedule_make(g, &root, 1, memory, &p->list))
        return NULL;
    p->root = p->list.places[root];
    p->differenced = differenced;
    p->values = arena_unset(memory, p->list.count, sizeof *p->values);
    p->functions = arena_alloc(memory, p->list.count, sizeof *p->functions);
    expr_graph functions;
    memory->failed = !expr_graph_init(&functions) || memory->failed;
    functions.tables = g->tables;
    for (size_t i = 0; !memory->failed && i < p->list.count; i++)
        if (!has_own_rule(p->list.nodes[i].op))
            p->functions[i] = compile_function(&functions, &p->list, &p->list.nodes[i], memory);
    expr_graph_free(&functions);
    return memory->failed ? NULL : p;
}

const laurent *laurent_run(laurent_program *program, int terms, laurent_source *source,
                           void *context) {
    program->terms = terms;
    for (size_t i = 0; i < program->list.count; i++) {
        const expr_node *node = &program->list.nodes[i];
        laurent *value = &program->values[i];
        if (node->op == OP_VARIABLE) {
            *value = (laurent){0};
            source(context, expr_variable_number(node), value);
            laurent_finish(value, terms);
        } else {
            *value = node->op == OP_CONSTANT ? constant(node->value, terms) : apply(program, i);
        }
    }
    return &program->values[program->root];
}
