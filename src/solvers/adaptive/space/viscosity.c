#include "solvers/adaptive/space/viscosity.h"

#include "base/numeric.h"

/* `diffusion` is updated only when it is out by the factor LAG, since fronts must then adjust.
 * It falls to no less than FASTEST_FALL of itself in a step, since they must then sharpen.
 * Closer tracking costs steps; looser tracking leaves the viscosity further from its intended
 * size. */
static const double LAG = 4, FASTEST_FALL = 0.7;
/* Keeps the viscosity positive while nothing diffuses or moves yet. */
static const double LEAST_DIFFUSION = 1e-100;

viscosity viscosity_start(const model *of, const coefficient_bounds *data, double share) {
    double diffusion = of->diffusivity ? of->degeneracy.greatest_diffusion
                                       : data->speed * problem_length(of->problem);
    return (viscosity){.is_added = of->diffusivity || of->speed_uses_slope,
                       .share = share,
                       .diffusion = fmax(diffusion, LEAST_DIFFUSION),
                       .of_data = data->least_u < data->greatest_u ? fmax(diffusion, 0) : 0};
}

void viscosity_update(viscosity *v, const model *of, const error_weights *weights) {
    /* A diffusivity that depends on u_x is unbounded at a jump, so its greatest value is useless
     * as a scale. */
    if (of->degeneracy.uses_slope && v->of_data > 0)
        return;
    double found = of->diffusivity ? weights->greatest_diffusion
                                   : weights->greatest_speed * problem_length(of->problem);
    found = larger(found, larger(v->of_data, LEAST_DIFFUSION));
    if (found > LAG * v->diffusion || found < v->diffusion / LAG)
        v->diffusion = larger(found, FASTEST_FALL * v->diffusion);
}

/* The viscosity is larger just after a jump. That adds no error overall, since the layer that it
 * changes is still narrow. */
void viscosity_plan(const viscosity *v, const error_weights *weights, step_plan *plan) {
    double horizon = weights->next_output - weights->restart;
    for (size_t i = 0; v->is_added && i < TIME_POINTS; i++)
        plan->viscosity[i] =
            v->diffusion * v->share *
            sqrt(1 + horizon / (plan->times[i] - weights->restart + v->share * v->share * horizon));
}

void viscosity_set_for_system(mesh *m, const error_weights *weights, double share,
                              double rounding) {
    workspace *w = m->space;
    for (size_t c = 0; c < m->model->fields; c++) {
        double wanted = larger(share * weights[c].greatest_diffusion, LEAST_DIFFUSION);
        w->viscosities[c] =
            w->viscosities[c] == 0 || wanted > LAG * w->viscosities[c] ? wanted : w->viscosities[c];
        w->roundings[c] = rounding * weights[c].size;
    }
}
