#include "problem/condition.h"

#include "expr/program.h"
#include "expr/transform.h"

#include <math.h>

struct condition {
    expr_program *program;
    bool linear;
    double values[VAR_KINDS];
};

condition *condition_new(expr_graph *g, expr residual, arena *memory) {
    expr outputs[] = {residual, expr_derivative(g, residual, VAR_U),
                      expr_derivative(g, residual, VAR_UX)};
    /* One value at a time, for which the narrowest vectors are quickest. */
    condition c = {
        .program =
            expr_compile(g, outputs, COUNT_OF(outputs), (expr_layout){.set = ISA_BASELINE}, memory),
        .linear = expr_smoothness_in(g, residual, USES_SOLUTION) == EXPR_SMOOTH &&
                  !expr_uses(g, outputs[1], USES_SOLUTION) &&
                  !expr_uses(g, outputs[2], USES_SOLUTION),
    };
    return c.program ? arena_copy(memory, &c, 1, sizeof c) : NULL;
}

void condition_set(condition *c, int variable, double value) {
    c->values[variable] = value;
}

condition_state condition_at(condition *c, double t, double u, double u_x) {
    condition_state state = {.u = u, .u_x = u_x};
    const double *inputs[VAR_KINDS];
    for (int v = 0; v < VAR_KINDS; v++)
        inputs[v] = &c->values[v];
    c->values[VAR_T] = t;
    c->values[VAR_U] = u;
    c->values[VAR_UX] = u_x;
    expr_run(c->program, inputs, 1, (double *[]){&state.g, &state.g_u, &state.g_ux});
    return state;
}

bool condition_meet(condition *c, double t, condition_state *state, double du, double du_x) {
    condition_state at = condition_at(c, t, state->u, state->u_x);
    for (int iteration = 0; iteration < 200 && at.g != 0; iteration++) {
        double step = -at.g / (at.g_u * du + at.g_ux * du_x);
        if (c->linear) {
            *state = (condition_state){at.u + step * du, at.u_x + step * du_x, 0, at.g_u, at.g_ux};
            return isfinite(step);
        }
        if (!isfinite(step)) { /* a flat spot, as u^3 has at 0 */
            at = condition_at(c, t, at.u + 1e-3 * du, at.u_x + 1e-3 * du_x);
            continue;
        }
        bool settled = fabs(step * du) + fabs(step * du_x) <=
                           1e-12 * (fabs(at.u * du) + fabs(at.u_x * du_x)) ||
                       fabs(at.g) <= 1e-13 * (fabs(at.u * at.g_u) + fabs(at.u_x * at.g_ux));
        condition_state next = condition_at(c, t, at.u + step * du, at.u_x + step * du_x);
        if (settled) {
            *state = next;
            return true;
        }
        for (int halving = 0; halving < 60 && !(fabs(next.g) < fabs(at.g)); halving++) {
            step /= 2;
            next = condition_at(c, t, at.u + step * du, at.u_x + step * du_x);
        }
        if (!(fabs(next.g) < fabs(at.g)))
            break;
        at = next;
    }
    *state = at;
    /* Accept a small residual, since rounding in the condition's other terms can keep it from
     * zero. */
    return fabs(at.g) <= 1e-9 * (fabs(at.u * at.g_u) + fabs(at.u_x * at.g_ux)) ||
           fabs(at.g) <= 1e-15;
}
