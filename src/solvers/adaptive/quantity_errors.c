#include "solvers/adaptive/quantity_errors.h"

#include "base/numeric.h"

/* A quantity has cancelled to nearly 0 if it is below the first share of the size of its terms, or
 * below the second and no larger than the difference of two solves. Its error is then measured
 * against that size. Lower values warn of more quantities that are all rounding; higher ones leave
 * small quantities with fewer digits. They are part of the promise in docs/quantities.md. */
static const double SURELY_ZERO = 1e-9, NEARLY_ZERO = 1e-6;

/* The relative rounding error of a sum over the elements, which every estimate includes. */
static const double ROUNDING = 4e-15;

static size_t values_per_frame(const bg_problem *problem, size_t index) {
    return quantity_is_series(problem, &problem->quantities[index]) ? 1 : problem->points;
}

void measure_quantities(const solve_sequence *sequence, trajectory *path) {
    run *r = sequence->run;
    const bg_problem *problem = r->problem;
    if (path->quantities || !sequence->model.quantities)
        return;
    quantity_record *records = arena_alloc(&path->memory, problem->quantity_count, sizeof *records);
    path->quantity_estimates = arena_doubles(&path->memory, problem->quantity_count);
    for (size_t i = 0; !path->memory.failed && i < problem->quantity_count; i++) {
        records[i].values =
            arena_doubles(&path->memory, path->count * values_per_frame(problem, i));
        path->quantity_estimates[i] = NAN;
    }
    r->memory.failed = r->memory.failed || path->memory.failed;
    if (r->memory.failed)
        return;
    path->quantities = records;
    /* A run that is out of time keeps its frames, and so needs their quantities. */
    for (size_t frame = 0; frame < path->count && r->result->failure.code != FAIL_CANCELLED;
         frame++) {
        frame_view view = {.path = path, .frame = &path->frames[frame]};
        piecewise_solution solution = trajectory_solution(&view, problem->times.values[frame]);
        quantities_measure(sequence->model.quantities, &solution, r->result->x, frame, records);
        run_continues(r, 0, solution.t);
    }
}

void compare_quantities(const solve_sequence *sequence, trajectory *looser, trajectory *tighter) {
    const bg_problem *problem = sequence->run->problem;
    measure_quantities(sequence, looser);
    measure_quantities(sequence, tighter);
    size_t frames = looser->count < tighter->count ? looser->count : tighter->count;
    for (size_t i = 0; looser->quantities && tighter->quantities && i < problem->quantity_count;
         i++) {
        const quantity_record *before = &looser->quantities[i];
        quantity_record *record = &tighter->quantities[i];
        double difference = 0;
        for (size_t k = 0; k < frames * values_per_frame(problem, i); k++)
            difference = fmax(difference, isnan(before->values[k]) && !isnan(record->values[k])
                                              ? INFINITY
                                              : fabs(record->values[k] - before->values[k]));
        record->is_nearly_zero =
            record->size < SURELY_ZERO * record->terms ||
            (record->size < NEARLY_ZERO * record->terms && record->size <= difference);
        double unit = record->is_nearly_zero ? record->terms : record->size;
        double share = difference == 0 ? 0 : smaller(difference / unit, 1);
        tighter->quantity_estimates[i] =
            SINGLE_NUMBER_SAFETY * larger(share, record->unresolved) + ROUNDING;
    }
}
