#include "solvers/adaptive/time/integrate.h"

#include "base/numeric.h"
#include "solvers/adaptive/space/inflow.h"
#include "solvers/adaptive/space/jumps.h"
#include "solvers/adaptive/space/mesh_motion.h"
#include "solvers/adaptive/space/refine.h"
#include "solvers/adaptive/space/size_guess.h"
#include "solvers/adaptive/space/viscosity.h"
#include "solvers/adaptive/time/breakdown.h"
#include "solvers/adaptive/time/instability.h"
#include "solvers/adaptive/time/missed_features.h"
#include "solvers/adaptive/time/step_control.h"

#include <float.h>
#include <string.h>

/* After a good step, elements this near their limit are split, ahead of a front that nears them. */
static const double EARLY_SPLIT = 0.3;
/* A spike between output times, which may even be infinite, must not excuse errors in them. Only
 * this share of it counts towards the size of u. */
static const double LEAST_SHOWN = 1e-6;
/* The least jump that counts, as a share of the size of u. */
static const double LEAST_JUMP = 1e-9;
/* In nodes times iterations. A smooth problem wastes next to none, however large it is. */
static const double MOST_WASTED_WORK = 2e7, MOST_WASTED_SHARE = 0.05;

typedef struct integrator {
    run *run;
    solve_settings settings;
    trajectory *out;
    mesh mesh;
    control control;
    breakdown_monitor signs;
    step_control step_control;
    viscosity viscosity;
    double t;
    bool has_ramps;  /* so u at t = 0 is no longer just the initial data */
    step_guide last; /* no guide just after a restart */
    bool rejected;
    bool stubborn; /* a shorter step did not lessen the error, so that is in the old state */
    double rejected_error;
    double latest; /* the last time at which the data may be evaluated in this stretch */
    size_t attempts;
    double checkpoint; /* the time some attempts ago */
    double unreported_work;
    double wasted_work; /* on steps that failed, not just missed their accuracy */
} integrator;

static bool out_of_memory(integrator *in) {
    in->run->memory.failed = true;
    return false;
}

/* `tails` is the worst, over what is allowed. */
static bool remesh(integrator *in, double tails, bool merging) {
    mesh *m = &in->mesh;
    if (tails > 1 && mesh_can_raise_degree(m)) {
        if (!mesh_raise_degree(m, tails))
            return out_of_memory(in);
        if (in->t == 0 && !in->has_ramps)
            mesh_sample_initial(m);
        return true;
    }
    size_t count =
        refine_plan(m, &in->control, mesh_can_raise_degree(m) ? 1 : EARLY_SPLIT, merging);
    if (count > MOST_ELEMENTS) {
        in->out->stalled = true;
        return FAIL(&in->out->failure, FAIL_UNRESOLVED, in->t,
                    "at t = %.6g the solution needs over %d elements; loosen the tolerance, smooth "
                    "the data, or use a fixed grid",
                    in->t, MOST_ELEMENTS);
    }
    if (count > 0 && !mesh_change(m, m->planned, count))
        return out_of_memory(in);
    if (count > 0 && in->t == 0 && !in->has_ramps)
        mesh_sample_initial(m);
    in->out->most_elements = fmax(in->out->most_elements, (double)m->count);
    return true;
}

/* How far from a jump at time t the data are evaluated, to be on the right side of it. This differs
 * from solve to solve, so that any harm that it does shows in their difference. */
static double clearance(const integrator *in, double t) {
    const breakpoints *times = &in->mesh.model->times;
    return times->switches ? in->settings.rank * smaller(times->margin, 16 * DBL_EPSILON * t) : 0;
}

