#include "solvers/run.h"

#include "base/clock.h"
#include "base/numeric.h"
#include "checks/checks.h"
#include "problem/scheme.h"

enum { BLOCK = 512, MOST_CHECKED_FRAMES = 32 };

bool run_continues(run *r, double done, double t) {
    failure *out = &r->result->failure;
    if (run_was_stopped(r))
        return false;
    r->done = fmax(r->done, r->share_before + r->share * done);
    if (r->progress && !r->progress(r->context, r->done))
        return FAIL(out, FAIL_CANCELLED, t, "the run was stopped at t = %.6g", t);
    double limit = r->problem->policy.seconds;
    if (clock_seconds() - r->started > limit)
        return FAIL(out, FAIL_TIME_LIMIT, t,
                    "the run reached the limit of %g s at t = %.6g; ask for less, or raise the "
                    "limit with --max-seconds",
                    limit, t);
    return true;
}

static void sample_exact(run *r, size_t unknown, const double *x, size_t count, double *out) {
    size_t index = r->result->frames;
    if (r->exact[unknown])
        profile_sample(r->exact[unknown], r->result->t[index], x, count, out);
    else
        r->sample_reference(r->reference, index, unknown, x, count, out);
}

static double weight(const run *r, const frame *state, size_t i) {
    if (state->weights)
        return state->weights[i];
    return i == 0 || i + 1 == state->count ? r->problem->h / 2 : r->problem->h;
}

/* Sums go block by block, which keeps their rounding small on large grids. */
static void measure_errors(run *r, size_t unknown, const frame *state, double norms[NORMS]) {
    /* `squares` is scaled by the largest error so far, so that it cannot overflow. */
    double exact[BLOCK], squares = 0;
    for (size_t start = 0; start < state->count; start += BLOCK) {
        size_t count = state->count - start < BLOCK ? state->count - start : BLOCK;
        sample_exact(r, unknown, state->x + start, count, exact);
        const double *u = state->u + start;
        double largest = norms[BG_LINF], sum = 0, block_squares = 0;
        for (size_t i = 0; i < count; i++) {
            double error = fabs(u[i] - exact[i]);
            largest = larger(largest, error);
            if (exact[i] != 0)
                norms[BG_REL_LINF] = larger(norms[BG_REL_LINF], error / fabs(exact[i]));
        }
        if (largest == 0)
            continue;
        for (size_t i = 0; i < count; i++) {
            double error = fabs(u[i] - exact[i]), scaled = error / largest,
                   w = weight(r, state, start + i);
            sum += w * error;
            block_squares += w * scaled * scaled;
        }
        double shrink = norms[BG_LINF] / largest;
        squares = squares * shrink * shrink + block_squares;
        norms[BG_L1] += sum;
        norms[BG_LINF] = largest;
    }
    norms[BG_L2] = norms[BG_LINF] * sqrt(squares);
}

static double measure_mass(run *r, const frame *state, result_output *output) {
    double mass = 0;
    for (size_t start = 0; start < state->count; start += BLOCK) {
        double sum = 0;
        for (size_t i = start; i < start + BLOCK && i < state->count; i++) {
            sum += weight(r, state, i) * state->u[i];
            output->least = smaller(output->least, state->u[i]);
            output->greatest = larger(output->greatest, state->u[i]);
        }
        mass += sum;
    }
    return mass;
}

/* Layers form and coefficients grow during a run, so the checks made on the data are repeated on
 * up to MOST_CHECKED_FRAMES evenly spaced frames, including the last. */
static void check_frame(run *r, const frame *state) {
    const bg_problem *problem = r->problem;
    report *out = &r->result->report;
    size_t index = r->result->frames, stride = problem->times.count / MOST_CHECKED_FRAMES + 1;
    bool due = r->result->t[index] > 0 && (problem->times.count - 1 - index) % stride == 0;
    bool has_outflow = problem->ends[0].kind == END_OUTFLOW || problem->ends[1].kind == END_OUTFLOW;
    /* After these warnings the frames may be noise, which would set off all the others. */
    bool unreliable = report_has(out, WARN_UNSTABLE_STEP) || report_has(out, WARN_ILL_POSED) ||
                      report_has(out, WARN_ROUND_OFF_GROWTH);
    if (!due || unreliable || (scheme_is_adaptive(problem->scheme) && !has_outflow))
        return;
    coefficient_bounds before = r->seen;
    bounds_add_state(r->sampler, &r->seen, r->result->t[index], state->sample, state->context);
    if (!bounds_are_equal(&before, &r->seen))
        check_coefficient_bounds(problem, &r->seen, true, out);
}

static void record_unknown(run *r, size_t unknown, frame state) {
    bg_result *result = r->result;
    result_output *output = &result->outputs[unknown];
    size_t index = result->frames, length = result_row_length(result, output), row = index * length;
    state.sample(state.context, result->t[index], result->x, length, output->values + row);
    const double whole = 1;
    if (output->is_series)
        state = (frame){.x = result->x, .u = output->values + row, .weights = &whole, .count = 1};
    double mass = measure_mass(r, &state, output);
    if (output->mass)
        output->mass[index] = mass;
    if (output->exact) {
        sample_exact(r, unknown, result->x, length, output->exact + row);
        measure_errors(r, unknown, &state, output->norms[index]);
    }
}

void run_record(run *r, const frame *states) {
    for (size_t i = 0; i < r->result->unknown_count; i++)
        record_unknown(r, i, states[i]);
    if (!r->problem->system)
        check_frame(r, states);
    r->result->frames++;
}
