/* The potential is the integral along the straight line from a fixed state z,
 *
 *   P(y) = integral over s in [0, 1] of gradient(z + s (y - z)) . (y - z),
 *
 * written out as the shortest Gauss–Legendre rule that reproduces the gradient. */
#include "solvers/grid/weno/potential.h"

#include "base/numeric.h"
#include "expr/transform.h"

enum { MOST_POINTS = 32, ROOT_ITERATIONS = 8 };

/* A rule is taken at the first accuracy, or at the second if no rule reaches that. */
static const double FULL_ACCURACY = 1e-12, LEAST_ACCURACY = 1e-6;

static bool has_gradient(const system_probe *p, expr potential, const expr *gradient,
                         double accuracy) {
    for (size_t j = 0; j < p->n; j++)
        if (!agree_nearby(p, expr_derivative(p->g, potential, EXPR_INDEXED(VAR_U, j)), gradient[j],
                          accuracy))
            return false;
    return true;
}

bool is_potential(const system_probe *p, expr potential, const expr *gradient) {
    return has_gradient(p, potential, gradient, FULL_ACCURACY);
}

static bool has_symmetric_derivatives(const system_probe *p, const expr *gradient) {
    for (size_t i = 0; i < p->n; i++)
        for (size_t j = 0; j < i; j++)
            if (!agree_nearby(p, expr_derivative(p->g, gradient[i], EXPR_INDEXED(VAR_U, j)),
                              expr_derivative(p->g, gradient[j], EXPR_INDEXED(VAR_U, i)),
                              LEAST_ACCURACY))
                return false;
    return true;
}

/* Point i of the rule on [0, 1], by Newton's method on the Legendre polynomial. */
static double gauss_point(int i, int points, double *weight) {
    double z = portable_cos(PI * (i + 0.75) / (points + 0.5)), slope = 1;
    for (int iteration = 0; iteration < ROOT_ITERATIONS; iteration++) {
        double value = 1, lower = 0;
        for (int degree = 1; degree <= points; degree++) {
            double next = ((2 * degree - 1) * z * value - (degree - 1) * lower) / degree;
            lower = value;
            value = next;
        }
        slope = points * (z * value - lower) / (z * z - 1);
        z -= value / slope;
    }
    *weight = 1 / ((1 - z * z) * slope * slope);
    return (1 + z) / 2;
}

static expr line_integral(const system_probe *p, const expr *gradient, const double *origin,
                          int points) {
    expr_graph *g = p->g;
    expr unknowns[MOST_UNKNOWNS], changes[MOST_UNKNOWNS], on_line[MOST_UNKNOWNS], sum = EXPR_ZERO;
    for (int i = 0; i < points; i++) {
        double weight, s = gauss_point(i, points, &weight);
        for (size_t j = 0; j < p->n; j++) {
            unknowns[j] = unknown_expr(g, VAR_U, j);
            changes[j] = expr_sub(g, unknowns[j], expr_constant(g, origin[j]));
            on_line[j] = expr_add(g, expr_constant(g, origin[j]), expr_scale(g, s, changes[j]));
        }
        for (size_t j = 0; j < p->n; j++) {
            expr slope = expr_replace(g, gradient[j], unknowns, on_line, p->n);
            sum = expr_add(g, sum, expr_scale(g, weight, expr_mul(g, slope, changes[j])));
        }
    }
    return sum;
}

bool potential_find(const system_probe *p, const expr *gradient, expr *potential) {
    if (!has_symmetric_derivatives(p, gradient))
        return false;
    /* From 0, a small unknown keeps its relative accuracy. The mean avoids a pole there. */
    double origins[2][MOST_UNKNOWNS] = {{0}};
    for (size_t j = 0; j < p->n; j++)
        for (size_t s = 0; s < p->nearby.count; s++)
            origins[1][j] += p->nearby.y[j * p->nearby.count + s] / (double)p->nearby.count;
    for (int points = 1; points <= 2 * MOST_POINTS; points *= 2)
        for (int i = 0; i < 2; i++) {
            bool is_last = points > MOST_POINTS;
            *potential = line_integral(p, gradient, origins[i], is_last ? MOST_POINTS : points);
            if (has_gradient(p, *potential, gradient, is_last ? LEAST_ACCURACY : FULL_ACCURACY))
                return true;
        }
    return false;
}