static step_plan plan_step(const integrator *in, double dt) {
    /* Data such as 1/sqrt(t) have no value at 0, and one too near it would swamp the step. */
    double earliest =
        in->t == 0 ? DBL_EPSILON * dt : in->control.restart + clearance(in, in->control.restart);
    step_plan plan = {.dt = dt,
                      .rounding = larger(in->settings.rounding * in->control.size, 1e-100)};
    for (size_t i = 0; i < MOMENTS; i++)
        plan.times[i] =
            smaller(larger(in->t + (i ? radau.c[i - 1] * dt : 0), earliest), in->latest);
    viscosity_plan(&in->viscosity, &in->control, &plan);
    system_plan_ends(&in->mesh, &plan);
    return plan;
}

static void accept(integrator *in, const step_plan *plan, step_outcome outcome, double t) {
    mesh *m = &in->mesh;
    memcpy(m->u, m->state, m->nodes * sizeof(double));
    for (size_t i = 0; i < STAGES; i++) {
        double *taken = m->trial[i];
        m->trial[i] = m->z[i];
        m->z[i] = taken;
    }
    mesh_move(m, plan->dt, true);
    viscosity_follow(&in->viscosity, m->model, &in->control);
    in->t = t;
    in->last = outcome.guide;
    instability_follow(m, plan, in->control.size);
    trajectory_note_step(in->out, m, plan, t);
}

/* Notes work done up to time t, and now and then asks whether to go on. */
static bool goes_on(integrator *in, double work, double t) {
    in->unreported_work += work;
    if (in->unreported_work <= 1e4)
        return true;
    in->unreported_work = 0;
    return run_continues(in->run, t / in->run->problem->t_end, t);
}

/* The next output time, or infinity. */
static double next_output(const integrator *in) {
    const number_list *times = &in->run->problem->times;
    return in->out->count < times->count ? times->values[in->out->count] : INFINITY;
}

/* Whether the frame just recorded is one of a few, the last among them, to be checked in full. */
static bool is_verified(const integrator *in) {
    enum { FEW = 8 };
    size_t frames = in->run->problem->times.count;
    return (frames - in->out->count) % (frames / FEW + 1) == 0;
}

/* Records the outputs that the last step has reached. */
static bool record(integrator *in) {
    mesh *m = &in->mesh;
    trajectory *out = in->out;
    while (next_output(in) <= in->t) {
        double t = next_output(in), ago = in->t - t;
        if (ago > 0)
            step_look_back(m, 1 - ago / in->last.dt);
        if (!trajectory_add(out, m, ago > 0 ? m->state : m->u, t, ago))
            return out_of_memory(in);
        if (ago == 0 && t > 0 && m->model->varies && is_verified(in) &&
            !trajectory_add_rates(out, m, in->last.dt))
            return out_of_memory(in);
        out->peak = in->control.size;
        out->amplification = m->amplification;
        out->size = larger(out->size, LEAST_SHOWN * fabs(unknown_to_u(&out->map, out->peak)));
        if (!goes_on(in, (double)m->nodes, t))
            return false;
    }
    return true;
}

/* The flanks of a jump that is diffusing look like fronts, but since the jump they have not
 * travelled as far as they are wide. A mesh that moved with them would lose mass while errors there
 * are large. */
static double travel_span(const integrator *in) {
    double left = in->run->problem->t_end - in->t;
    bool after_jump = in->mesh.model->places.switches || in->control.restart > 0;
    return after_jump ? smaller(left, in->t - in->control.restart) : left;
}

