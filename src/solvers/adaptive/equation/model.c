#include "solvers/adaptive/equation/model.h"

#include "expr/transform.h"

void model_compile_fluxes(model *m, part_compiler with, expr_list fluxes) {
    m->fluxes = part_compile(with, fluxes, (expr_list){0});
    m->plain_fluxes = arena_alloc(with.memory, fluxes.count, sizeof(int));
    m->has_plain_fluxes_only = true;
    for (size_t k = 0; m->plain_fluxes && k < fluxes.count; k++) {
        const expr_node *node = &with.g->nodes[fluxes.items[k]];
        bool is_plain = node->op == OP_VARIABLE && (node->variables & USES_SOLUTION);
        m->plain_fluxes[k] = is_plain ? expr_variable_number(node) : -1;
        m->has_plain_fluxes_only = m->has_plain_fluxes_only && is_plain;
    }
}

static void compile_outputs(model *m, part_compiler with) {
    const bg_problem *problem = m->problem;
    for (size_t c = 0; c < m->fields; c++) {
        expr start = problem->system ? problem->system->fields[c].start : problem->initial;
        for (size_t order = 1;
             m->components[c].initial[0] && order < COUNT_OF(m->components->initial); order++) {
            start = expr_derivative(with.g, start, VAR_X);
            m->components[c].initial[order] = profile_in(problem, with.g, start, with.memory);
        }
    }

    if (problem->quantity_count > 0)
        m->quantities = evaluator_for_quantities(problem, m->cuts, with.memory);
    if (problem->stop.text)
        m->stop = evaluator_for_stop(problem, m->cuts, with.memory);
    bool needs_rates = expr_uses(with.g, problem->stop.holds, USES_RATE);
    for (size_t i = 0; i < problem->quantity_count; i++)
        needs_rates = needs_rates || expr_uses(with.g, problem->quantities[i].value, USES_RATE);
    for (size_t i = 0; i < problem->functional_count; i++)
        needs_rates =
            needs_rates || expr_uses(with.g, problem->functionals[i].integrand, USES_RATE);
    m->quantities_need_rates = needs_rates;
}

bool model_init(model *m, run *r) {
    static const element_kernels *const kernels[ISA_COUNT] = ISA_TABLE(element_kernels);
    static const condensation_kernels *const condensation[ISA_COUNT] =
        ISA_TABLE(condensation_kernels);
    const bg_problem *problem = r->problem;
    *m = (model){.problem = problem,
                 .kernels = kernels[problem->policy.set],
                 .condensation = condensation[problem->policy.set],
                 .fields = 1,
                 .joined = 1,
                 .components =
                     arena_alloc(&r->memory, problem->system ? system_size(problem->system) : 1,
                                 sizeof(model_component))};
    expr_graph g;
    if (!m->components || !expr_graph_copy(&g, &problem->graph)) {
        r->memory.failed = true;
        return false;
    }
    part_compiler with = {&g, problem->policy.set, &r->memory};
    if (problem->system)
        model_build_system(m, with);
    else
        model_build_single(m, &r->seen, with);
    m->uses_x = m->equations.uses_x || m->fluxes.uses_x;
    /* A step could pass many periods, which is too long a time to search for stop_when. */
    m->may_travel =
        m->may_move && problem_is_periodic(problem) && !m->uses_x && !problem->stop.text;
    for (size_t i = 0; i < m->places.count; i++)
        m->may_travel = m->may_travel && m->places.items[i].lifetime != KEEP_ALWAYS;
    m->linear = m->equations.is_linear && m->fluxes.is_linear;
    for (int side = 0; side < 2; side++)
        m->linear = m->linear && (m->conditions[side].count == 0 || m->conditions[side].is_linear);
    m->linear = m->linear && model_border(m) == 0;
    m->drift = m->linear && m->may_travel ? m->drift : 0;
    if (problem->system || problem->quantity_count > 0 || problem->stop.text)
        m->cuts = breakpoints_of_outputs(problem, &m->places, &g, &r->memory);
    if (problem->quantity_count > 0 || problem->stop.text)
        compile_outputs(m, with);
    r->memory.failed = r->memory.failed || g.out_of_memory;
    expr_graph_free(&g);
    return !r->memory.failed;
}

void model_sample_initial(const model *m, size_t index, const double *x, size_t count, double *u) {
    profile_sample(m->components[index].initial[0], 0, x, count, u);
    for (size_t i = 0; unknown_is_mapped(&m->map) && i < count; i++)
        u[i] = unknown_from_u(&m->map, u[i]);
}
