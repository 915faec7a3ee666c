#include "solvers/pointwise.h"

#include "base/numeric.h"
#include "problem/limit.h"

_Static_assert((int)LIMIT_POINTS <= MOST_NODES, "a limit's points are sampled at once");

size_t cut_from(const cut_list *cuts, double x) {
    size_t i = cuts->count > 1 ? find_interval(cuts->at, cuts->count, x - cuts->margin) : 0;
    while (i < cuts->count && cuts->at[i] < x - cuts->margin)
        i++;
    return i;
}

bool is_on_cut(const cut_list *cuts, double x) {
    size_t i = cut_from(cuts, x);
    return i < cuts->count && cuts->at[i] <= x + cuts->margin;
}

static double beside_cut(const cut_list *cuts, double x, double towards) {
    return is_on_cut(cuts, x) ? cuts->at[cut_from(cuts, x)] + copysign(cuts->margin, towards - x)
                              : x;
}

location locate_point(const pointwise *on, double x, double side) {
    const piecewise_solution *solution = on->solution;
    return (location){find_interval(solution->edges, solution->pieces + 1,
                                    beside_cut(&on->cuts, x, side * INFINITY)),
                      side * INFINITY};
}

typedef struct piece_function {
    const pointwise *on;
    expr_program *program;
    location where;
} piece_function;

/* An error may have taken u just past 0, where a root of it has no value. Returns whether it moved
 * any. */
static bool reflect_errors(const pointwise *on, const double *values, size_t count) {
    bool moved = false;
    for (size_t i = 0; i < count; i++) {
        for (size_t k = 0; isnan(values[i]) && k < on->field_count; k++) {
            double *u = &on->values[k].u[i];
            if (*u != 0 && fabs(*u) <= on->solution->errors[on->fields[k]] &&
                (*u < 0 || on->field_count == 1)) {
                *u = -*u;
                moved = true;
            }
        }
    }
    return moved;
}

static void run_formula(const piece_function *f, const double *x, size_t count, double *values,
                        double *terms) {
    const pointwise *on = f->on;
    for (size_t k = 0; k < on->field_count; k++)
        on->solution->sample(on->solution->context, on->fields[k], f->where.piece, x, count,
                             &on->values[k]);
    double places[MOST_NODES];
    for (size_t i = 0; i < count; i++)
        places[i] = beside_cut(&on->cuts, x[i], f->where.towards);
    on->inputs[VAR_X] = places;
    expr_run(f->program, on->inputs, count, (double *[]){values, terms});
    if (reflect_errors(on, values, count))
        expr_run(f->program, on->inputs, count, (double *[]){values, terms});
    on->inputs[VAR_X] = NULL;
}

static void sample_formula(void *context, const double *x, size_t count, double *values) {
    run_formula(context, x, count, values, NULL);
}

void pointwise_run(const pointwise *on, expr_program *program, location where, const double *x,
                   size_t count, double *values, double *terms) {
    const piecewise_solution *solution = on->solution;
    piece_function f = {on, program, where};
    run_formula(&f, x, count, values, terms);
    double low = solution->edges[where.piece], high = solution->edges[where.piece + 1];
    for (size_t i = 0; i < count; i++) {
        if (!isfinite(values[i]))
            values[i] = limit_at(sample_formula, &f, x[i], low, high,
                                 solution->nodes ? solution->nodes[1] - low : high - low);
        if (terms && !isfinite(terms[i]))
            terms[i] = 0;
    }
}
