#include "solvers/adaptive/space/viscosity.h"

#include "base/numeric.h"

/* The diffusivity is followed only when it is out by this factor, since fronts must then adjust. It
 * is followed down by at most the second factor in a step, since they must then sharpen. */
static const double LAG = 4, FASTEST_FALL = 0.7;
static const double LEAST_DIFFUSION = 1e-100;

viscosity viscosity_start(const model *of, const coefficient_bounds *data, double share) {
    double diffusion = of->diffusivity ? of->degeneracy.greatest_diffusion
                                       : data->speed * problem_length(of->problem);
    return (viscosity){.is_added = of->diffusivity || of->speed_uses_slope,
                       .share = share,
                       .diffusion = fmax(diffusion, LEAST_DIFFUSION),
                       .of_data = data->least_u < data->greatest_u ? fmax(diffusion, 0) : 0};
}

void viscosity_follow(viscosity *v, const model *of, const control *c) {
    /* A diffusivity that follows u_x has no bound at a jump, so its greatest value is no guide. */
    if (of->degeneracy.uses_slope && v->of_data > 0)
        return;
    double found =
        of->diffusivity ? c->greatest_diffusion : c->greatest_speed * problem_length(of->problem);
    found = larger(found, larger(v->of_data, LEAST_DIFFUSION));
    if (found > LAG * v->diffusion || found < v->diffusion / LAG)
        v->diffusion = larger(found, FASTEST_FALL * v->diffusion);
}

/* Just after a jump, more viscosity does no more harm, since what it changes is then narrow. */
void viscosity_plan(const viscosity *v, const control *c, step_plan *plan) {
    double horizon = c->next_output - c->restart;
    for (size_t i = 0; v->is_added && i < MOMENTS; i++)
        plan->viscosity[i] =
            v->diffusion * v->share *
            sqrt(1 + horizon / (plan->times[i] - c->restart + v->share * v->share * horizon));
}
