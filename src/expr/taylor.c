/* Sums, products and quotients have their own recurrences. Every other operation c = f(a, b) uses
 * the chain rule, E c = f_a E a + f_b E b, where E multiplies the coefficient of r^n s^m by n + m.
 * The slopes f_a and f_b are expressions in a, b and c, and are expanded along with the rest. */
#include "expr/taylor.h"

#include "expr/schedule.h"
#include "expr/transform.h"

struct taylor_program {
    expr_schedule list;
    int32_t (*slopes)[3]; /* for each listed node, the places of its slopes in its operands */
    int32_t root;
    size_t columns, size; /* `size` is that of one series */
    double *series;       /* one for each listed node, and a spare one for unused variables */
};

static bool has_own_recurrence(expr_op op) {
    return op <= OP_DIV || op == OP_NEG || op == OP_CHAIN;
}

/* The derivative of the operation at `e` in its operand i. */
static expr slope_in(expr_graph *g, expr e, int i) {
    expr_node node = g->nodes[e];
    if (has_own_recurrence(node.op) || expr_is_constant(g, node.operands[i]))
        return EXPR_ZERO;
    /* b a^(b - 1) would need a^(b - 2) in its turn, and so on without end. */
    if (node.op == OP_POW && i == 0)
        return expr_div(g, expr_mul(g, node.operands[1], e), node.operands[0]);
    expr stand_ins[3];
    for (int k = 0; k < 3; k++)
        stand_ins[k] = expr_is_constant(g, node.operands[k]) ? node.operands[k]
                                                             : expr_variable(g, EXPR_INDEXED(0, k));
    expr slope = expr_derivative(g, expr_rebuild(g, e, stand_ins), EXPR_INDEXED(0, i));
    return expr_replace(g, slope, stand_ins, node.operands, 3);
}

/* The nodes that are needed, in the order in which they were found. */
typedef struct closure {
    expr *nodes, (*slopes)[3];
    bool *is_listed;
    size_t count;
} closure;

static void list_node(closure *needed, expr e) {
    if (!needed->is_listed[e])
        needed->nodes[needed->count++] = e;
    needed->is_listed[e] = true;
}

/* Lists `root`, its operands, their slopes, the slopes of those, and so on. That ends, since a few
 * steps lead each function back to itself or to a quotient. False if the room is too small. */
static bool find_closure(expr_graph *g, expr root, size_t room, closure *needed, arena *memory) {
    *needed = (closure){arena_unset(memory, room, sizeof(expr)),
                        arena_unset(memory, room, sizeof *needed->slopes),
                        arena_alloc(memory, room, sizeof(bool)), 0};
    if (memory->failed)
        return true;
    list_node(needed, root);
    for (size_t k = 0; k < needed->count; k++) {
        for (int i = 0; i < 3; i++) {
            needed->slopes[k][i] = slope_in(g, needed->nodes[k], i);
            if ((size_t)g->count > room)
                return false;
            list_node(needed, needed->slopes[k][i]);
            list_node(needed, g->nodes[needed->nodes[k]].operands[i]);
        }
    }
    return true;
}

static taylor_program *assemble(const expr_graph *g, const closure *needed, size_t rows,
                                size_t columns, arena *memory) {
    taylor_program *p = arena_alloc(memory, 1, sizeof *p);
    if (!p || !expr_schedule_make(g, needed->nodes, needed->count, memory, &p->list))
        return NULL;
    const int32_t *places = p->list.places;
    p->root = places[needed->nodes[0]];
    p->columns = columns;
    p->size = rows * columns;
    p->slopes = arena_alloc(memory, p->list.count, sizeof *p->slopes);
    p->series = arena_doubles(memory, (p->list.count + 1) * p->size);
    if (memory->failed)
        return NULL;
    for (size_t k = 0; k < needed->count; k++)
        for (int i = 0; i < 3; i++)
            p->slopes[places[needed->nodes[k]]][i] = places[needed->slopes[k][i]];
    for (size_t k = 0; k < p->list.count; k++)
        if (p->list.nodes[k].op == OP_CONSTANT)
            p->series[k * p->size] = p->list.nodes[k].value;
    return p;
}

