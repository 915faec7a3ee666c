#include "core/adaptive/model.h"

#include "base/numeric.h"
#include "core/flux.h"
#include "expr/transform.h"

typedef struct formulas {
    expr rate, flux;
} formulas;

static expr without(expr_graph *g, expr e, int variable) {
    return expr_substitute(g, e, variable, EXPR_ZERO);
}

static formulas choose_form(const bg_problem *problem, expr_graph *g, expr diffusion) {
    expr u_x = expr_variable(g, VAR_UX), r = expr_variable(g, VAR_UXX);
    bool jumps = expr_differentiates_jump(g, problem->written_rate, USES_SPACE);
    if (!jumps && !expr_uses(g, diffusion, USES_SOLUTION))
        return (formulas){problem->rate, u_x};
    flux_form form;
    flux_split(g, problem->written_rate, true, &form);
    if (jumps || (!expr_uses(g, form.rest, USES_UXX) && !expr_uses(g, form.factor, USES_SOLUTION)))
        return (formulas){expr_add(g, expr_mul(g, form.factor, r), form.rest), form.flux};
    /* D(u) u_xx + ..., as a flux that was typed out expanded is, is d_dx(D(u) u_x) + ... */
    if (expr_uses(g, diffusion, USES_UX | USES_UXX | USES_X) ||
        expr_degree(g, diffusion, VAR_U) < 0)
        return (formulas){problem->rate, u_x};
    expr flux = expr_mul(g, diffusion, u_x);
    return (formulas){
        expr_add(g, r, without(g, expr_sub(g, problem->rate, d_dx(g, flux)), VAR_UXX)), flux};
}

enum { PROBES = 5, PLAIN_DEGREE = 9 };

/* F and D where u is flat at a level, over the domain's inside. */
typedef struct flat_probe {
    bool defined;
    double least_diffusion;
} flat_probe;

static flat_probe probe(const bg_problem *problem, expr_program *program, double level,
                        double slope) {
    double x[PROBES], rate[PROBES], diffusion[PROBES], t = problem->t_end / 2, zero = 0;
    for (size_t i = 0; i < PROBES; i++)
        x[i] = evenly(problem->domain[0], problem->domain[1], (double)i + 0.618, PROBES);
    const double *inputs[EXPR_VARIABLES] = {
        [VAR_X] = x, [VAR_T] = &t, [VAR_U] = &level, [VAR_UX] = &slope, [VAR_UXX] = &zero};
    expr_run(program, inputs, PROBES, (double *[]){rate, diffusion});
    flat_probe result = {first_non_finite(rate, PROBES) == PROBES, INFINITY};
    for (size_t i = 0; i < PROBES; i++)
        result.least_diffusion = fmin(result.least_diffusion, diffusion[i]);
    return result;
}

static void classify(model *m, run *r, expr_graph *g, expr diffusion) {
    const bg_problem *problem = m->problem;
    const survey *data = &r->seen;
    bool nonlinear = expr_uses(g, diffusion, USES_SOLUTION);
    m->diffuses = diffusion != EXPR_ZERO;
    m->plain = true;
    for (int variable = VAR_U; variable <= VAR_UXX; variable++) {
        int degree = expr_degree(g, problem->rate, variable);
        m->plain = m->plain && degree >= 0 && degree <= PLAIN_DEGREE;
    }

    m->rough =
        has_moving_switch(g, problem->rate, EXPR_KINKS) ||
        (!m->diffuses && (m->places.switches || m->times.switches || problem->samples.count));
    if (!nonlinear && expr_degree(g, problem->rate, VAR_U) >= 0)
        return;
    expr_layout layout = {.set = problem->policy.set, .uniform = ~(unsigned)USES_X};
    expr_program *program =
        expr_compile(g, (expr[]){problem->rate, diffusion}, 2, layout, &r->memory);
    if (!program)
        return;
    /* A polynomial dips a little below a foot at 0, where u^1.5 has no value and u is a backward
     * diffusivity. */
    double size = m->data_size > 0 ? m->data_size : 1, slope = size / problem_length(problem);
    flat_probe below = probe(problem, program, -1e-3 * size, slope),
               above = probe(problem, program, 1e-3 * size, slope);
    m->guarded = data->least_u >= -1e-12 * size && above.defined && above.least_diffusion >= 0 &&
                 (!below.defined || below.least_diffusion < 0);
    double weakest =
        fmin(probe(problem, program, clamp(0, data->least_u, data->greatest_u), 0).least_diffusion,
             probe(problem, program, data->least_u, 0).least_diffusion);
    if (nonlinear && fmin(weakest, probe(problem, program, data->greatest_u, 0).least_diffusion) <=
                         1e-9 * data->diffusion)
        m->degenerates = m->rough = true;
    double power =
        portable_log(probe(problem, program, size, slope).least_diffusion / above.least_diffusion) /
        portable_log(1e3);
    m->diffusion_power = power > 0.1 ? smaller(power, 1) : 1;
}

