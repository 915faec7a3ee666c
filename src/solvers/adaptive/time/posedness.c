#include "solvers/adaptive/time/posedness.h"

#include "base/numeric.h"
#include "problem/system/symbol.h"
#include "solvers/adaptive/space/residual.h"

/* At most this many elements are sampled. Each costs an eigenvalue problem. */
enum { MOST_SAMPLED = 16 };

bool posedness_check(mesh *m, double t, double least_share, failure *out) {
    const model *of = m->model;
    residual_prepare_coefficients(m, t);
    bool is_uniform = of->coefficient_fields.count == 0 && !of->coefficients_use_x;
    double worst = 0, worst_x = 0, fastest = 0;
    for (size_t e = 0; e < (is_uniform ? 1 : m->count); e += m->count / MOST_SAMPLED + 1) {
        mesh_point point = point_at_node(m, e, m->basis.n / 2);
        arena scratch = {0};
        double rate, growth = symbol_unbounded_growth(of->problem, coefficients_at_point(m, &point),
                                                      &rate, &scratch);
        arena_free(&scratch);
        fastest = larger(fastest, rate);
        worst_x = growth > worst ? point.x : worst_x;
        worst = larger(worst, growth);
    }
    return !(worst > least_share * fastest) ||
           FAIL(out, FAIL_ILL_POSED, t,
                "at x = %.6g, t = %.6g, ever shorter waves grow ever faster, so the problem has no "
                "solution that can be computed. Look for backward diffusion (a matrix of diffusion "
                "coefficients with a negative eigenvalue), a highest derivative with the wrong "
                "sign, or waves whose speeds are not real",
                worst_x, t);
}
