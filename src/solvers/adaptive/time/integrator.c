#include "solvers/adaptive/time/integrator.h"

#include "solvers/adaptive/space/refine.h"
#include "solvers/adaptive/space/transfer.h"

#include <float.h>

/* After an accepted step, elements whose tails exceed this share of their limit are split, ahead
 * of an approaching front. Lowering it costs elements, and raising it rejected steps. */
static const double EARLY_SPLIT = 0.3;

bool integrator_out_of_memory(integrator *in) {
    in->run->memory.failed = true;
    return false;
}

bool integrator_remesh(integrator *in, double tails, bool merging) {
    mesh *m = &in->mesh;
    if (tails > 1 && mesh_can_raise_degree(m)) {
        if (!mesh_raise_degree(m, tails))
            return integrator_out_of_memory(in);
        if (in->t == 0 && !in->has_ramps)
            mesh_sample_initial(m);
        return true;
    }
    if (merging && !mesh_can_raise_degree(m))
        refine_expect_growth(m);
    /* After a rejection, the mesh must hold what has diffused from a jump by the end of
     * the retry. */
    double layer_age = !merging && isfinite(in->step_control.dt)
                           ? larger(in->t - in->weights->restart, 0) + in->step_control.dt
                           : 0;
    size_t count =
        refine_plan(m, in->weights, mesh_can_raise_degree(m) ? 1 : EARLY_SPLIT, merging, layer_age);
    if (count > mesh_most_elements(m)) {
        in->out->stalled = true;
        return FAIL(
            &in->out->failure, FAIL_UNRESOLVED, in->t,
            "at t = %.6g the solution needs over %zu elements; loosen the tolerance, smooth "
            "the data, or use a fixed grid",
            in->t, mesh_most_elements(m));
    }
    if (count > 0 && !mesh_change(m, m->planned, count))
        return integrator_out_of_memory(in);
    if (count > 0 && in->t == 0 && !in->has_ramps)
        mesh_sample_initial(m);
    in->out->most_elements = fmax(in->out->most_elements, (double)m->count);
    return true;
}

/* In units of DBL_EPSILON t. With fewer, rounding may put a time on the wrong side of a jump;
 * with more, the data are misplaced further. */
static const double CLEARANCE_EPSILONS = 16;

double integrator_clearance(const integrator *in, double t) {
    const breakpoints *times = &in->mesh.model->times;
    return times->switches ? in->settings.solve_number *
                                 smaller(times->margin, CLEARANCE_EPSILONS * DBL_EPSILON * t)
                           : 0;
}

/* Keeps the rounding width positive while u is 0, since the equation divides by it. */
static const double LEAST_ROUNDING = 1e-100;

step_plan integrator_plan(integrator *in, double dt) {
    /* Data such as 1/sqrt(t) have no value at 0, and one too near it would swamp the step. */
    double earliest = in->t == 0
                          ? DBL_EPSILON * dt
                          : in->weights->restart + integrator_clearance(in, in->weights->restart);
    step_plan plan = {
        .dt = dt, .rounding = larger(in->settings.rounding * in->weights->size, LEAST_ROUNDING)};
    for (size_t i = 0; i < TIME_POINTS; i++)
        plan.times[i] =
            smaller(larger(in->t + (i ? radau.c[i - 1] * dt : 0), earliest), in->latest);
    if (in->run->problem->system)
        viscosity_set_for_system(&in->mesh, in->weights, in->settings.viscosity,
                                 in->settings.rounding);
    viscosity_plan(&in->viscosity, in->weights, &plan);
    ends_plan(&in->mesh, &plan);
    return plan;
}
