/* Here a switch is a comparison or a sign. For each switch, one variable is sampled to bracket
 * the places where the switch flips. Bisection narrows each bracket, and the values of the
 * expression at its two ends are compared. */
#include "expr/continuity.h"

#include "base/numeric.h"
#include "expr/program.h"
#include "expr/transform.h"

enum { MOST_SWITCHES = 64, TRIALS = 4, MOST_HALVINGS = 400 };
/* Flips are sought at 0, and from 1e-30 to 1e30 with both signs, at four samples a decade. */
enum { PER_DECADE = 4, HALF_SAMPLES = 60 * PER_DECADE + 1, SAMPLES = 2 * HALF_SAMPLES + 1 };

/* A step counts as a jump only if it exceeds LEAST_JUMP times the largest value nearby, which is
 * measured at the flip and at a relative distance NEARBY on each side. A smaller step may be
 * rounding: a square root turns an error of 1e-16 in its argument into 1e-8. */
static const double LEAST_JUMP = 1e-6, NEARBY = 1e-3;

typedef struct switches {
    unsigned variables;
    expr nodes[MOST_SWITCHES];
    size_t count;
    bool untestable;
} switches;

static bool is_switch(expr_op op) {
    return expr_op_compares(op) || op == OP_SIGN;
}

/* Lists the switches, and notes any discontinuity that this test cannot examine. Returns whether
 * the node contains a switch. */
static int32_t collect(expr_graph *g, expr e, const int32_t operands[3], void *context) {
    switches *found = context;
    const expr_node *node = &g->nodes[e];
    if (is_switch(node->op) && found->count < MOST_SWITCHES)
        found->nodes[found->count++] = e;
    else if (node->op == OP_IF)
        found->untestable |= !operands[0] && expr_uses(g, node->operands[0], found->variables);
    else if (expr_ops[node->op].smoothness == EXPR_JUMPS)
        found->untestable |= is_switch(node->op) || expr_uses(g, e, found->variables);
    return is_switch(node->op) || operands[0] || operands[1] || operands[2];
}

typedef struct section {
    int variable, trial;
} section;

/* Holds every variable but the section's at an ordinary value, no two alike. The one that is left
 * becomes variable 0. */
static expr hold_others(expr_graph *g, expr e, const expr operands[3], void *context) {
    const section *s = context;
    if (g->nodes[e].op != OP_VARIABLE)
        return expr_rebuild(g, e, operands);
    int variable = expr_variable_number(&g->nodes[e]);
    return variable == s->variable ? expr_variable(g, 0)
                                   : expr_constant(g, 0.137 + 0.211 * s->trial + 0.0173 * variable);
}

/* The program gives the switch and the expression, as functions of one variable. */
static void evaluate(expr_program *s, const double *at, size_t count, double *states,
                     double *values) {
    expr_run(s, &at, count, (double *[]){states, values});
}

/* Whether the expression jumps where the switch flips. The switch has the value `state` at
 * `left` and a different one at `right`. */
static bool jumps_between(expr_program *s, double left, double right, double state) {
    for (int i = 0; i < MOST_HALVINGS; i++) {
        double middle = left + (right - left) / 2, found;
        if (middle <= left || middle >= right)
            break;
        evaluate(s, &middle, 1, &found, NULL);
        *(found == state ? &left : &right) = middle;
    }
    double reach = NEARBY * (fabs(left) > 1e-100 ? fabs(left) : 1), values[4];
    evaluate(s, (double[]){left, right, left - reach, right + reach}, 4, NULL, values);
    double scale = fmax(max_abs(values, 2), fmax(fabs(values[2]), fabs(values[3])));
    return !(fabs(values[1] - values[0]) <= LEAST_JUMP * scale && scale < INFINITY);
}

/* A jump may show only when the switches in other variables are set a certain way. Trial 0 leaves
 * them alone, and the others set them all on, all off and alternately. */
