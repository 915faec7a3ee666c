#include "solvers/grid/weno/antiderivative.h"

#include "base/numeric.h"
#include "expr/transform.h"
#include "solvers/basis.h"

/* A rule is accepted if its derivative in u matches the integrand to this fraction of the
 * integrand's largest value. */
static const double ACCURACY = 1e-7;

/* A composite Gauss–Lobatto rule from the origin to u. The panels shrink geometrically towards
 * the origin: each ends a quarter as far out as the next. In the first, the points are graded as
 * s^grading, which handles a root singularity at the origin. */
typedef struct rule {
    size_t degree, panels;
    int grading;
} rule;

static expr integrate(expr_graph *g, expr integrand, double origin, rule by) {
    basis points;
    basis_init_rule(&points, by.degree);
    expr start = expr_constant(g, origin), span = expr_sub(g, expr_variable(g, VAR_U), start),
         sum = EXPR_ZERO;
    for (size_t panel = 0; panel < by.panels; panel++) {
        double high = ldexp(1, -2 * (int)(by.panels - 1 - panel)), low = panel > 0 ? high / 4 : 0;
        int grading = panel == 0 ? by.grading : 1;
        for (size_t i = grading > 1; i < points.n; i++) {
            double s = (1 + points.nodes[i]) / 2, density = portable_pow(s, grading - 1),
                   share = low + (high - low) * density * s,
                   weight = (high - low) * points.weights[i] / 2 * grading * density;
            expr value = expr_substitute(g, integrand, VAR_U,
                                         expr_add(g, start, expr_scale(g, share, span)));
            sum = expr_add(g, sum, expr_scale(g, weight, value));
        }
    }
    return expr_mul(g, span, sum);
}

bool is_antiderivative(const prober *p, expr integral, expr integrand) {
    enum { POINTS = 33 };
    const bg_problem *problem = p->problem;
    double x[POINTS], t[POINTS], u[POINTS], miss[POINTS], values[POINTS];
    /* Constant data will not stay constant, so test a range of u above them. */
    double greatest_u = p->greatest_u > p->least_u ? p->greatest_u : p->least_u + p->size;
    for (size_t i = 0; i < POINTS; i++) {
        x[i] =
            evenly(problem->domain[0], problem->domain[1], (double)(i * 7 % POINTS) + 0.5, POINTS);
        t[i] = evenly(0, problem->duration, (double)(i * 13 % POINTS) + 0.5, POINTS);
        u[i] = evenly(p->least_u, greatest_u, (double)i + 0.5, POINTS);
    }
    expr outputs[] = {expr_sub(p->g, expr_derivative(p->g, integral, VAR_U), integrand), integrand};
    expr_program *program =
        expr_compile(p->g, outputs, 2, (expr_layout){.set = problem->policy.set}, p->memory);
    if (!program)
        return false;
    expr_run(program, (const double *[VAR_KINDS]){[VAR_X] = x, [VAR_T] = t, [VAR_U] = u}, POINTS,
             (double *[]){miss, values});
    return max_abs(miss, POINTS) <= ACCURACY * max_abs(values, POINTS);
}

bool antiderivative(const prober *p, expr integrand, double origin, expr *integral) {
    expr_graph *g = p->g;
    int degree = expr_degree(g, integrand, VAR_U);
    if (degree >= 0 && degree < 2 * MOST_NODES - 4) {
        *integral = degree == 0 ? expr_mul(g, integrand, expr_variable(g, VAR_U))
                                : integrate(g, integrand, 0, (rule){(size_t)degree / 2 + 1, 1, 1});
        return true;
    }
    const struct {
        double origin;
        rule by;
    } attempts[] = {
        {origin, {MOST_NODES - 1, 1, 4}},
        {(p->least_u + p->greatest_u) / 2, {MOST_NODES - 1, 1, 1}},
        {origin, {11, 4, 4}},
        {origin, {11, 14, 20}},
    };
    for (size_t i = 0; i < COUNT_OF(attempts); i++) {
        *integral = integrate(g, integrand, attempts[i].origin, attempts[i].by);
        if (is_antiderivative(p, *integral, integrand))
            return true;
    }
    return false;
}
