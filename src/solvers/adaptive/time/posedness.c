#include "solvers/adaptive/time/posedness.h"

#include "base/numeric.h"
#include "problem/system/symbol.h"
#include "solvers/adaptive/space/residual.h"

#include <string.h>

/* At most this many elements are sampled. Each costs an eigenvalue problem. */
enum { MOST_SAMPLED = 16 };

/* After the start, a polynomial may overshoot to where diffusion is slightly negative. So growth
 * then counts only above this share of the fastest rate anywhere. Less gives false alarms; more
 * reports late. */
static const double OVERSHOOT_SHARE = 1e-2;

bool posedness_check(mesh *m, double t, failure *out) {
    const model *of = m->model;
    step_plan plan = {.times = {t}};
    memset(m->work[0], 0, m->length * sizeof(double));
    residual_differentiate(m, (evaluation){&plan, 0, m->u, m->work[0]});
    m->factored_dt = 0;
    bool is_uniform = of->coefficient_fields.count == 0 && !of->coefficients_use_x;
    double worst = 0, worst_x = 0, fastest = 0;
    for (size_t e = 0; e < (is_uniform ? 1 : m->count); e += m->count / MOST_SAMPLED + 1) {
        mesh_point point = point_at_node(m, e, m->basis.n / 2);
        residual_run_at_point(m, of->coefficients, of->coefficient_fields, &point,
                              of->problem->system->coefficients.count, m->space->results);
        arena scratch = {0};
        double rate,
            growth = symbol_unbounded_growth(of->problem, m->space->results, &rate, &scratch);
        arena_free(&scratch);
        fastest = larger(fastest, rate);
        worst_x = growth > worst ? point.x : worst_x;
        worst = larger(worst, growth);
    }
    return !(worst > (t > 0 ? OVERSHOOT_SHARE * fastest : 0)) ||
           FAIL(out, FAIL_ILL_POSED, t,
                "at x = %.6g, t = %.6g, ever shorter waves grow ever faster, so the problem has no "
                "solution that can "
                "be computed. Look for backward diffusion (a matrix of diffusion coefficients with "
                "a negative "
                "eigenvalue), a highest derivative with the wrong sign, or waves whose speeds are "
                "not real",
                worst_x, t);
}
