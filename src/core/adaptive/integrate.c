#include "core/adaptive/integrate.h"

#include "base/numeric.h"
#include "core/adaptive/breakdown.h"
#include "core/adaptive/fronts.h"
#include "core/adaptive/instability.h"
#include "core/adaptive/pace.h"

#include <float.h>
#include <string.h>

/* After a good step, elements this near their limit are split, ahead of a front that nears them. */
static const double EARLY_SPLIT = 0.3;
/* A spike between output times, which may even be infinite, must not excuse errors in them. Only
 * this share of it counts towards the size of u. */
static const double LEAST_SHOWN = 1e-6;

typedef struct integrator {
    run *run;
    solve_settings settings;
    trajectory *out;
    mesh mesh;
    control control;
    vital_signs signs;
    pace pace;
    double t;
    double diffusion; /* about the greatest so far, which the softness is a share of */
    step_guide last;  /* no guide just after a restart */
    bool rejected;
    bool stubborn; /* a shorter step did not lessen the error, so that is in the old state */
    double rejected_error;
    double latest; /* the last time at which the data may be evaluated in this stretch */
    size_t attempts;
    double checkpoint; /* the time some attempts ago */
    double unreported_work;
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
        if (in->t == 0)
            mesh_sample_initial(m);
        return true;
    }
    size_t count =
        control_plan(m, &in->control, mesh_can_raise_degree(m) ? 1 : EARLY_SPLIT, merging);
    if (count > MOST_ELEMENTS) {
        in->out->stalled = true;
        return FAIL(&in->out->failure, FAIL_UNRESOLVED, in->t,
                    "at t = %.6g the solution needs over %d elements; loosen the tolerance, smooth "
                    "the data, or use a fixed grid",
                    in->t, MOST_ELEMENTS);
    }
    if (count > 0 && !mesh_change(m, m->planned, count))
        return out_of_memory(in);
    if (count > 0 && in->t == 0)
        mesh_sample_initial(m);
    in->out->most_elements = fmax(in->out->most_elements, (double)m->count);
    return true;
}

/* How far from a jump at time t the data are evaluated, to be on the right side of it. This differs
 * from solve to solve, so that any harm that it does shows in their difference. */
static double clearance(const integrator *in, double t) {
    const landmarks *times = &in->mesh.model->times;
    return times->switches ? in->settings.rank * smaller(times->margin, 1e-9 * t) : 0;
}

static step_plan plan_step(const integrator *in, double dt) {
    /* Data such as 1/sqrt(t) have no value at 0, and one too near it would swamp the step. */
    double earliest =
        in->t == 0 ? DBL_EPSILON * dt : in->control.restart + clearance(in, in->control.restart);
    step_plan plan = {.dt = dt};
    for (size_t i = 0; i < MOMENTS; i++)
        plan.times[i] =
            smaller(larger(in->t + (i ? radau.c[i - 1] * dt : 0), earliest), in->latest);
    /* Just after a jump, more softness does no more harm, since what it changes is then narrow. */
    double share = in->settings.softness, horizon = in->control.next_output - in->control.restart;
    for (size_t i = 0; i < MOMENTS; i++)
        plan.softness[i] =
            in->diffusion * share *
            sqrt(1 + horizon / (plan.times[i] - in->control.restart + share * share * horizon));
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
    if (in->control.greatest_diffusion >
        4 * in->diffusion) /* seldom, since fronts must then adjust */
        in->diffusion = in->control.greatest_diffusion;
    in->t = t;
    in->last = outcome.guide;
    in->out->steps++;
    instability_follow(m, plan, in->control.size);
    for (int side = 0; side < 2; side++)
        if (plan->roles[side] == ROLE_FREE)
            in->out->unmet[side] =
                fmax(in->out->unmet[side], fabs(system_end_gap(m, plan, side, STAGES)));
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
        out->peak = in->control.size;
        out->amplification = m->amplification;
        out->size = larger(out->size, LEAST_SHOWN * out->peak);
        if (!goes_on(in, (double)m->nodes, t))
            return false;
    }
    return true;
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
    spike_miss missed = outcome.converged ? spikes_look(&m->model->spikes, m) : MISSED_NONE;
    outcome.converged = outcome.converged && missed != MISSED_IN_TIME;

    bool timely = outcome.converged && pace_judge(&in->pace, outcome, kind, fresh) <= 1;
    double tails = timely ? control_measure_tails(m, m->state) : NAN;
    bool good = tails <= 1;
    in->stubborn =
        in->rejected && outcome.converged && !timely && outcome.error > 0.7 * in->rejected_error;
    in->rejected_error = outcome.converged && !timely ? outcome.error : INFINITY;
    if (good) {
        double proposed = in->pace.dt;
        pace_learn(&in->pace, outcome, plan.dt, in->rejected ? 1.5 : INFINITY);
        /* A step cut short by an output time says little against the length before it. */
        if (plan.dt < 0.3 * proposed && in->pace.dt > 2 * plan.dt)
            in->pace.dt = proposed;
        in->out->blind_share += missed == MISSED_IN_SPACE ? plan.dt / in->run->problem->t_end : 0;
        in->control = trial;
        in->rejected = false;
        if (!history_add(&in->out->history, step_describe(m, &plan, t), &in->out->memory))
            return out_of_memory(in);
        accept(in, &plan, outcome, t);
        if (!breakdown_watch(&in->signs, m, &in->control, plan.dt, &in->out->failure) ||
            !record(in))
            return false;
        in->pace.moving_dt = fronts_follow(m, &plan, in->run->problem->t_end - t);
        return remesh(in, tails, true);
    }
    mesh_move(m, 0, false);
    in->rejected = true;
    in->out->rejections++;
    for (int side = 0; side < 2; side++)
        m->u[mesh_end(m, side)] = kept[side];
    if (timely) {
        /* In the layer at a jump, half the width goes with a quarter of the time. */
        in->pace.dt = fresh && outcome.error > 0.3 ? plan.dt / 4 : in->pace.dt;
        return remesh(in, tails, false);
    }
    if (outcome.converged)
        pace_learn(&in->pace, outcome, plan.dt, outcome.error <= 1 ? 1 : fresh ? 0.3 : 0.9);
    else
        in->pace.dt = plan.dt * (fresh ? 0.1 : 0.4);
    return true;
}

