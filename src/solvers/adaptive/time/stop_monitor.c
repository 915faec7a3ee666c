#include "solvers/adaptive/time/stop_monitor.h"

#include "base/numeric.h"
#include "solvers/adaptive/time/radau_step.h"

/* The share of the time to come, or of the tolerance in time where a stop is likely, during which
 * the rule may go untested. Lowering it costs steps after every row of a table. */
static const double UNTESTED_SHARE = 1e-3;

/* A layer is resolved once no tail exceeds this many times the solve's accuracy. */
static const double RESOLVED_TAILS = 100;

static rule_sample sample_rule(void *context, double share) {
    stop_monitor *monitor = context;
    mesh *m = monitor->mesh;
    rule_sample found = {.margin = NAN};
    snapshot frame;
    trajectory single = *monitor->out;
    single.memory = (arena){0};
    single.frames = &frame;
    single.count = 0;
    double ago = (1 - share) * monitor->dt,
           t = monitor->dt > 0 ? clamp(monitor->t - ago, monitor->earliest, monitor->latest) : 0;
    double *rates = monitor->dt > 0 && m->model->quantities_need_rates ? m->work[0] : NULL;
    if (rates)
        step_dense_rates(m, share, monitor->dt, rates);
    else if (monitor->dt > 0)
        step_dense_output(m, share);
    if (trajectory_add(&single, m, monitor->dt > 0 ? m->state : m->u, rates, t, ago)) {
        frame_view view = {.path = &single, .frame = &frame};
        piecewise_solution solution = trajectory_solution(&view, t);
        found = stop_rule_on(m->model->stop, &solution);
    } else {
        monitor->out_of_memory = true;
    }
    arena_free(&single.memory);
    return found;
}

void stop_monitor_start(stop_monitor *monitor, mesh *m, trajectory *out) {
    *monitor = (stop_monitor){
        m, out, .search = {sample_rule, monitor, MOST_STOP_INTERVALS, -INFINITY, -INFINITY}};
}

double stop_monitor_horizon(const bg_problem *problem, double t, double next, double expected) {
    bool may_stop = t == 0 || (expected >= t && expected <= next);
    return t + UNTESTED_SHARE *
                   smaller(next - t, may_stop ? problem->tolerance * problem->duration : INFINITY);
}

static bool is_resolved(const stop_monitor *monitor, const error_weights *weights) {
    const mesh *m = monitor->mesh;
    bool resolved = true;
    for (size_t c = 0;
         monitor->t < weights->next_output && c < m->model->problem->names.field_count; c++)
        for (size_t e = 0; e < m->count; e++)
            resolved = resolved && m->elements[c * m->capacity + e].tail <=
                                       RESOLVED_TAILS * weights->accuracy * weights[c].size;
    return resolved;
}

bool stop_monitor_check(stop_monitor *monitor, const error_weights *weights) {
    const bg_problem *problem = monitor->mesh->model->problem;
    trajectory *out = monitor->out;
    if (monitor->was_resolved) {
        double share = stop_search_step(&monitor->search);
        if (!isnan(share))
            out->stopped_at =
                share == 1 ? monitor->t : monitor->t - monitor->dt + share * monitor->dt;
        out->nearest_miss = monitor->search.nearest_miss;
        return !isnan(share);
    }
    monitor->was_resolved = monitor->dt > 0 && is_resolved(monitor, weights);
    if ((monitor->dt > 0 && !monitor->was_resolved) || !sample_rule(monitor, 1).holds)
        return false;
    bool holds_from_jump = monitor->t - weights->restart <=
                           2 * UNTESTED_SHARE * problem->tolerance * problem->duration;
    out->stopped_at = holds_from_jump ? smaller(weights->restart, monitor->t) : monitor->t;
    return true;
}
