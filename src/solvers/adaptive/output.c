/* Presents the adaptive solver as a scheme: it says which problems are accepted, and turns a
 * trajectory into a run's frames, warnings and diagnostics. */
#include "base/numeric.h"
#include "expr/continuity.h"
#include "expr/transform.h"
#include "problem/flux.h"
#include "problem/scheme.h"
#include "solvers/adaptive/adaptive.h"
#include "solvers/adaptive/equation/breakpoints.h"
#include "solvers/adaptive/verification/warnings.h"
#include "solvers/basis.h"
#include <string.h>

typedef struct frame_source {
    const trajectory *path;
    size_t index, unknown;
} frame_source;

static void sample(void *context, double t, const double *x, size_t count, double *u) {
    (void)t;
    const frame_source *source = context;
    trajectory_sample(source->path, source->index, source->unknown, x, count, u);
}

/* As a share of the largest |x|: just more than the rounding of a jump's position. */
static const double INSET = 4e-15;

/* The quadrature is a Lobatto rule of the highest degree on each element, so it has points
 * between the solution's nodes, where the error is largest. */
static void record_frame(run *r, const trajectory *path, size_t index, const basis *rule) {
    const snapshot *s = &path->frames[index];
    size_t count = s->elements * rule->n;
    arena scratch = {0};
    double *x = arena_unset(&scratch, (2 + path->names->field_count) * count, sizeof *x);
    if (!x) {
        r->memory.failed = true;
        return;
    }
    double *weights = x + count, *u = weights + count;
    /* Sample just inside each element, so that initial data and local fields that jump at an edge
     * are taken on the correct side. */
    double inset = INSET * larger(fabs(s->edges[0]), fabs(s->edges[s->elements])) *
                   (s->is_start || r->problem->system);
    for (size_t e = 0, k = 0; e < s->elements; e++) {
        double left = s->edges[e], right = s->edges[e + 1], half = (right - left) / 2;
        for (size_t i = 0; i < rule->n; i++, k++) {
            x[k] = clamp(left + half * (1 + rule->nodes[i]), left + inset, right - inset);
            weights[k] = half * rule->weights[i];
        }
    }
    frame_source sources[MOST_UNKNOWNS];
    frame states[MOST_UNKNOWNS];
    for (size_t i = 0; i < path->names->unknown_count; i++) {
        sources[i] = (frame_source){path, index, i};
        states[i] = (frame){x, NULL, weights, count, sample, &sources[i]};
        if (i >= path->names->field_count)
            continue;
        sample(&sources[i], 0, x, count, u + i * count);
        states[i].u = u + i * count;
    }
    run_record(r, states);
    arena_free(&scratch);
}

/* Includes the output points in an unknown's extremes and in its maximum norm. Returns their
 * largest error against the exact solution after t = 0. */
static double measure_output_points(const bg_result *result, result_output *of) {
    size_t length = result_row_length(result, of);
    double worst = 0;
    for (size_t i = 0; i < result->frames; i++) {
        double error = 0, least = of->least, greatest = of->greatest;
        for (size_t k = i * length; k < (i + 1) * length; k++) {
            least = smaller(of->values[k], least);
            greatest = larger(of->values[k], greatest);
            if (of->exact && fabs(of->values[k] - of->exact[k]) > error)
                error = fabs(of->values[k] - of->exact[k]);
        }
        of->least = least;
        of->greatest = greatest;
        if (of->norms)
            of->norms[i][BG_LINF] = larger(of->norms[i][BG_LINF], error);
        worst = larger(worst, result->t[i] > 0 ? error : 0);
    }
    return worst;
}

/* Data may be infinite at a point and still have a solution, but no frame can show them there. */
static bool can_show_initial_data(run *r, size_t field) {
    const bg_problem *problem = r->problem;
    bg_result *result = r->result;
    expr start = problem->unknowns[field].start->value;
    profile *initial = problem->times.values[0] == 0 && start != EXPR_NAN
                           ? profile_of(problem, start, &r->memory)
                           : NULL;
    if (!initial || r->memory.failed)
        return true;
    profile_sample(initial, 0, result->x, result->points, result->u);
    for (size_t i = 0; i < result->points; i++)
        if (!isfinite(result->u[i]))
            return FAIL(&result->failure, FAIL_DIVERGED, 0,
                        "the initial data are not finite at the output point x = %.9g; give them a "
                        "value there with if(...), or leave that point or t = 0 out of output",
                        result->x[i]);
    return true;
}

