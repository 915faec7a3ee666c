#include "core/adaptive/integrate.h"

#include "base/numeric.h"
#include "core/adaptive/breakdown.h"
#include "core/adaptive/fronts.h"
#include "core/adaptive/step.h"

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
    double t, dt;
    double diffusion; /* about the greatest so far, which the softness is a share of */
    double last_dt;   /* of the step that the mesh's z describes; 0 just after a restart */
    double longest;   /* that the mesh's motion allows */
    bool rejected;
    bool stubborn; /* a shorter step did not lessen the error, so that is in the old state */
    double rejected_error;
    double latest; /* the last time at which the data may be evaluated in this stretch */
    size_t attempts;
    double checkpoint; /* the time some attempts ago */
    double bytes, unreported_work;
} integrator;

static bool out_of_memory(integrator *in) {
    in->run->memory.failed = true;
    return false;
}

static bool remesh(integrator *in, double threshold, bool merging) {
    mesh *m = &in->mesh;
    size_t count = control_plan(m, &in->control, threshold, merging);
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
    return times->switches ? in->settings.least_steps * smaller(times->margin, 1e-9 * t) : 0;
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

static void accept(integrator *in, const step_plan *plan, double t) {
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
    in->last_dt = plan->dt;
    in->out->steps++;
    for (int side = 0; side < 2; side++)
        if (plan->roles[side] == ROLE_FREE)
            in->out->unmet[side] =
                fmax(in->out->unmet[side], fabs(system_end_gap(m, plan, side, STAGES)));
}

/* By how much to lengthen a step that converged. Its error goes as dt^6, and Newton's method
 * slows as dt grows. */
static double step_factor(step_outcome outcome) {
    double factor = 0.9 * portable_pow(larger(outcome.error, 1e-10), -1.0 / 6);
    return clamp(factor, 0.1, outcome.iterations > 9 ? 0.9 : outcome.iterations > 6 ? 1.2 : 5);
}

/* Tries a step that ends at `t`. False if the solve cannot go on. */
static bool attempt(integrator *in, double t) {
    mesh *m = &in->mesh;
    step_plan plan = plan_step(in, t - in->t);
    double kept[2] = {m->u[mesh_end(m, BG_LEFT)], m->u[mesh_end(m, BG_RIGHT)]};
    bool fresh = in->last_dt == 0;
    /* After a jump the ends start from their conditions; the mesh keeps the state before that.
     * A slope may start out infinite, so it is taken at the first stage. */
    for (int side = 0; fresh && m->model->diffuses && side < 2; side++) {
        double gap = system_end_gap(m, &plan, side, m->model->end_values[side] ? 0 : 1);
        m->u[mesh_end(m, side)] += isfinite(gap) ? gap : 0;
    }
    control trial = in->control;
    trial.t = t;
    step_outcome outcome = step_take(m, &trial, &plan, in->last_dt, fresh || in->stubborn);
    in->out->iterations += outcome.iterations;
    in->out->work += (double)m->nodes * (outcome.iterations + 3);
    in->unreported_work += (double)m->nodes * (outcome.iterations + 3);
    in->signs.unconverged = !outcome.converged;

    bool timely = outcome.converged && outcome.error <= 1;
    bool good = timely && control_measure_tails(m, m->state) <= 1;
    in->stubborn =
        in->rejected && outcome.converged && !timely && outcome.error > 0.7 * in->rejected_error;
    in->rejected_error = outcome.converged && !timely ? outcome.error : INFINITY;
    if (good) {
        double factor = step_factor(outcome);
        in->control = trial;
        in->dt = plan.dt * (in->rejected ? smaller(factor, 1.5) : factor);
        in->rejected = false;
        if (!history_add(&in->out->history, step_describe(m, &plan, t), &in->out->memory))
            return out_of_memory(in);
        accept(in, &plan, t);
        if (!breakdown_watch(&in->signs, m, &in->control, plan.dt, &in->out->failure))
            return false;
        in->longest = fronts_follow(m, &plan, in->run->problem->t_end - t);
        return remesh(in, EARLY_SPLIT, true);
    }
    mesh_move(m, 0, false);
    in->rejected = true;
    in->out->rejections++;
    for (int side = 0; side < 2; side++)
        m->u[mesh_end(m, side)] = kept[side];
    if (timely) {
        /* In the layer at a jump, half the width goes with a quarter of the time. */
        in->dt = fresh && outcome.error > 0.3 ? plan.dt / 4 : in->dt;
        return remesh(in, EARLY_SPLIT, false);
    }
    in->dt = plan.dt * (outcome.converged ? smaller(step_factor(outcome), fresh ? 0.3 : 0.9)
                        : fresh           ? 0.1
                                          : 0.4);
    return true;
}

/* Whether the steps have shrunk to nothing, or hundreds of them have got nowhere. */
static bool is_stuck(integrator *in, double target) {
    bool creeping = false;
    if (++in->attempts % 200 == 0) {
        creeping = in->t - in->checkpoint < 1e-9 * (in->t - in->control.restart);
        in->checkpoint = in->t;
    }
    return creeping || in->dt < (in->t > 0 ? 16 * DBL_EPSILON * in->t : 1e-40 * target);
}

static bool advance(integrator *in, double target) {
    const bg_problem *problem = in->run->problem;
    double longest = (target - in->t) / in->settings.least_steps * (1 + 1e-9);
    while (in->t < target) {
        double remaining = target - in->t, dt = smaller(smaller(in->dt, in->longest), longest);
        double steps = ceil(remaining / (1.1 * dt)), proposed = in->dt;
        if (is_stuck(in, target)) {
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
        if (!attempt(in, steps <= 1 ? target : in->t + (steps < 5 ? remaining / steps : dt)))
            return false;
        /* A step cut short by an output time says little against the length before it. */
        if (!in->rejected && in->last_dt < 0.3 * proposed && in->dt > 2 * in->last_dt)
            in->dt = proposed;
        if (in->unreported_work > 1e4) {
            in->unreported_work = 0;
            if (!run_continues(in->run, in->t / problem->t_end, in->t))
                return false;
        }
    }
    return true;
}

static bool record(integrator *in, double t) {
    const mesh *m = &in->mesh;
    trajectory *out = in->out;
    size_t n = m->basis.n, values = m->count * (t > 0 ? n + 1 : 1) + 1;
    in->bytes += (double)values * sizeof(double);
    double *edges =
        in->bytes < in->run->problem->policy.bytes / 2 ? arena_doubles(&out->memory, values) : NULL;
    if (!edges)
        return out_of_memory(in);
    snapshot *frame = &out->frames[out->count++];
    *frame = (snapshot){m->count,
                        edges,
                        t > 0 ? edges + m->count + 1 : NULL,
                        {m->u[mesh_end(m, BG_LEFT)], m->u[mesh_end(m, BG_RIGHT)]}};
    for (size_t e = 0; e <= m->count; e++)
        edges[e] = m->edges[e].x;
    for (size_t e = 0; frame->legendre && e < m->count; e++) {
        double u[MOST_NODES], *legendre = frame->legendre + e * n;
        mesh_gather(m, m->u, e, u);
        out->size = larger(out->size, max_abs(u, n));
        for (size_t k = 0; k < n; k++)
            for (size_t i = 1; i < n; i++)
                legendre[k] += m->basis.to_legendre[k][i] * (u[i] - u[0]);
        legendre[0] += u[0];
    }
    /* A given end has its value at this very time, even if it jumps now. */
    for (int side = 0; side < 2; side++)
        if (m->model->end_values[side] && m->model->diffuses)
            expr_run(m->model->end_values[side], (const double *[EXPR_VARIABLES]){[VAR_T] = &t}, 1,
                     (double *[]){&frame->ends[side]});
    out->peak = in->control.size;
    out->size = larger(out->size, LEAST_SHOWN * out->peak);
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
    in->last_dt = 0;
    in->longest = INFINITY;
    fronts_stop(&in->mesh);
    in->dt = smaller(in->dt, in->control.next_output - in->t);
}

/* Stops at each output time and each landmark; a landmark within rounding of an output is at it. */
static void traverse(integrator *in) {
    const bg_problem *problem = in->run->problem;
    const landmarks *times = &in->mesh.model->times;
    double near = 1e3 * times->margin;
    size_t mark = 0;
    restart(in, mark);
    while (in->t < problem->t_end) {
        bool wanted = in->out->count < problem->times.count;
        double output = wanted ? problem->times.values[in->out->count] : problem->t_end;
        double landmark_time = mark < times->count ? times->items[mark].at : INFINITY;
        double target = landmark_time < output - near ? landmark_time : output;
        if (!advance(in, target) || (wanted && target == output && !record(in, output)))
            return;
        if (landmark_time > target + near || in->t == problem->t_end)
            continue;
        if (times->items[mark++].sharp) {
            restart(in, mark);
            in->control.restart = larger(in->t, landmark_time);
        }
    }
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
    if (!in->out->frames || !mesh_start(m, of, in->settings.degree, in->settings.accuracy))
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
    in->dt = INFINITY;
    in->diffusion = fmax(in->run->seen.diffusion, 1e-100);
    in->out->most_elements = (double)m->count;
    return (problem->times.values[0] > 0 || record(in, 0)) &&
           breakdown_start(&in->signs, m, &in->run->seen, jump / in->control.size,
                           &in->out->failure);
}

bool integrate(run *r, const model *m, solve_settings settings, trajectory *out) {
    *out = (trajectory){.terms = settings.degree + 1,
                        .initial = m->initial,
                        .guarded = m->guarded,
                        .error_estimate = NAN,
                        .domain_error_estimate = NAN};
    integrator in = {.run = r, .settings = settings, .out = out};
    if (begin(&in, m))
        traverse(&in);
    mesh_free(&in.mesh);
    return !r->memory.failed;
}
