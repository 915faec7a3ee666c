#include "solvers/adaptive/time/start.h"

#include "solvers/adaptive/space/driven_size.h"
#include "solvers/adaptive/space/jumps.h"
#include "solvers/adaptive/space/mesh_motion.h"
#include "solvers/adaptive/space/refine.h"
#include "solvers/adaptive/space/size_guess.h"
#include "solvers/adaptive/time/consistency.h"
#include "solvers/adaptive/time/instability.h"
#include "solvers/adaptive/time/posedness.h"

#include <string.h>

/* Jumps below this share of the size of u are ignored. Lowering it would fail runs for rounding
 * in their data. */
static const double LEAST_JUMP = 1e-9;

/* Without diffusion, only a jump that opens into a fan can be followed. */
static bool check_jumps(integrator *in, const step_plan *plan) {
    jump_summary found =
        jumps_classify(&in->mesh, plan, in->t == 0, LEAST_JUMP * in->weights->size);
    in->viscosity.is_added = in->viscosity.is_added || found.has_fan;
    return isnan(found.lasting_x) ||
           FAIL(
               &in->out->failure, FAIL_UNRESOLVED, in->t,
               "the data jump at x = %.6g, t = %.6g, and there is no diffusion to smooth them; use "
               "weno5, which is made for jumps and shocks",
               found.lasting_x, in->t);
}

/* The error of a ramp is kept this many times below the accuracy. More makes ramps narrower, and
 * the first steps shorter. */
static const double RAMP_MARGIN = 10;

static bool prepare_for_jumps(integrator *in) {
    mesh *m = &in->mesh;
    const model *of = m->model;
    double span = larger(smaller(in->weights->next_output, in->latest) - in->t, 0);
    if (span == 0 || (of->diffuses && in->t == 0 && !of->needs_ramps && in->weights->size > 0))
        return true;
    step_plan plan = integrator_plan(in, span);
    if (!of->diffuses)
        return check_jumps(in, &plan);
    /* Estimate the thickness of the layer that a jump will have made by the next output.
     * Advection may keep it thinner than diffusion alone would. */
    const coefficient_bounds *data = &in->run->seen;
    double diffusion = of->degeneracy.middle_diffusion > 0
                           ? of->degeneracy.middle_diffusion
                           : larger(data->diffusion, in->viscosity.diffusion),
           thickness = fmin(fmin(sqrt(diffusion * span), diffusion / data->speed),
                            problem_length(of->problem));
    if (in->t > 0 || in->weights->size == 0)
        in->weights->size = larger(in->weights->size, size_from_fluxes(m, &plan, thickness));
    return !of->needs_ramps ||
           jumps_make_ramps(m, &plan, in->t == 0, in->settings.accuracy * in->weights->size,
                            in->settings.accuracy / RAMP_MARGIN, thickness, &in->has_ramps) ||
           integrator_out_of_memory(in);
}

bool start_again(integrator *in, size_t upcoming, double jump_time) {
    const bg_problem *problem = in->run->problem;
    const breakpoints *times = &in->mesh.model->times;
    while (upcoming < times->count && !times->items[upcoming].sharp)
        upcoming++;
    in->latest = upcoming < times->count ? times->items[upcoming].at : problem->duration;
    in->latest -= integrator_clearance(in, in->latest);
    size_t frame = in->out->count;
    while (frame < problem->times.count && problem->times.values[frame] <= in->t)
        frame++;
    double since = larger(in->t, jump_time), horizon = frame < problem->times.count
                                                           ? problem->times.values[frame]
                                                           : problem->duration;

    if (in->mesh.model->stop)
        horizon = stop_monitor_horizon(problem, since, smaller(horizon, in->latest),
                                       in->settings.expected_stop);
    for (error_weights *each = in->weights;
         each < in->weights + error_weights_count(in->mesh.model); each++) {
        each->restart = since;
        each->next_output = horizon;
        each->follows_jump =
            since > 0 || in->mesh.model->places.switches || !run_data_agree(in->run);
    }
    in->stop.was_resolved = false;
    in->last = (step_memory){0};
    in->step_control.inner_dt = in->step_control.limit_dt = 0;
    in->step_control.moving_dt = in->step_control.newton_dt = INFINITY;
    mesh_motion_reset(&in->mesh);
    in->step_control.dt = smaller(in->step_control.dt, in->weights->next_output - in->t);
    return problem->system || prepare_for_jumps(in);
}