static void record_quantities(run *r, const trajectory *path) {
    bg_result *result = r->result;
    for (size_t i = 0; path->quantities && i < r->problem->quantity_count; i++) {
        result_output *output = &result->outputs[result->unknown_count + i];
        memcpy(output->values, path->quantities[i].values,
               result->frames * (output->is_series ? 1 : result->points) * sizeof(double));
        output->error_estimate = path->quantity_estimates[i];
    }
}

void adaptive_run(run *r) {
    bg_result *result = r->result;
    trajectory path = {0};
    for (size_t i = 0; i < r->problem->names.field_count; i++)
        if (!can_show_initial_data(r, i))
            return;
    adaptive_solve(r, r->problem->tolerance, &path);
    basis rule;
    basis_init_rule(&rule, MOST_NODES - 1);
    for (size_t i = 0;
         i < path.count && !r->memory.failed && result->failure.code != FAIL_CANCELLED; i++)
        record_frame(r, &path, i, &rule);
    record_quantities(r, &path);
    if (result->failure.code == FAIL_NONE)
        result->failure = path.failure;
    double measured[MOST_UNKNOWNS];
    for (size_t i = 0; i < result->unknown_count; i++)
        measured[i] = measure_output_points(result, &result->outputs[i]);
    adaptive_warn(r, &path, measured);
    for (size_t i = 0; i < result->unknown_count; i++)
        result->outputs[i].error_estimate = path.unknowns[i].error_estimate;

    figures *diagnostics = &result->report.diagnostics;
    figures_set(diagnostics, "error_estimate", path.error_estimate);
    figures_set(diagnostics, "domain_error_estimate", path.domain_error_estimate);
    figures_set(diagnostics, "solves", path.solves);
    figures_set(diagnostics, "steps", path.steps);
    figures_set(diagnostics, "rejected_steps", path.rejections);
    figures_set(diagnostics, "newton_iterations", path.iterations);
    figures_set(diagnostics, "elements", path.most_elements);
    figures_set(diagnostics, "degree", (double)path.degree);
    trajectory_free(&path);
}

static bool accepts(bg_problem *problem, bg_error *error) {
    flux_form form;
    expr_graph *g = &problem->graph;
    if (problem->system || !expr_differentiates_jump(g, problem->written_rate, USES_SPACE))
        return true;
    bool whole =
        flux_split(g, problem->written_rate, true, &form) && !expr_uses(g, form.rest, USES_UXX);
    expr flux_at_one =
        expr_substitute(g, expr_substitute(g, form.flux, VAR_U, EXPR_ONE), VAR_UX, EXPR_ONE);
    if (whole && (expr_may_jump(g, form.flux, USES_SOLUTION) ||
                  has_moving_switch(g, flux_at_one, EXPR_JUMPS)))
        return REFUSE(
            error, "unsupported-equation", "/equation",
            "the flux under d_dx jumps at a place that moves, with u or with t, and only jumps at "
            "a fixed x are supported; smooth it, as in 0.5 + 0.5*tanh((u - 1)/0.01) for u > 1, or "
            "make a table's interpolation linear");
    if (whole)
        return true;
    return REFUSE(error, "unsupported-equation", "/equation",
                  "the equation takes d_dx of something that jumps, in a form with no one flux to "
                  "keep continuous; write it as c*u_t = d_dx(flux) + rest, with all the diffusion "
                  "in that one d_dx and no d_dx of a jump inside it");
}

const scheme scheme_adaptive = {
    .name = "adaptive",
    .summary = "Spectral elements and Radau steps, refined until the error is within the tolerance",
    .source = "docs/adaptive.md",
    .keeps_flux = true,
    .solves_systems = true,

    .accepts = accepts,
};