/* Whether the steps have shrunk to nothing, or hundreds of them have got nowhere. */
static bool is_stuck(integrator *in, double target) {
    bool creeping = false;
    if (++in->attempts % 200 == 0) {
        creeping = in->t - in->checkpoint < 1e-9 * (in->t - in->control.restart);
        in->checkpoint = in->t;
    }
    return creeping || in->pace.dt < (in->t > 0 ? 16 * DBL_EPSILON * in->t : 1e-40 * target);
}

static course look_ahead(const integrator *in, double limit) {
    const bg_problem *problem = in->run->problem;
    double output = next_output(in),
           before = in->out->count ? problem->times.values[in->out->count - 1] : 0;
    /* The errors that are allowed after a jump are due to have gone only by the next output. */
    return (course){in->t, limit, output, output - before, in->t >= in->control.next_output};
}

static bool advance(integrator *in, double target) {
    while (in->t < target) {
        if (is_stuck(in, smaller(target, next_output(in)))) {
            in->out->stalled =
                breakdown_explain(&in->signs, &in->mesh, &in->control, in->t, &in->out->failure);
            return false;
        }
        if (in->out->work > in->settings.most_work) {
            in->out->stalled = true;
            return FAIL(&in->out->failure, FAIL_UNRESOLVED, in->t,
                        "by t = %.6g the solve had taken %.0f steps and was still crawling, so the "
                        "solution is not smooth; smooth the equation's switches, or use a fixed "
                        "grid (weno5 for shocks)",
                        in->t, in->out->steps);
        }
        step_kind kind;
        double t = pace_choose(&in->pace, look_ahead(in, target), &kind);
        if (!attempt(in, t, kind) || !goes_on(in, 0, in->t))
            return false;
    }
    return true;
}

/* Starts a stretch of time in which the data do not jump. `mark` is the next landmark's index. */
static void restart(integrator *in, size_t mark) {
    const bg_problem *problem = in->run->problem;
    const landmarks *times = &in->mesh.model->times;
    while (mark < times->count && !times->items[mark].sharp)
        mark++;
    in->latest = mark < times->count ? times->items[mark].at : problem->t_end;
    in->latest -= clearance(in, in->latest);
    size_t frame = in->out->count;
    while (frame < problem->times.count && problem->times.values[frame] <= in->t)
        frame++;
    in->control.restart = in->t;
    in->control.next_output =
        frame < problem->times.count ? problem->times.values[frame] : problem->t_end;
    in->last.dt = in->pace.inner_dt = 0;
    in->pace.moving_dt = INFINITY;
    fronts_stop(&in->mesh);
    in->pace.dt = smaller(in->pace.dt, in->control.next_output - in->t);
}