/* A condition on the slope may be infinite at the start, so it is taken at the first stage. */
static void meet_single(mesh *m, const step_plan *plan) {
    for (int side = 0; m->model->diffuses && side < 2; side++) {
        double gap = ends_gap(m, plan, side, m->model->end_values[side] ? 0 : 1);
        m->u[mesh_end(m, side)] += isfinite(gap) ? gap : 0;
    }
}

/* A field that nothing smooths cannot start with a jump that matters at the tolerance. */
static bool check_continuous(integrator *in, size_t c) {
    mesh *m = &in->mesh;
    const double *now = m->u + c * m->stride, *before = m->saved + c * m->stride;
    double least = larger(in->run->problem->tolerance, LEAST_JUMP) *
                   larger(in->trial[c].size, max_abs(now, m->nodes)),
           x = in->t == 0 ? jumps_find_in_data(m, c, least) : NAN;
    for (int side = 0; side < 2; side++)
        if (fabs(now[mesh_end(m, side)] - before[mesh_end(m, side)]) > least &&
            ends_hold_value(m, side, c))
            x = in->run->problem->domain[side];
    return isnan(x) || FAIL(&in->out->failure, FAIL_UNRESOLVED, in->t,
                            "the data of '%s' jump at x = %.6g, t = %.6g, and there is no "
                            "diffusion to smooth them; spread the jump with tanh, or write the "
                            "problem as conservation laws and use weno5",
                            in->run->problem->names.unknowns[c], x, in->t);
}

static void note_moved_data(const integrator *in, size_t c) {
    const mesh *m = &in->mesh;
    unknown_record *record = &in->out->unknowns[c];
    record->moved = 0;
    for (size_t e = 1; e + 1 < m->count; e++) {
        size_t node = c * m->stride + mesh_node(m, e, m->basis.n / 2);
        record->moved = larger(record->moved, fabs(m->u[node] - m->saved[node]));
    }
}

bool start_meet_conditions(integrator *in, const step_plan *plan, int *iterations) {
    mesh *m = &in->mesh;
    const model *of = m->model;
    memcpy(m->saved, m->u, m->length * sizeof(double));
    if (!of->problem->system) {
        meet_single(m, plan);
        return true;
    }
    if (!consistency_restore(m, in->trial, plan, iterations))
        return false;
    for (size_t c = 0; c < of->problem->names.field_count; c++) {
        if (in->t == 0 && of->components[c].is_given)
            note_moved_data(in, c);
        if (of->components[c].keeps_jumps && !check_continuous(in, c))
            return false;
    }
    return true;
}

/* What the constraints gave is kept, as the next guess. */
void start_undo_conditions(integrator *in) {
    mesh *m = &in->mesh;
    for (size_t c = 0; c < m->model->fields + m->model->scalars; c++)
        if (m->model->components[c].is_given)
            memcpy(m->u + mesh_offset(m, c), m->saved + mesh_offset(m, c),
                   mesh_extent(m, c) * sizeof(double));
}

static bool start_component(integrator *in, size_t c) {
    mesh *m = &in->mesh;
    const model_component *of = &m->model->components[c];
    const double *values = m->u + mesh_offset(m, c);
    size_t count = of->is_given ? mesh_extent(m, c) : 0, bad = first_non_finite(values, count);
    if (bad < count)
        return FAIL(
            &in->out->failure, FAIL_DIVERGED, 0,
            "the initial data are not finite at x = %.9g; give them a value there with if(...)",
            m->x[bad]);
    error_weights *own = &in->weights[c];
    own->size = own->first_size = own->reached = larger(max_abs(values, count), of->data_size);
    if (of->role == ROLE_RATE && in->settings.looser_unknowns)
        own->size = larger(own->size, in->settings.looser_unknowns[of->unknown].rate_peak);
    if (of->role != ROLE_UNKNOWN)
        return true;
    in->out->unknowns[of->unknown].size = own->size;
    if (in->settings.looser_unknowns && !unknown_is_mapped(&m->model->map))
        own->output_size = in->settings.looser_unknowns[of->unknown].size;
    value_range range = range_of(values, count);
    if (m->model->problem->system &&
        error_weights_variation_share(range, own->size, own->accuracy) < 1)
        own->range = range;
    return true;
}