/* Tries a step that ends at `t`. False if the solve cannot go on. */
static bool attempt(integrator *in, double t, step_kind kind) {
    mesh *m = &in->mesh;
    step_plan plan = plan_step(in, t - in->t);
    double kept[2] = {m->u[mesh_end(m, BG_LEFT)], m->u[mesh_end(m, BG_RIGHT)]};
    bool fresh = in->last.dt == 0;
    /* After a jump the ends start from their conditions; the mesh keeps the state before that.
     * A slope may start out infinite, so it is taken at the first stage. */
    for (int side = 0; fresh && m->model->diffuses && side < 2; side++) {
        double gap = system_end_gap(m, &plan, side, m->model->end_values[side] ? 0 : 1);
        m->u[mesh_end(m, side)] += isfinite(gap) ? gap : 0;
    }
    control trial = in->control;
    trial.t = t;
    step_outcome outcome = step_take(m, &trial, &plan, in->last, fresh || in->stubborn);
    in->out->iterations += outcome.iterations;
    double work = (double)m->nodes * (outcome.iterations + 3);
    in->out->work += work;
    in->unreported_work += work;
    in->signs.unconverged = !outcome.converged;

    bool timely =
        outcome.converged && step_control_error(&in->step_control, outcome, kind, fresh) <= 1;
    double tails = timely ? refine_measure_tails(m, m->state) : NAN;
    double stride = INFINITY;
    missed_feature missed = tails <= 1 ? find_missed_feature(m, &plan, &stride) : MISSED_NOTHING;
    in->control.finest_scale = smaller(in->control.finest_scale, stride);
    if (missed == MISSED_IN_TIME || (tails <= 1 && inflow_was_missed(m, &plan))) {
        outcome.converged = timely = false;
        tails = NAN;
    }
    bool good = tails <= 1;
    in->stubborn =
        in->rejected && outcome.converged && !timely && outcome.error > 0.7 * in->rejected_error;
    in->rejected_error = outcome.converged && !timely ? outcome.error : INFINITY;
    if (good) {
        double proposed = in->step_control.dt;
        step_control_update(&in->step_control, outcome, plan.dt, in->rejected ? 1.5 : INFINITY);
        /* A step cut short by an output time says little against the length before it. */
        if (plan.dt < 0.3 * proposed && in->step_control.dt > 2 * plan.dt)
            in->step_control.dt = proposed;
        in->out->blind_share += missed == MISSED_IN_SPACE ? plan.dt / in->run->problem->t_end : 0;
        in->control = trial;
        in->rejected = false;
        if (!history_add(&in->out->history, step_describe(m, &plan, t), &in->out->memory))
            return out_of_memory(in);
        accept(in, &plan, outcome, t);
        if (!breakdown_watch(&in->signs, m, &in->control, plan.dt, &in->out->failure) ||
            !record(in))
            return false;
        in->step_control.moving_dt = fronts_follow(m, &plan, travel_span(in));
        return remesh(in, tails, true);
    }
    mesh_move(m, 0, false);
    in->rejected = true;
    in->wasted_work += outcome.converged ? 0 : work;
    in->out->rejections++;
    for (int side = 0; side < 2; side++)
        m->u[mesh_end(m, side)] = kept[side];
    if (timely) {
        /* In the layer at a jump, half the width goes with a quarter of the time. */
        in->step_control.dt = fresh && outcome.error > 0.3 ? plan.dt / 4 : in->step_control.dt;
        return remesh(in, tails, false);
    }
    if (outcome.converged)
        step_control_update(&in->step_control, outcome, plan.dt,
                            outcome.error <= 1 ? 1
                            : fresh            ? 0.3
                                               : 0.9);
    else
        step_control_back_off(&in->step_control, plan.dt, fresh);
    return true;
}

/* Whether the steps have shrunk to nothing, or hundreds of them have got nowhere. */
static bool is_stuck(integrator *in, double target) {
    bool creeping = false;
    if (++in->attempts % 200 == 0) {
        creeping = in->t - in->checkpoint < 1e-9 * (in->t - in->control.restart);
        in->checkpoint = in->t;
    }
    return creeping ||
           in->step_control.dt < (in->t > 0 ? 16 * DBL_EPSILON * in->t : 1e-40 * target);
}

static step_horizon look_ahead(const integrator *in, double limit) {
    const bg_problem *problem = in->run->problem;
    double output = next_output(in),
           before = in->out->count ? problem->times.values[in->out->count - 1] : 0;
    /* The errors that are allowed after a jump are due to have gone only by the next output. */
    return (step_horizon){in->t, limit, output, output - before, in->t >= in->control.next_output};
}

