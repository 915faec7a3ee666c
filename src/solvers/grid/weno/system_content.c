#include "solvers/grid/weno/system_content.h"

#include "base/numeric.h"
#include "expr/transform.h"
#include "solvers/grid/weno/stencils.h"

enum { MOST_ITERATIONS = 40 };

/* Newton's method stops once each content is met to the first share of its size at the node, plus
 * the second of its largest size. Where it converges slowly, as at a dry state, the third will do.
 */
static const double LOCAL_ROUNDING = 1e-14, GLOBAL_ROUNDING = 1e-17, ACCEPTED_SHARE = 1e-10;
/* An iteration that divides the error by less than this is slow. */
static const double LEAST_GAIN = 4;

/* Under a root, as in the isotherm c^0.7, an unknown has an infinite slope at 0. An iteration then
 * keeps the first share of it, and the slope is followed down to the second of its dry level. */
static const double LEAST_KEPT = 1e-2, ROOT_LEVEL = 1e-60;

/* Returns whether unknown j is under such a root, and then lowers its level in the list. */
static bool lower_dry_level(expr_graph *g, const system_law *law, positive_list *levels, size_t j) {
    for (size_t i = 0; i < law->n; i++) {
        size_t k = singular_unknown(g, levels, j, law->content[i]);
        if (k < levels->count) {
            levels->items[k].dry_level *= ROOT_LEVEL;
            return true;
        }
    }

    return false;
}

/* The results of `newton` are the next y, the residuals, and the rounding of the contents. */
system_content system_content_new(march *m, const system_model *model) {
    const system_law *law = &model->law;
    expr_graph *g = &m->graph;
    size_t n = law->n;
    if (!law->has_own_content)
        return (system_content){.m = m};
    expr values[MOST_UNKNOWNS], list[3 * MOST_UNKNOWNS], *residuals = list + n;
    for (size_t i = 0; i < n; i++) {
        values[i] = with_safe_divisors(g, &model->positive, law->content[i]);
        residuals[i] = expr_sub(g, values[i], unknown_expr(g, VAR_KNOWN, i));
        list[2 * n + i] = expr_rounding_bound(g, values[i]);
    }
    positive_list levels = model->positive;
    bool is_under_root[MOST_UNKNOWNS] = {false};
    for (size_t j = 0; j < n; j++)
        is_under_root[j] = lower_dry_level(g, law, &levels, j);
    for (size_t j = 0; j < n; j++) {
        expr change = EXPR_ZERO, y = unknown_expr(g, VAR_U, j);
        for (size_t i = 0; i < n; i++) {
            expr slope = above_dry_levels(g, &levels, law->inverse_capacity[j * n + i]);
            change = expr_add(g, change, expr_mul(g, slope, residuals[i]));
        }
        list[j] = expr_sub(g, y, change);
        if (is_under_root[j])
            list[j] = expr_binary(g, OP_MAX, list[j], expr_scale(g, LEAST_KEPT, y));
    }
    return (system_content){m, true, field_program_new(m, values, n),
                            field_program_new(m, list, 3 * n)};
}

void system_content_of(const system_content *c, const double *y, double t, double *content) {
    const march *m = c->m;
    if (c->is_own)
        field_program_run(m, &c->value, (field_inputs){m->x, t, .y = y}, m->problem->intervals + 1);
    march_copy_state(m, content, c->is_own ? c->value.values : y);
}

/* The largest residual at a node, as a multiple of what is allowed. */
static double excess_at(const system_content *c, const double *content, const double *floors,
                        size_t j) {
    size_t n = c->m->fields;
    double largest = 0, *const *results = c->newton.outputs;
    for (size_t i = 0; i < n; i++) {
        double allowed = LOCAL_ROUNDING * fabs(content[i * c->m->stride + j]) + floors[i] +
                         (isfinite(results[2 * n + i][j]) ? results[2 * n + i][j] : 0),
               residual = fabs(results[n + i][j]);
        largest = residual <= allowed ? largest : larger(largest, residual / allowed);
    }
    return largest;
}

void system_content_invert(const system_content *c, const double *content, double t, double *y) {
    const march *m = c->m;
    size_t nodes = m->problem->intervals + 1;
    if (!c->is_own) {
        march_copy_state(m, y, content);
        return;
    }
    double floors[MOST_UNKNOWNS] = {0}, before = INFINITY,
           accepted = ACCEPTED_SHARE / GLOBAL_ROUNDING;
    for (size_t i = 0; i < m->fields; i++)
        floors[i] = GLOBAL_ROUNDING * largest_finite(content + i * m->stride, nodes);
    for (int iteration = 1;; iteration++) {
        field_program_run(m, &c->newton, (field_inputs){m->x, t, y, .known = content}, nodes);
        double worst = 0;
        for (size_t j = 0; j < nodes; j++) {
            double excess = excess_at(c, content, floors, j);
            worst = excess > worst ? excess : worst;
            /* The first iteration moves every node, so that small changes are not lost. */
            bool is_lost = isnan(excess) || (iteration == MOST_ITERATIONS && excess > accepted);
            for (size_t i = 0; (is_lost || excess > 0 || iteration == 1) && i < m->fields; i++)
                y[i * m->stride + j] = is_lost ? NAN : c->newton.outputs[i][j];
        }
        if (worst == 0 || iteration == MOST_ITERATIONS ||
            (worst <= accepted && worst * LEAST_GAIN > before))
            return;
        before = worst;
    }
}
