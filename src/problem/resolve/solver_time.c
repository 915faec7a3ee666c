/* The user's time is origin + t, or origin - t in a backward run. Where it is added to a constant
 * or compared with one, the origin is moved over to that constant. So the time to expiry, T - t,
 * becomes exactly the solver's t, and loses no digits near the start. */
#include "problem/resolve/solver_time.h"

#include "expr/transform.h"

static expr change_node(expr_graph *g, expr e, const expr operands[3], void *context) {
    const bg_problem *problem = context;
    expr t = expr_variable(g, VAR_T), elapsed = problem->backward ? expr_neg(g, t) : t;
    double origin = problem_origin(problem);
    expr_node node = g->nodes[e];
    if (e == t)
        return expr_add(g, expr_constant(g, origin), elapsed);
    derivative d;
    if (problem->backward && node.op == OP_VARIABLE &&
        derivative_in(expr_variable_number(&node), &d) && d.in_time % 2)
        return expr_neg(g, e);
    bool shifts = node.op == OP_ADD || node.op == OP_SUB || expr_op_compares(node.op);
    for (int i = 0; shifts && i < 2; i++) {
        if (node.operands[i] != t || !expr_is_constant(g, node.operands[!i]))
            continue;
        double other = expr_constant_value(g, node.operands[!i]);
        expr moved[2];
        moved[i] = elapsed;
        moved[!i] = expr_constant(g, node.op == OP_ADD ? other + origin : other - origin);
        return expr_binary(g, node.op, moved[0], moved[1]);
    }
    return expr_rebuild(g, e, operands);
}

expr in_solver_time(bg_problem *problem, expr e) {
    return problem->t_start == 0 && !problem->backward
               ? e
               : expr_walk(&problem->graph, e, change_node, problem);
}
