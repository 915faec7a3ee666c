#include "checks/probe.h"

#include "base/numeric.h"

enum { PROBES = 5 };

prober prober_for(const bg_problem *problem, const coefficient_bounds *data, expr_graph *g,
                  arena *memory) {
    double size = fmax(-data->least_u, data->greatest_u);
    return (prober){problem, g, memory, data->least_u, data->greatest_u, size > 0 ? size : 1};
}

expr_program *probe_compile(const prober *p, expr e) {
    expr_layout layout = {.set = p->problem->policy.set, .uniform = ~(unsigned)(USES_X | USES_T)};
    return expr_compile(p->g, &e, 1, layout, p->memory);
}

probed probe(const prober *p, expr_program *program, double u, double slope) {
    if (!program)
        return (probed){NAN, NAN, false, false};
    const bg_problem *problem = p->problem;
    double x[PROBES], t[PROBES], values[PROBES], zero = 0;
    for (size_t i = 0; i < PROBES; i++) {
        x[i] = evenly(problem->domain[0], problem->domain[1], (double)i + 0.618, PROBES);
        t[i] = evenly(0, problem->duration, (double)(2 * i % PROBES) + 0.382, PROBES);
    }
    double rounding = 1e-15 * p->size;
    const double *inputs[VAR_KINDS] = {
        [VAR_X] = x,       [VAR_T] = t,       [VAR_U] = &u,
        [VAR_UX] = &slope, [VAR_UXX] = &zero, [VAR_ROUNDING] = &rounding};
    expr_run(program, inputs, PROBES, (double *[]){values});
    probed found = {INFINITY, -INFINITY, true, false};
    for (size_t i = 0; i < PROBES; i++)
        found = (probed){smaller(found.least, values[i]), larger(found.greatest, values[i]),
                         found.all_positive && values[i] > 0, found.any_positive || values[i] > 0};
    return found;
}

double probe_value(const prober *p, expr_program *program, double u) {
    probed found = probe(p, program, u, probe_slope(p));
    return found.greatest >= -found.least ? found.greatest : found.least;
}
