#include "solvers/typed/starting_level.h"

#include "solvers/adaptive/adaptive.h"
#include "solvers/grid/grid_state.h"

static bool solve_adaptively(march *m, double t, size_t first, size_t count, double *u) {
    run *r = m->run;
    bg_problem shortened = *m->problem;
    shortened.duration = shortened.last_time = t;
    shortened.times = (number_list){&t, 1};
    shortened.quantity_count = 0;
    shortened.stop = (stop_rule){0};
    bg_result result = {.t = &t};
    run inner = *r;
    inner.problem = &shortened;
    inner.result = &result;
    inner.memory = (arena){0};
    inner.share = 0;
    inner.tables = NULL;
    trajectory path = {0};
    adaptive_solve(&inner, REFERENCE_TOLERANCE, &path);
    r->memory.failed = r->memory.failed || inner.memory.failed;
    bool ok = path.count == 1 && !r->memory.failed && !run_was_stopped(&inner);
    if (ok)
        trajectory_sample(&path, 0, 0, m->x + first, count, u + first);
    else if (run_was_stopped(&inner))
        *march_failure(m) = result.failure;
    else
        failure_set(march_failure(m), FAIL_UNRESOLVED, 0,
                    "a three-level scheme needs a second starting level, so give exact as a "
                    "formula; adaptive found none: %.300s",
                    path.failure.message);
    if (ok && path.error_estimate > GRID_ACCURACY)
        report_warn(&r->result->report, WARN_TOLERANCE_NOT_MET,
                    "the second starting level comes from adaptive, and may be out by %.2g of the "
                    "size of u; give exact as a formula, or smooth the initial data",
                    path.error_estimate);
    trajectory_free(&path);
    arena_free(&inner.memory);
    return ok;
}

bool starting_level(march *m, double t, size_t first, size_t count, double *u) {
    run *r = m->run;
    if (!r->exact[0] || report_has(&r->result->report, WARN_EXACT_MISMATCH))
        return solve_adaptively(m, t, first, count, u);
    profile_sample(r->exact[0], t, m->x + first, count, u + first);
    return true;
}