taylor_program *taylor_compile(expr_graph *g, expr root, size_t rows, size_t columns,
                               arena *memory) {
    arena scratch = {0};
    closure needed;
    while (!find_closure(g, root, 2 * (size_t)g->count + 64, &needed, &scratch))
        arena_free(&scratch);
    memory->failed = memory->failed || scratch.failed;
    taylor_program *program = memory->failed ? NULL : assemble(g, &needed, rows, columns, memory);
    arena_free(&scratch);
    return program;
}

static double *series_at(const taylor_program *p, int32_t place) {
    return p->series + (size_t)place * p->size;
}

double *taylor_input(taylor_program *program, int variable) {
    size_t k = 0;
    while (k < program->list.count && !(program->list.nodes[k].op == OP_VARIABLE &&
                                        expr_variable_number(&program->list.nodes[k]) == variable))
        k++;
    return series_at(program, (int32_t)k);
}

/* The coefficient (n, m) of a b, less the term in a's constant coefficient. */
static double product_tail(const double *a, const double *b, size_t columns, size_t n, size_t m) {
    double sum = 0;
    for (size_t i = 0; i <= n; i++) {
        const double *left = a + i * columns, *right = b + (n - i) * columns;
        for (size_t l = i == 0; l <= m; l++)
            sum += left[l] * right[m - l];
    }
    return sum;
}

/* The coefficient (n, m) of slope times E a. A zero factor hides an undefined one, which lies in
 * a branch that was not taken, or is the infinite slope of something that does not change. */
static double chain_term(const double *a, const double *slope, size_t columns, size_t n, size_t m) {
    double sum = 0;
    for (size_t i = 0; i <= n; i++) {
        const double *left = a + i * columns, *right = slope + (n - i) * columns;
        for (size_t l = i == 0; l <= m; l++)
            if (left[l] != 0 && right[m - l] != 0)
                sum += (double)(i + l) * left[l] * right[m - l];
    }
    return sum;
}

static double coefficient(const taylor_program *p, size_t place, size_t n, size_t m) {
    const expr_node *node = &p->list.nodes[place];
    const double *a = series_at(p, node->operands[0]), *b = series_at(p, node->operands[1]);
    size_t at = n * p->columns + m;
    if (at == 0)
        return expr_schedule_apply(&p->list, node->op,
                                   (double[]){*a, *b, *series_at(p, node->operands[2])});
    bool a_varies = p->list.nodes[node->operands[0]].op != OP_CONSTANT,
         b_varies = p->list.nodes[node->operands[1]].op != OP_CONSTANT;
    switch (node->op) {
    case OP_ADD:
        return a[at] + b[at];
    case OP_SUB:
        return a[at] - b[at];
    case OP_NEG:
        return -a[at];
    case OP_MUL:
    case OP_CHAIN:
        if (!b_varies)
            return a[at] * b[0];
        return a[0] * b[at] + (a_varies ? product_tail(a, b, p->columns, n, m) : 0);
    case OP_DIV:
        return (a[at] -
                (b_varies ? product_tail(b, series_at(p, (int32_t)place), p->columns, n, m) : 0)) /
               b[0];
    default:
        break;
    }
    double sum = 0;
    for (int i = 0; i < 3; i++)
        if (p->slopes[place][i])
            sum += chain_term(series_at(p, node->operands[i]), series_at(p, p->slopes[place][i]),
                              p->columns, n, m);
    return sum / (double)(n + m);
}

const double *taylor_run(taylor_program *program, size_t row, size_t count) {
    size_t first = row * program->columns;
    for (size_t m = 0; m < count; m++)
        for (size_t k = 1; k < program->list.count; k++)
            if (program->list.nodes[k].op > OP_VARIABLE)
                series_at(program, (int32_t)k)[first + m] = coefficient(program, k, row, m);
    return series_at(program, program->root) + first;
}
