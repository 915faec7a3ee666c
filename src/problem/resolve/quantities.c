/* Resolves the expressions that are evaluated on the solution: the quantities and stop_when. */

#include "base/numeric.h"
#include "expr/transform.h"
#include "problem/notation.h"
#include "problem/resolve/scope.h"
#include "problem/system/components.h"

#include <stdlib.h>
#include <string.h>

/* Rewrites an expanded expression in what a solver supplies. The equation of a single problem gives
 * u_t, which leaves u, u_x and u_xx. */
static bool in_solver_terms(resolver *r, expr *e, const char *pointer) {
    expr_graph *g = &r->problem->graph;
    if (r->problem->system)
        return system_for_output(r->problem, e, pointer, r->error);
    *e = expr_substitute(g, *e, VAR_UT, r->problem->rate);
    return !expr_uses(g, *e, USES_HIGHER) ||
           REFUSE(r->error, "invalid-expression", pointer, "%s",
                  restated(r, "this makes a third or a mixed derivative; write it in u, u_x, u_xx "
                              "and u_t"));
}

/* Reads one of these expressions, with the functionals that it brings. */
static bool read_on_solution(resolver *r, const char *source, const char *pointer,
                             field_expression *out) {
    bg_problem *problem = r->problem;
    size_t next = problem->functional_count;
    if (!read_value(r, source, pointer, USES_X | USES_T | USES_UNKNOWN, out))
        return false;
    for (; next < problem->functional_count; next++)
        if (!in_solver_terms(r, &problem->functionals[next].integrand, pointer) ||
            !in_solver_terms(r, &problem->functionals[next].place, pointer))
            return false;
    return in_solver_terms(r, &out->sides[0], pointer);
}

static bool add_quantity(resolver *r, const spec_entry *entry, const spec_entry **entries) {
    const char *object = "/output/quantities";
    bg_problem *problem = r->problem;
    quantity *added = &problem->quantities[problem->quantity_count];
    if (!expr_plain_name(entry->name, added->name))
        return refuse_entry(r, object, entry, "invalid-value",
                            "is not a name; use letters, digits and _, and start with a letter");
    if (is_solution_key(added->name) || notation_unknown(&problem->names, added->name) >= 0)
        return refuse_entry(r, object, entry, "invalid-value",
                            "is a key of the solution already; choose another name");
    for (size_t i = 0; i < problem->quantity_count; i++)
        if (strcmp(problem->quantities[i].name, added->name) == 0)
            return strcmp(entries[i]->name, entry->name) == 0 || /* the latest came first */
                   refuse_entry(r, object, entry, "conflicting-fields",
                                "is given twice, in two spellings; keep one");
    bg_error place;
    error_point_at(&place, object, entry->name);
    field_expression read;
    if (!read_on_solution(r, entry->text, place.pointer, &read))
        return false;
    added->text = read.canonical;
    added->value = read.sides[0];
    entries[problem->quantity_count++] = entry;
    return true;
}

static int by_name(const void *a, const void *b) {
    return strcmp(((const quantity *)a)->name, ((const quantity *)b)->name);
}

bool resolve_quantities(resolver *r) {
    bg_problem *problem = r->problem;
    size_t given = 0;
    for (const spec_entry *entry = r->spec->quantities; entry; entry = entry->next)
        given++;
    if ((double)given > problem->policy.quantities)
        return REFUSE(r->error, "limit-exceeded", "/output/quantities",
                      "there are %zu quantities, over the limit of %.0f; ask for fewer", given,
                      problem->policy.quantities);
    if (given == 0)
        return true;
    problem->quantities = arena_alloc(&problem->memory, given, sizeof(quantity));
    const spec_entry **entries = arena_alloc(&r->scratch, given, sizeof(void *));
    if (!problem->quantities || !entries)
        return OUT_OF_MEMORY(r->error);
    for (const spec_entry *entry = r->spec->quantities; entry; entry = entry->next)
        if (!add_quantity(r, entry, entries))
            return false;
    qsort(problem->quantities, problem->quantity_count, sizeof(quantity), by_name);
    return true;
}

/* The margin of a condition is positive where it holds and negative where it does not. Gives
 * EXPR_NAN for anything but inequalities joined by * or min ("and") and max ("or"). */
static expr margin_of(expr_graph *g, expr e, const expr margins[3], void *context) {
    (void)context;
    expr_node node = g->nodes[e];
    if (node.op == OP_GT || node.op == OP_GE)
        return expr_sub(g, node.operands[0], node.operands[1]);
    if (node.op == OP_LT || node.op == OP_LE)
        return expr_sub(g, node.operands[1], node.operands[0]);
    if ((node.op != OP_MUL && node.op != OP_MIN && node.op != OP_MAX) || margins[0] == EXPR_NAN ||
        margins[1] == EXPR_NAN || node.operands[0] == EXPR_ZERO || node.operands[1] == EXPR_ZERO)
        return EXPR_NAN;
    return expr_binary(g, node.op == OP_MAX ? OP_MAX : OP_MIN, margins[0], margins[1]);
}

typedef struct comparison_bits {
    expr sum;
    double next; /* the value of the next bit */
} comparison_bits;

static int32_t add_comparison(expr_graph *g, expr e, const int32_t operands[3], void *context) {
    (void)operands;
    comparison_bits *bits = context;
    if (expr_op_compares(g->nodes[e].op) && bits->next < 0x1p52) {
        bits->sum = expr_add(g, bits->sum, expr_scale(g, bits->next, e));
        bits->next *= 2;
    }
    return 0;
}

bool resolve_stop_rule(resolver *r) {
    bg_problem *problem = r->problem;
    expr_graph *g = &problem->graph;
    const char *example = "a comparison with <, <=, > or >=, such as \"at(u, 0) >= 70\"";
    field_expression read = {0};
    if (!r->spec->stop_when)
        return true;
    if (!read_on_solution(r, r->spec->stop_when, "/stop_when", &read))
        return read.is_equation && REFUSE(r->error, "invalid-expression", "/stop_when",
                                          "this is an equation; give %s", restated(r, example));
    expr holds = read.sides[0], margin = expr_walk(g, holds, margin_of, NULL);
    if (expr_uses(g, holds, USES_SPACE))
        return REFUSE(r->error, "invalid-expression", "/stop_when", "%s",
                      restated(r,
                               "this varies along x; compare a single number, as in \"at(u, 0) >= "
                               "70\", or write \"integral(u >= 70) > 0\" for anywhere"));
    if (expr_is_constant(g, holds) || margin == EXPR_NAN)
        return REFUSE(r->error, "invalid-expression", "/stop_when",
                      "this is not an inequality that can come to hold; give %s",
                      restated(r, example));
    comparison_bits bits = {EXPR_ZERO, 1};
    expr_walk(g, holds, add_comparison, &bits);
    problem->stop = (stop_rule){read.canonical, holds, margin, bits.sum};
    return true;
}