static bool advance(integrator *in, double target) {
    while (in->t < target) {
        if (is_stuck(in, smaller(target, next_output(in)))) {
            in->out->stalled =
                breakdown_explain(&in->signs, &in->mesh, &in->control, in->t, &in->out->failure);
            return false;
        }
        if (in->out->work > in->settings.most_work ||
            in->wasted_work > larger(MOST_WASTED_WORK, MOST_WASTED_SHARE * in->out->work)) {
            in->out->stalled = true;
            return FAIL(&in->out->failure, FAIL_UNRESOLVED, in->t,
                        "by t = %.6g the solve had taken %.0f steps and was still crawling, so the "
                        "solution is not smooth; smooth the equation's switches, or use a fixed "
                        "grid (weno5 for shocks)",
                        in->t, in->out->steps);
        }
        step_kind kind;
        double t = step_control_choose(&in->step_control, look_ahead(in, target), &kind);
        if (!attempt(in, t, kind) || !goes_on(in, 0, in->t))
            return false;
    }
    return true;
}

/* Without diffusion, only a jump that opens into a fan can be followed. */
static bool check_jumps(integrator *in, const step_plan *plan) {
    jump_summary found = jumps_classify(&in->mesh, plan, in->t == 0, LEAST_JUMP * in->control.size);
    in->viscosity.is_added = in->viscosity.is_added || found.has_fan;
    return isnan(found.lasting_x) ||
           FAIL(
               &in->out->failure, FAIL_UNRESOLVED, in->t,
               "the data jump at x = %.6g, t = %.6g, and there is no diffusion to smooth them; use "
               "weno5, which is made for jumps and shocks",
               found.lasting_x, in->t);
}

static bool prepare_for_jumps(integrator *in) {
    mesh *m = &in->mesh;
    const model *of = m->model;
    double span = larger(smaller(in->control.next_output, in->latest) - in->t, 0);
    if (span == 0 || (of->diffuses && in->t == 0 && !of->needs_ramps && in->control.size > 0))
        return true;
    step_plan plan = plan_step(in, span);
    if (!of->diffuses)
        return check_jumps(in, &plan);
    /* Of the layer that a jump will have made. Advection may hold it thinner. */
    const coefficient_bounds *data = &in->run->seen;
    double diffusion = of->degeneracy.middle_diffusion > 0
                           ? of->degeneracy.middle_diffusion
                           : larger(data->diffusion, in->viscosity.diffusion),
           thickness = fmin(fmin(sqrt(diffusion * span), diffusion / data->speed),
                            problem_length(of->problem));
    if (in->t > 0 || in->control.size == 0)
        in->control.size = larger(in->control.size, size_from_fluxes(m, &plan, thickness));
    return !of->needs_ramps ||
           jumps_make_ramps(m, &plan, in->t == 0, in->settings.accuracy * in->control.size,
                            in->settings.accuracy / 10, thickness, &in->has_ramps) ||
           out_of_memory(in);
}

/* Starts a stretch of time in which the data do not jump, after a jump at `jump_time`. `mark` is
 * the next breakpoint's index. False if the solve cannot go on. */
static bool restart(integrator *in, size_t mark, double jump_time) {
    const bg_problem *problem = in->run->problem;
    const breakpoints *times = &in->mesh.model->times;
    while (mark < times->count && !times->items[mark].sharp)
        mark++;
    in->latest = mark < times->count ? times->items[mark].at : problem->t_end;
    in->latest -= clearance(in, in->latest);
    size_t frame = in->out->count;
    while (frame < problem->times.count && problem->times.values[frame] <= in->t)
        frame++;
    in->control.restart = larger(in->t, jump_time);
    in->control.next_output =
        frame < problem->times.count ? problem->times.values[frame] : problem->t_end;
    in->last.dt = in->step_control.inner_dt = 0;
    in->step_control.moving_dt = in->step_control.newton_dt = INFINITY;
    fronts_stop(&in->mesh);
    in->step_control.dt = smaller(in->step_control.dt, in->control.next_output - in->t);
    return prepare_for_jumps(in);
}

