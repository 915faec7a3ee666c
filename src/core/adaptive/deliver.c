/* The adaptive scheme's place among the others: from a trajectory to a run's result. */
#include "base/numeric.h"
#include "core/adaptive/adaptive.h"
#include "core/adaptive/basis.h"
#include "core/adaptive/landmarks.h"
#include "core/flux.h"
#include "core/scheme.h"
#include "expr/transform.h"

typedef struct frame_source {
    const trajectory *path;
    size_t index;
} frame_source;

static void sample(void *context, double t, const double *x, size_t count, double *u) {
    (void)t;
    const frame_source *source = context;
    trajectory_sample(source->path, source->index, x, count, u);
}

/* The quadrature is a Lobatto rule of the highest degree on each element, so it has points
 * between the solution's nodes, where the error is largest. */
static void record_frame(run *r, const trajectory *path, size_t index, const basis *rule) {
    const snapshot *s = &path->frames[index];
    size_t count = s->elements * rule->n;
    arena scratch = {0};
    double *x = arena_unset(&scratch, 3 * count, sizeof *x);
    if (!x) {
        r->memory.failed = true;
        return;
    }
    double *weights = x + count, *u = weights + count;
    /* Just inside each element, so that data that jump at its edge count on the right side. */
    double inset = 4e-15 * larger(fabs(s->edges[0]), fabs(s->edges[s->elements])) * !s->legendre;
    for (size_t e = 0, k = 0; e < s->elements; e++) {
        double left = s->edges[e], right = s->edges[e + 1], half = (right - left) / 2;
        for (size_t i = 0; i < rule->n; i++, k++) {
            x[k] = clamp(left + half * (1 + rule->nodes[i]), left + inset, right - inset);
            weights[k] = half * rule->weights[i];
        }
    }
    trajectory_sample(path, index, x, count, u);
    run_record(r, &(frame){x, u, weights, count, sample, &(frame_source){path, index}});
    arena_free(&scratch);
}

/* The output's own points count towards the extremes too. Gives their largest error. */
static double look_at_outputs(run *r) {
    bg_result *result = r->result;
    double worst = 0;
    for (size_t i = 0; i < result->frames; i++) {
        double error = 0, least = r->least_u, greatest = r->greatest_u;
        for (size_t k = i * result->points; k < (i + 1) * result->points; k++) {
            least = smaller(result->u[k], least);
            greatest = larger(result->u[k], greatest);
            if (result->exact && fabs(result->u[k] - result->exact[k]) > error)
                error = fabs(result->u[k] - result->exact[k]);
        }
        r->least_u = least;
        r->greatest_u = greatest;
        if (result->norms)
            result->norms[i][BG_LINF] = larger(result->norms[i][BG_LINF], error);
        worst = larger(worst, result->t[i] > 0 ? error : 0);
    }
    return worst;
}

static void warn(run *r, const trajectory *path, double measured) {
    report *out = &r->result->report;
    double tolerance = r->problem->tolerance;
    bool computed = path->count > 0 && path->frames[path->count - 1].legendre;
    if (computed && isnan(path->error_estimate))
        report_warn(out, WARN_TOLERANCE_NOT_MET,
                    "the answer could not be checked, because no second solve got through; treat "
                    "it as rough, and compare it with a fixed grid");
    else if (computed && path->error_estimate > tolerance && path->blind_share > tolerance)
        report_warn(out, WARN_TOLERANCE_NOT_MET,
                    "the equation changes sharply over a range of u too narrow to resolve, so the "
                    "error may be up to %.2g of the largest |u|; widen that range",
                    path->error_estimate);
    else if (computed && path->error_estimate > tolerance)
        report_warn(out, WARN_TOLERANCE_NOT_MET,
                    "the error may be up to %.2g of the largest |u|, against a tolerance of %.2g, "
                    "and no tighter solve is within reach: the solution has a kink or amplifies "
                    "round-off. This is the best answer found; smooth any switch that moves, give "
                    "an axis u_x = 0, or ask for a tolerance of %.1g or more",
                    path->error_estimate, tolerance, 1.5 * path->error_estimate);
    if (path->guarded && r->least_u < -larger(tolerance, path->domain_error_estimate) * path->size)
        report_warn(out, WARN_ILL_POSED,
                    "u falls to %.3g, and below 0 the equation has no value or diffuses backwards; "
                    "write max(u, 0) or abs(u) to say what it means there",
                    r->least_u);
    bool explained = report_has(out, WARN_EXACT_NOT_A_SOLUTION) ||
                     report_has(out, WARN_EXACT_MISMATCH) || !problem_has_exact_formula(r->problem);
    if (!explained && measured > tolerance * path->size)
        report_warn(out, WARN_TOLERANCE_NOT_MET,
                    "the answer is %.2g of the largest |u| from exact, against a tolerance of "
                    "%.2g; either the problem amplifies round-off in its data, or exact fails "
                    "where it has a kink or a jump",
                    measured / path->size, tolerance);
    for (int side = 0; side < 2; side++)
        if (path->unmet[side] > larger(10 * tolerance, 1e-9) * path->size)
            report_warn(out, WARN_INCOMPATIBLE_DATA,
                        "the flow leaves at the %s end and there is no diffusion, so the condition "
                        "there cannot be imposed, and u misses it by %.3g; write \"outflow\" there",
                        side_name(side), path->unmet[side]);
}

void adaptive_run(run *r) {
    bg_result *result = r->result;
    trajectory path = {0};
    adaptive_solve(r, r->problem->tolerance, &path);
    basis rule;
    basis_init_rule(&rule, MOST_NODES - 1);
    for (size_t i = 0;
         i < path.count && !r->memory.failed && result->failure.code != FAIL_CANCELLED; i++)
        record_frame(r, &path, i, &rule);
    if (result->failure.code == FAIL_NONE)
        result->failure = path.failure;

    figures *diagnostics = &result->report.diagnostics;
    figures_set(diagnostics, "error_estimate", path.error_estimate);
    figures_set(diagnostics, "domain_error_estimate", path.domain_error_estimate);
    figures_set(diagnostics, "solves", path.solves);
    figures_set(diagnostics, "steps", path.steps);
    figures_set(diagnostics, "rejected_steps", path.rejections);
    figures_set(diagnostics, "newton_iterations", path.iterations);
    figures_set(diagnostics, "elements", path.most_elements);
    figures_set(diagnostics, "degree", (double)path.degree);
    warn(r, &path, look_at_outputs(r));
    trajectory_free(&path);
}

static bool accepts(bg_problem *problem, bg_error *error) {
    flux_form form;
    expr_graph *g = &problem->graph;
    if (!expr_differentiates_jump(g, problem->written_rate, USES_SPACE))
        return true;
    bool whole =
        flux_split(g, problem->written_rate, true, &form) && !expr_uses(g, form.rest, USES_UXX);
    if (whole && has_moving_switch(g, form.flux, EXPR_JUMPS))
        return REFUSE(
            error, "unsupported-equation", "/equation",
            "the flux under d_dx jumps at a place that moves, with u or with t, and only jumps at "
            "a fixed x are supported; smooth it, as in 0.5 + 0.5*tanh((u - 1)/0.01) for u > 1");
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
    .accepts = accepts,
};
