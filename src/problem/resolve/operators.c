#include "problem/resolve/operators.h"

#include "base/decimal.h"
#include "expr/continuity.h"
#include "expr/transform.h"
#include "problem/resolve/solver_time.h"

#include <string.h>

enum { MOST_FUNCTIONALS = 2048 };

expr functional_variable(resolver *r, functional wanted) {
    bg_problem *problem = r->problem;
    if (!r->functionals) {
        r->functionals = arena_unset(&r->scratch, MOST_FUNCTIONALS, sizeof(functional));
        problem->functionals = arena_unset(&problem->memory, MOST_FUNCTIONALS, sizeof(functional));
    }
    size_t i = 0;
    for (const functional *each = r->functionals; i < r->functional_count; i++, each++)
        if (each->is_integral == wanted.is_integral && each->integrand == wanted.integrand &&
            each->place == wanted.place)
            break;
    if (!r->functionals || !problem->functionals || i == MOST_FUNCTIONALS) {
        problem->graph.too_large = true;
        return EXPR_NAN;
    }
    r->functionals[i] = wanted;
    r->functional_count += i == r->functional_count;
    return expr_variable(&problem->graph, EXPR_INDEXED(VAR_FUNCTIONAL, i));
}

typedef struct time_derivative {
    resolver *r;
    bool jumps; /* something that was differentiated jumps */
} time_derivative;

static expr d_dt(time_derivative *context, expr e);

/* The derivative of at(f, p) is at(f_t + p_t f_x, p). */
static expr rate_in_time(expr_graph *g, int variable, void *context) {
    time_derivative *taking = context;
    if (variable % EXPR_KINDS != VAR_FUNCTIONAL)
        return variable_rate(g, variable, true);
    functional of = taking->r->functionals[variable / EXPR_KINDS];
    expr speed = d_dt(taking, of.place), slope = d_dx(g, expr_expand(g, of.integrand));
    of.integrand = expr_add(g, d_dt(taking, of.integrand), expr_mul(g, speed, slope));
    return functional_variable(taking->r, of);
}

static expr d_dt(time_derivative *context, expr e) {
    expr_graph *g = &context->r->problem->graph;
    context->jumps = context->jumps || expr_may_jump(g, e, USES_T | USES_UNKNOWN);
    return context->jumps ? EXPR_NAN
                          : expr_total_derivative(g, expr_expand(g, e), rate_in_time, context);
}

static void note_differentiated(resolver *r, expr operand) {
    bg_problem *problem = r->problem;
    r->differentiated = operand;
    if (problem->differentiated_count < MOST_DIFFERENTIATED)
        problem->differentiated[problem->differentiated_count++] =
            in_solver_time(problem, expr_expand(&problem->graph, operand));
}

static bool differentiate(resolver *r, const syntax_node *call, expr operand, expr *value) {
    const notation *names = &r->problem->names;
    expr_graph *g = &r->problem->graph;
    const char *variable = syntax_derivative_variable(call->name);
    if (strcmp(variable, names->coordinate) == 0) {
        *value = expr_binary(g, OP_D_DX, operand, d_dx(g, expr_expand(g, operand)));
        return true;
    }
    if (strcmp(variable, names->time) != 0)
        return SYNTAX_ERROR(r->error, call->column, "%s is not a variable to differentiate in; %s",
                            variable, restated(r, "write d_dx(...) or d_dt(...)"));
    time_derivative taking = {r, false};
    *value = d_dt(&taking, operand);
    if (expr_uses(g, operand, USES_U))
        note_differentiated(r, operand);
    return !taking.jumps ||
           REFUSE(r->error, "unsupported-equation", "",
                  restated(r,
                           "column %d: d_dt of something that jumps would lose the jump; spread "
                           "it over a narrow range, as in 0.5 + 0.5*tanh((u - 1)/0.01) for u > 1"),
                  call->column);
}

bool apply_operator(resolver *r, const syntax_node *call, const expr operands[3], expr *value) {
    if (call->op == OP_D_DX)
        return differentiate(r, call, operands[0], value);
    if (expr_uses(&r->problem->graph, operands[1], USES_SPACE))
        return SYNTAX_ERROR(r->error, call->column, "%s",
                            restated(r, "the place in at(expression, place) cannot depend on x or "
                                        "u; give a value of x, as in at(u, 0)"));
    *value =
        functional_variable(r, (functional){call->op == OP_INTEGRAL, operands[0], operands[1]});
    return true;
}

static bool adopt_functional(resolver *r, functional *f, const char *pointer) {
    bg_problem *problem = r->problem;
    expr_graph *g = &problem->graph;
    if (!refuse_derivative_of_jump(r, f->integrand, pointer))
        return false;
    f->integrand = in_solver_time(problem, expr_expand(g, f->integrand));
    f->place = in_solver_time(problem, expr_expand(g, f->place));
    const double *domain = r->spec->domain;
    double place = expr_constant_value(g, f->place), slack = 1e-9 * (domain[1] - domain[0]);
    if (f->is_integral || !expr_is_constant(g, f->place) || !(slack > 0) ||
        (place >= domain[0] - slack && place <= domain[1] + slack))
        return true;
    return REFUSE(
        r->error, "invalid-value", pointer,
        restated(r, "at(...) is taken at x = %s, outside the domain; keep within [%s, %s]"),
        decimal(place).text, decimal(domain[0]).text, decimal(domain[1]).text);
}

bool adopt_functionals(resolver *r, const char *pointer) {
    bg_problem *problem = r->problem;
    for (; problem->functional_count < r->functional_count; problem->functional_count++) {
        functional *added = &problem->functionals[problem->functional_count];
        *added = r->functionals[problem->functional_count];
        if (!adopt_functional(r, added, pointer))
            return false;
    }
    return true;
}

bool refuse_derivative_of_jump(resolver *r, expr e, const char *pointer) {
    return !expr_differentiates_jump(&r->problem->graph, e, USES_SPACE) ||
           REFUSE(r->error, "invalid-expression", pointer, "%s",
                  restated(r, "d_dx of something that jumps is not a function; write the "
                              "derivative of each piece inside if(...)"));
}
