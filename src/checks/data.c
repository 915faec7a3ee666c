#include "checks/data.h"

#include "base/numeric.h"
#include "expr/transform.h"
#include "problem/condition.h"
#include "problem/profile.h"
#include "problem/scheme.h"

#include <stdio.h>

enum { POINTS = 128, TIMES = 16 };

typedef struct curve {
    profile *value, *slope; /* no slope for samples */
} curve;

typedef struct data_check {
    const bg_problem *problem;
    condition *conditions[2];
    double size;
    report *out;
} data_check;

/* How far the curve is from meeting an end's condition, as a change in u, or in u_x times the
 * domain's length. NaN where that cannot be told. */
static double boundary_mismatch(const data_check *in, curve u, int side, double t) {
    const bg_problem *problem = in->problem;
    double x = problem->domain[side], value = profile_at(u.value, x, t);
    end_kind kind = problem->ends[side].kind;
    if (kind == END_PERIODIC)
        return fabs(value - profile_at(u.value, problem->domain[!side], t));
    if (kind == END_OUTFLOW || (kind == END_SLOPE && !u.slope))
        return NAN;
    condition_state state = condition_at(in->conditions[side], t, value,
                                         kind == END_SLOPE ? profile_at(u.slope, x, t) : 0);
    return fabs(state.g) / (fabs(state.g_u) + fabs(state.g_ux) / problem_length(problem));
}

void report_incompatible_data(const bg_problem *problem, const char *mismatch, report *out) {
    if (scheme_is_adaptive(problem->scheme))
        report_note(out, NOTE_INCOMPATIBLE_DATA, "%s; adaptive allows for that", mismatch);
    else
        report_warn(out, WARN_INCOMPATIBLE_DATA,
                    "%s, which costs a fixed grid its order at first; make them agree unless "
                    "that is meant",
                    mismatch);
}

static void check_corners(const data_check *in, curve initial) {
    for (int side = 0; side < 2; side++) {
        end_kind kind = in->problem->ends[side].kind;
        double gap = boundary_mismatch(in, initial, side, 0);
        if (!(gap > (kind == END_SLOPE ? CORNER_SLOPE_SHARE : CORNER_SHARE) * in->size))
            continue;
        char mismatch[MESSAGE_SIZE / 2];
        if (kind == END_PERIODIC)
            snprintf(mismatch, sizeof mismatch,
                     "the initial data differ by %.3g between the ends, so a periodic run starts "
                     "with a jump there",
                     gap);
        else
            snprintf(mismatch, sizeof mismatch,
                     "at t = 0 the initial data miss the %s boundary condition by %.3g, so the run "
                     "starts with a step there",
                     side_name(side), gap);
        report_incompatible_data(in->problem, mismatch, in->out);
    }
}

static void compare_initial(const data_check *in, curve initial, curve exact) {
    const bg_problem *problem = in->problem;
    const spec_table *rows = problem->unknowns->start->rows;
    double x[POINTS], given[POINTS], expected[POINTS];
    for (size_t i = 0; i < POINTS; i++) {
        double share = scattered(i, 0);
        x[i] = rows ? rows->at.values[(size_t)(share * (double)rows->at.count)]
                    : problem->domain[0] + share * problem_length(problem);
    }
    profile_sample(initial.value, 0, x, POINTS, given);
    profile_sample(exact.value, 0, x, POINTS, expected);
    size_t worst = 0;
    for (size_t i = 0; i < POINTS; i++)
        if (fabs(given[i] - expected[i]) > fabs(given[worst] - expected[worst]))
            worst = i;
    if (fabs(given[worst] - expected[worst]) > EXACT_SHARE * in->size)
        report_warn(in->out, WARN_EXACT_MISMATCH,
                    "at x = %.4g, initial is %.9g but exact is %.9g, so the error norms compare "
                    "two different problems; leave initial out, or correct one of them",
                    x[worst], given[worst], expected[worst]);
}

static void compare_end(const data_check *in, curve exact, int side) {
    const bg_problem *problem = in->problem;
    for (size_t i = 0; i < TIMES; i++) {
        double t = problem->duration * (i == 0 ? 1 : scattered(i, 1));
        double gap = boundary_mismatch(in, exact, side, t);
        if (problem_is_periodic(problem))
            gap += problem_length(problem) *
                   fabs(profile_at(exact.slope, problem->domain[0], t) -
                        profile_at(exact.slope, problem->domain[1], t)) /
                   100;
        if (gap > EXACT_SHARE * in->size)
            report_warn(
                in->out, WARN_EXACT_MISMATCH,
                "at t = %.4g, exact misses the %s boundary condition by %.3g, so the error norms "
                "compare two different problems; leave that condition out, or correct one of them",
                t, problem_is_periodic(problem) ? "periodic" : side_name(side), gap);
    }
}

static curve curve_of(const bg_problem *problem, expr_graph *g, expr e, arena *memory) {
    return (curve){profile_of(problem, e, memory),
                   profile_in(problem, g, expr_derivative(g, e, VAR_X), memory)};
}

void check_data(const bg_problem *problem, expr_graph *g, arena *memory, double size, report *out) {
    bool given[2];
    for (int side = 0; side < 2; side++)
        given[side] = problem->ends[side].is_given || problem_is_periodic(problem);
    if (g->too_large || (problem_starts_from_exact(problem) && !given[0] && !given[1]))
        return;

    data_check in = {.problem = problem, .size = size, .out = out};
    for (int side = 0; side < 2; side++)
        if (problem->ends[side].kind < END_OUTFLOW)
            in.conditions[side] = condition_new(g, problem->ends[side].condition, memory);
    curve initial = problem->unknowns->start->samples.count
                        ? (curve){profile_of_initial(problem, memory), NULL}
                        : curve_of(problem, g, problem->initial, memory);
    curve exact = curve_of(problem, g, problem->exact, memory);
    if (memory->failed)
        return;

    check_corners(&in, initial);
    if (!problem_has_exact_formula(problem))
        return;
    /* The data may all be 0, with only a flux or a source to give u a size. */
    for (size_t i = 0; size == 0 && i <= TIMES; i++) {
        double x = evenly(problem->domain[0], problem->domain[1], (double)i, TIMES);
        double value = fabs(profile_at(exact.value, x, problem->duration));
        in.size = isfinite(value) ? fmax(in.size, value) : in.size;
    }
    if (!problem_starts_from_exact(problem))
        compare_initial(&in, initial, exact);
    for (int side = 0; side < 2; side++)
        if (given[side])
            compare_end(&in, exact, side);
}