static void start_single(integrator *in) {
    mesh *m = &in->mesh;
    const coefficient_bounds *data = &in->run->seen;
    trajectory_note_given(in->out, m->u, m->nodes);
    if (unknown_is_mapped(&m->model->map))
        in->out->unknowns->size = fmax(-data->least_u, data->greatest_u);
    if (in->weights->size == 0)
        in->weights->size = size_from_source(m, data);
    in->viscosity = viscosity_start(m->model, data, in->settings.viscosity);
}

/* The share of the run by which the first guess at the constraints is planned. It sets only the
 * length of a far shorter step; see consistency.c. */
static const double FIRST_PLAN_SHARE = 1e-6;

/* Solves the constraints, on a mesh that resolves what they give if the first frame is to
 * show it. */
static bool solve_constraints(integrator *in, bool is_shown) {
    mesh *m = &in->mesh;
    for (;;) {
        int iterations = 0;
        step_plan plan = integrator_plan(in, FIRST_PLAN_SHARE * in->run->problem->duration);
        memcpy(m->saved, m->u, m->length * sizeof(double));
        in->monitor.inconsistent = !consistency_restore(m, in->weights, &plan, &iterations);
        if (in->monitor.inconsistent) {
            breakdown_explain(&in->monitor, m, in->weights, 0, &in->out->failure);
            return false;
        }
        error_weights_update(m, in->weights, m->u);
        double tails = is_shown ? refine_measure_constraints(m, m->u) : 0;
        start_undo_conditions(in);
        if (!(tails > 1))
            return true;
        if (!integrator_remesh(in, tails, false) || !run_continues(in->run, 0, 0))
            return false;
    }
}

static bool start_system(integrator *in) {
    mesh *m = &in->mesh;
    const model *of = m->model;
    bool has_constraints = false;
    for (size_t i = 0; i < of->problem->names.unknown_count; i++)
        has_constraints = has_constraints || !of->components[model_component_of(of, i)].is_given;
    consistency_guess(m);
    return solve_constraints(in,
                             has_constraints && (of->problem->times.values[0] == 0 || of->stop));
}

bool start_solve(integrator *in, const model *of) {
    mesh *m = &in->mesh;
    arena *memory = &in->out->memory;
    size_t count = error_weights_count(of);
    in->out->frames = arena_alloc(memory, of->problem->times.count, sizeof(snapshot));
    in->weights = arena_alloc(memory, 2 * count, sizeof(error_weights));
    in->monitor.signs =
        arena_alloc(memory, of->problem->names.unknown_count, sizeof(breakdown_signs));
    if (memory->failed || !mesh_start(m, of, in->settings.least_degree, in->settings.most_degree,
                                      in->settings.accuracy))
        return integrator_out_of_memory(in);
    in->trial = in->weights + count;
    in->out->most_elements = (double)m->count;
    mesh_sample_initial(m);
    for (size_t c = 0; c < count; c++) {
        in->weights[c] =
            (error_weights){.index = c,
                            .accuracy = in->settings.accuracy,
                            .time_slack = in->settings.time_accuracy / in->settings.accuracy,
                            .finest_scale = INFINITY};
        if (c < of->fields + of->scalars && !start_component(in, c))
            return false;
    }
    if (!of->problem->system)
        start_single(in);
    in->step_control = step_control_start(of, &in->settings, in->weights->size);
    in->latest = of->problem->duration;
    return !of->problem->system || start_system(in);
}

bool start_finish(integrator *in) {
    mesh *m = &in->mesh;
    if (!m->model->problem->system)
        return true;
    instability_survey(m, 0);
    instability_restart(m);
    in->step_control.growth_dt = instability_longest_step(m, in->weights->accuracy);
    if (!posedness_check(m, 0, 0, &in->out->failure))
        return false;
    size_from_long_step(m, in->weights);
    return true;
}
