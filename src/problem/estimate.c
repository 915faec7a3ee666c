#include "problem/estimate.h"

#include "problem/scheme.h"

#include <math.h>

work_estimate estimate_work(const bg_problem *problem) {
    const scheme *method = problem->scheme;
    double frames = (double)problem->times.count, points = (double)problem->points,
           fields = (double)problem->names.field_count;
    double output = frames * problem_values_per_frame(problem),
           stored =
               points + output + (problem->exact_kind == EXACT_NONE ? 0 : fields * frames * points);
    work_estimate work = {.node_steps = NAN,
                          .output_values = output,
                          .bytes = 8 * stored + 400 * frames + 1e6,
                          .seconds = 2e-8 * stored};
    if (scheme_is_adaptive(method) || problem->exact_kind == EXACT_NUMERICAL) {
        /* Two solves hold their quantities at once, and each row of a table costs steps or
         * elements. */
        work.bytes += 1.6e7 + 8e3 * frames + 16 * (output - frames * points);
        work.seconds += 1e-2 + 1e-4 * frames;
        for (size_t i = 0; i < problem->parameter_count; i++)
            if (problem->parameters[i].rows)
                work.seconds += 3e-4 * (double)problem->parameters[i].rows->at.count;
    }
    if (scheme_is_adaptive(method))
        return work;
    scheme_cost cost = method->cost;
    if (problem->system) {
        /* Each node has matrices with a row and a column for each unknown, and finds their
         * eigenvalues. */
        cost.grids = (2 * cost.grids + 3 * fields) * fields;
        cost.nanoseconds *= (3 + fields / 8) * fields * fields;
    }
    double nodes = (double)problem->intervals + 1;
    work.node_steps = (double)problem->intervals * (double)problem->steps;
    /* options[1] is set only by crank-nicolson with solver = jfnk, which also stores the GMRES
     * basis. */
    work.bytes += 8 * nodes * (cost.grids + (problem->options[1] ? 43 : 0));
    work.seconds +=
        1e-9 * cost.nanoseconds * (nodes + 20) * (double)problem->steps + 2e-8 * nodes * frames;
    return work;
}