static expr with_other_switches_set(expr_graph *g, expr root, const switches *all, int variable,
                                    int trial) {
    expr settings[MOST_SWITCHES];
    for (size_t i = 0; i < all->count; i++) {
        bool on = trial == 1 || (trial == 3 && i % 2);
        bool left_alone = trial == 0 || expr_mentions(g, all->nodes[i], variable);
        expr off = g->nodes[all->nodes[i]].op == OP_SIGN ? expr_constant(g, -1) : EXPR_ZERO;
        settings[i] = left_alone ? EXPR_NAN : on ? EXPR_ONE : off;
    }
    for (size_t i = all->count; i-- > 0;)
        if (settings[i] != EXPR_NAN)
            root = expr_replace(g, root, &all->nodes[i], &settings[i], 1);
    return root;
}

/* One more than the highest number of a variable whose kind is in the mask. */
static int32_t last_variable(expr_graph *g, expr e, const int32_t operands[3], void *context) {
    const expr_node *node = &g->nodes[e];
    int32_t last = node->op == OP_VARIABLE && expr_uses(g, e, *(unsigned *)context)
                       ? expr_variable_number(node) + 1
                       : 0;
    for (int i = 0; i < 3; i++)
        last = operands[i] > last ? operands[i] : last;
    return last;
}

static bool jumps_at_switch(expr_graph *g, expr root, const switches *all, expr node,
                            const double at[SAMPLES]) {
    section s = {.variable = expr_walk(g, node, last_variable, &(unsigned){all->variables}) - 1};
    arena scratch = {0};
    bool flips = false, jumps = false;
    for (; s.trial < TRIALS && !jumps; s.trial++) {
        expr outputs[] = {node, with_other_switches_set(g, root, all, s.variable, s.trial)};
        for (size_t i = 0; i < COUNT_OF(outputs); i++)
            outputs[i] = expr_walk(g, outputs[i], hold_others, &s);
        expr_program *program =
            expr_compile(g, outputs, 2, (expr_layout){.set = ISA_BASELINE}, &scratch);
        if (!program)
            break;
        double states[SAMPLES];
        evaluate(program, at, SAMPLES, states, NULL);
        for (size_t i = 0; i + 1 < SAMPLES && !jumps; i++) {
            if (!(fabs(states[i + 1] - states[i]) > 0))
                continue;
            flips = true;
            jumps = jumps_between(program, at[i], at[i + 1], states[i]);
        }
    }
    g->out_of_memory = g->out_of_memory || (scratch.failed && !g->too_large);
    arena_free(&scratch);
    return jumps || !flips; /* A switch that never flipped may do so between two samples. */
}

bool expr_may_jump(expr_graph *g, expr root, unsigned variables) {
    if (expr_smoothness_in(g, root, variables) != EXPR_JUMPS)
        return false;
    root = expr_expand(g, root);
    switches all = {.variables = variables};
    expr_walk(g, root, collect, &all);
    double at[SAMPLES] = {0};
    for (int i = 0; i < HALF_SAMPLES; i++) {
        at[HALF_SAMPLES + 1 + i] = portable_pow(10, (double)i / PER_DECADE - 30);
        at[HALF_SAMPLES - 1 - i] = -at[HALF_SAMPLES + 1 + i];
    }
    bool jumps = all.untestable;
    for (size_t i = 0; i < all.count && !jumps; i++)
        jumps = expr_uses(g, all.nodes[i], variables) &&
                jumps_at_switch(g, root, &all, all.nodes[i], at);
    return jumps;
}

static int32_t differentiates_jump(expr_graph *g, expr e, const int32_t operands[3],
                                   void *context) {
    return operands[0] || operands[1] || operands[2] ||
           (g->nodes[e].op == OP_D_DX &&
            expr_may_jump(g, g->nodes[e].operands[0], *(unsigned *)context));
}

bool expr_differentiates_jump(expr_graph *g, expr root, unsigned variables) {
    return expr_walk(g, root, differentiates_jump, &variables);
}