/* The output time within rounding of a landmark, or else the landmark's own. */
static double stop_for(const integrator *in, double landmark_time) {
    const number_list *times = &in->run->problem->times;
    double near = 1e3 * in->mesh.model->times.margin;
    size_t i = times->count > 1 ? find_interval(times->values, times->count, landmark_time) : 0;
    for (size_t end = i + 2; i < end && i < times->count; i++)
        if (i >= in->out->count && fabs(times->values[i] - landmark_time) <= near)
            return times->values[i];
    return in->run->problem->t_end - landmark_time <= near ? in->run->problem->t_end
                                                           : landmark_time;
}

/* Stops at each landmark. */
static void traverse(integrator *in) {
    const landmarks *times = &in->mesh.model->times;
    double t_end = in->run->problem->t_end;
    restart(in, 0);
    for (size_t mark = 0; mark < times->count && in->t < t_end; mark++) {
        if (!advance(in, stop_for(in, times->items[mark].at)))
            return;
        if (times->items[mark].sharp && in->t < t_end) {
            restart(in, mark + 1);
            in->control.restart = larger(in->t, times->items[mark].at);
        }
    }
    advance(in, t_end);
}

/* With no data but 0, the source sets the scale of u; a guess far too small is safe. */
static double guess_size(integrator *in) {
    mesh *m = &in->mesh;
    double t_end = in->run->problem->t_end, size = 0;
    const landmarks *times = &m->model->times;
    for (size_t i = 0; i < MOMENTS + times->count; i++) {
        double t =
            i < MOMENTS ? t_end * ((double)i + 0.618) / MOMENTS : times->items[i - MOMENTS].at;
        const double *inputs[EXPR_VARIABLES] = {
            [VAR_X] = m->x, [VAR_T] = &t, [VAR_U] = m->u, [VAR_UX] = m->u, [VAR_UXX] = m->u};
        expr_run(m->model->rate, inputs, m->nodes, &m->state);
        for (size_t k = 0; k < m->nodes; k++)
            size = isfinite(m->state[k]) ? larger(size, fabs(m->state[k])) : size;
    }
    double length = problem_length(in->run->problem),
           seen =
               fmax(1 / t_end, fmax(in->run->seen.diffusion / length / length, in->run->seen.rate));
    return 1e-9 * size / seen;
}

static bool begin(integrator *in, const model *of) {
    mesh *m = &in->mesh;
    const bg_problem *problem = of->problem;
    in->out->frames = arena_alloc(&in->out->memory, problem->times.count, sizeof(snapshot));
    if (!in->out->frames || !mesh_start(m, of, in->settings.least_degree, in->settings.most_degree,
                                        in->settings.accuracy))
        return out_of_memory(in);
    double jump = mesh_sample_initial(m), size = max_abs(m->u, m->nodes);
    size_t bad = first_non_finite(m->u, m->nodes);
    if (bad < m->nodes)
        return FAIL(
            &in->out->failure, FAIL_DIVERGED, 0,
            "the initial data are not finite at x = %.9g; give them a value there with if(...)",
            m->x[bad]);

    in->control = (control){
        .accuracy = in->settings.accuracy,
        .time_slack = in->settings.time_accuracy / in->settings.accuracy,
        .size = larger(size, of->data_size),
    };
    if (in->control.size == 0)
        in->control.size = guess_size(in);
    in->out->size = in->control.size;
    in->pace = pace_start(of, &in->settings, in->control.size);
    in->diffusion = fmax(in->run->seen.diffusion, 1e-100);
    in->out->most_elements = (double)m->count;
    return record(in) && breakdown_start(&in->signs, m, &in->run->seen, jump / in->control.size,
                                         &in->out->failure);
}

bool integrate(run *r, const model *m, solve_settings settings, trajectory *out) {
    *out = (trajectory){.sum_legendre = m->kernels->sum_legendre,
                        .initial = m->initial,
                        .guarded = m->guarded,
                        .error_estimate = NAN,
                        .domain_error_estimate = NAN};
    integrator in = {.run = r, .settings = settings, .out = out};
    if (begin(&in, m))
        traverse(&in);
    out->degree = in.mesh.basis.n > 0 ? in.mesh.basis.n - 1 : settings.least_degree;
    mesh_free(&in.mesh);
    return !r->memory.failed;
}