/* The output time within rounding of a breakpoint, or else the breakpoint's own. */
static double stop_for(const integrator *in, double breakpoint_time) {
    const number_list *times = &in->run->problem->times;
    double near = 4e3 * DBL_EPSILON * breakpoint_time;
    size_t i = times->count > 1 ? find_interval(times->values, times->count, breakpoint_time) : 0;
    for (size_t end = i + 2; i < end && i < times->count; i++)
        if (i >= in->out->count && fabs(times->values[i] - breakpoint_time) <= near)
            return times->values[i];
    return in->run->problem->t_end - breakpoint_time <= near ? in->run->problem->t_end
                                                             : breakpoint_time;
}

/* Stops at each breakpoint. */
static void traverse(integrator *in) {
    const breakpoints *times = &in->mesh.model->times;
    double t_end = in->run->problem->t_end;
    if (!restart(in, 0, 0))
        return;
    for (size_t mark = 0; mark < times->count && in->t < t_end; mark++) {
        if (!advance(in, stop_for(in, times->items[mark].at)))
            return;
        in->signs.since = in->t;
        if (times->items[mark].sharp && in->t < t_end &&
            !restart(in, mark + 1, times->items[mark].at))
            return;
    }
    advance(in, t_end);
}

static bool begin(integrator *in, const model *of) {
    mesh *m = &in->mesh;
    const bg_problem *problem = of->problem;
    in->out->frames = arena_alloc(&in->out->memory, problem->times.count, sizeof(snapshot));
    if (!in->out->frames || !mesh_start(m, of, in->settings.least_degree, in->settings.most_degree,
                                        in->settings.accuracy))
        return out_of_memory(in);
    mesh_sample_initial(m);
    double size = max_abs(m->u, m->nodes);
    size_t bad = first_non_finite(m->u, m->nodes);
    if (bad < m->nodes)
        return FAIL(
            &in->out->failure, FAIL_DIVERGED, 0,
            "the initial data are not finite at x = %.9g; give them a value there with if(...)",
            m->x[bad]);

    trajectory_note_given(in->out, m->u, m->nodes);
    in->control = (control){
        .accuracy = in->settings.accuracy,
        .time_slack = in->settings.time_accuracy / in->settings.accuracy,
        .size = larger(size, of->data_size),
        .finest_scale = INFINITY,
        .shown_size = unknown_is_mapped(&of->map) ? 0 : in->settings.shown_size,
    };
    in->out->size = unknown_is_mapped(&of->map)
                        ? fmax(-in->run->seen.least_u, in->run->seen.greatest_u)
                        : in->control.size;
    if (in->control.size == 0)
        in->control.size = size_from_source(m, &in->run->seen);
    in->step_control = step_control_start(of, &in->settings, in->control.size);
    const coefficient_bounds *data = &in->run->seen;
    in->viscosity = viscosity_start(of, data, in->settings.viscosity);
    in->out->most_elements = (double)m->count;
    return record(in) && breakdown_start(&in->signs, m, data, &in->out->failure);
}

bool integrate(run *r, const model *m, solve_settings settings, trajectory *out) {
    *out = (trajectory){.sum_legendre = m->kernels->sum_legendre,
                        .initial = m->initial,
                        .map = m->map,
                        .rough = m->rough,
                        .has_standing_front = m->degeneracy.stands && m->degeneracy.reached,
                        .least_given = INFINITY,
                        .greatest_given = -INFINITY,
                        .range = m->range,
                        .error_estimate = NAN,
                        .domain_error_estimate = NAN};
    integrator in = {.run = r, .settings = settings, .out = out};
    if (begin(&in, m))
        traverse(&in);
    out->degree = in.mesh.basis.n > 0 ? in.mesh.basis.n - 1 : settings.least_degree;
    mesh_free(&in.mesh);
    return !r->memory.failed;
}