static void compile(model *m, expr_graph *g, formulas f, arena *memory) {
    const bg_problem *problem = m->problem;
    expr_layout layout = {.set = problem->policy.set, .uniform = USES_T | EXPR_BIT(VAR_SOFTNESS)};
    if (m->guarded) {
        expr u = expr_variable(g, VAR_U);
        f.rate = expr_substitute(g, f.rate, VAR_U, expr_binary(g, OP_MAX, u, EXPR_ZERO));
        f.flux = expr_substitute(g, f.flux, VAR_U, expr_call(g, OP_ABS, u));
    }
    expr by_slope = expr_derivative(g, f.flux, VAR_UX),
         factor = expr_derivative(g, f.rate, VAR_UXX);
    if (m->degenerates && expr_uses(g, by_slope, USES_U) && !expr_uses(g, by_slope, USES_UX)) {
        const binding names[] = {
            {"q", f.flux},
            {"D", expr_binary(g, OP_MAX, expr_mul(g, factor, by_slope), EXPR_ZERO)},
            {"factor", factor},
            {"s", expr_variable(g, VAR_SOFTNESS)},
            {"u_x", expr_variable(g, VAR_UX)},
            {NULL, 0},
        };
        f.flux = formula(g, "q + (s*sqrt((D*(1/s))^2 + exp(-(D*(1/s))^2)) - D)/factor*u_x", names);
        expr softened = formula(g, "s*sqrt((D*(1/s))^2 + exp(-(D*(1/s))^2))", names);
        m->diffusivity = expr_compile(g, (expr[]){softened, expr_derivative(g, softened, VAR_U)}, 2,
                                      layout, memory);
    }
    expr by_u = expr_derivative(g, f.rate, VAR_U);
    expr derivatives[DERIVATIVES] = {
        [G_U] = by_u,
        [G_UX] = expr_derivative(g, f.rate, VAR_UX),
        [G_R] = expr_derivative(g, f.rate, VAR_UXX),
        [Q_U] = expr_derivative(g, f.flux, VAR_U),
        [Q_UX] = expr_derivative(g, f.flux, VAR_UX),
        [DRIFT] = without(g, expr_derivative(g, f.flux, VAR_U), VAR_UX),
        [GROWTH] = without(g, without(g, by_u, VAR_UX), VAR_UXX),
    };
    m->linear = true;
    for (size_t i = 0; i < DERIVATIVES; i++)
        m->linear = m->linear && !expr_uses(g, derivatives[i], ~(unsigned)USES_X);
    m->rate = expr_compile(g, &f.rate, 1, layout, memory);
    m->derivatives = expr_compile(g, derivatives, DERIVATIVES, layout, memory);
    if (f.flux != expr_variable(g, VAR_UX))
        m->flux = expr_compile(g, &f.flux, 1, layout, memory);
    for (int side = 0; side < 2; side++) {
        const end_condition *end = &problem->ends[side];
        if (end->kind == END_VALUE)
            m->end_values[side] =
                expr_compile(g, &end->value, 1, (expr_layout){.set = problem->policy.set}, memory);
        else if (end->kind < END_OUTFLOW)
            m->conditions[side] = condition_new(problem, side, g, memory);
        if (m->conditions[side])
            m->linear = m->linear &&
                        expr_is_constant(g, expr_derivative(g, end->condition, VAR_U)) &&
                        expr_is_constant(g, expr_derivative(g, end->condition, VAR_UX));
    }
}

static double measure_unrest(const model *m) {
    enum { INTERVALS = 128, ORDER = 6 };
    const bg_problem *problem = m->problem;
    double unrest = !m->plain || expr_uses(&problem->graph, problem->rate, USES_T) ? INFINITY : 0;
    for (int side = 0; side < 2; side++) {
        if (!expr_uses(&problem->graph, problem->ends[side].condition, USES_T))
            continue;
        if (!m->end_values[side])
            return INFINITY;
        double t[INTERVALS], g[INTERVALS];
        for (int i = 0; i < INTERVALS; i++)
            t[i] = problem->t_end / INTERVALS * (i + 0.618);
        expr_run(m->end_values[side], (const double *[EXPR_VARIABLES]){[VAR_T] = t}, INTERVALS,
                 (double *[]){g});
        for (int order = 1; order <= ORDER; order++)
            for (int i = 0; i < INTERVALS - order; i++)
                g[i] = (g[i + 1] - g[i]) * ((double)INTERVALS / order);
        unrest = larger(unrest, max_abs(g, INTERVALS - ORDER));
    }
    return isnan(unrest) ? INFINITY : unrest;
}

bool model_init(model *m, run *r) {
    static const element_kernels *const kernels[ISA_COUNT] = ISA_TABLE(element_kernels);
    const bg_problem *problem = r->problem;
    *m = (model){.problem = problem,
                 .kernels = kernels[problem->policy.set],
                 .diffusion_power = 1,
                 .initial = profile_of_initial(problem, &r->memory),
                 .data_size = fmax(-r->seen.least_u, r->seen.greatest_u)};
    expr_graph g;
    if (!expr_graph_copy(&g, &problem->graph)) {
        r->memory.failed = true;
        return false;
    }
    m->places = landmarks_in_space(problem, &g, &r->memory);
    m->times = landmarks_in_time(problem, &g, &r->memory);
    expr diffusion = expr_derivative(&g, problem->rate, VAR_UXX);
    classify(m, r, &g, diffusion);
    compile(m, &g, choose_form(problem, &g, diffusion), &r->memory);
    r->memory.failed = r->memory.failed || g.out_of_memory;
    expr_graph_free(&g);
    m->unrest = measure_unrest(m);
    return !r->memory.failed;
}
