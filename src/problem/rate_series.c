#include "problem/rate_series.h"

#include "expr/taylor.h"

struct rate_series {
    taylor_program *program;
    size_t rows, columns;
    double length;
    double *x, *t, *u, *u_x, *u_xx;
};

rate_series *rate_series_new(const bg_problem *problem, expr_graph *g, size_t rows, size_t columns,
                             arena *memory) {
    taylor_program *program = taylor_compile(g, problem->rate, rows, columns, memory);
    if (!program)
        return NULL;
    rate_series f = {program,
                     rows,
                     columns,
                     problem_length(problem),
                     taylor_input(program, VAR_X),
                     taylor_input(program, VAR_T),
                     taylor_input(program, VAR_U),
                     taylor_input(program, VAR_UX),
                     taylor_input(program, VAR_UXX)};
    return arena_copy(memory, &f, 1, sizeof f);
}

void rate_series_place(rate_series *f, double x, double t, double time_unit) {
    f->x[0] = x;
    f->x[1] = f->length;
    f->t[0] = t;
    if (f->rows > 1)
        f->t[f->columns] = time_unit;
}

const double *rate_series_row(rate_series *f, size_t row, const double *u, size_t count) {
    for (size_t m = 0, at = row * f->columns; m + 2 < count; m++, at++) {
        f->u[at] = u[m];
        f->u_x[at] = (double)(m + 1) * u[m + 1] / f->length;
        f->u_xx[at] = (double)((m + 1) * (m + 2)) * u[m + 2] / f->length / f->length;
    }
    return taylor_run(f->program, row, count - 2);
}

void rate_series_solve(rate_series *f, double x, double t, double time_unit, double *u) {
    rate_series_place(f, x, t, time_unit);
    for (size_t n = 0; n + 1 < f->rows; n++, u += f->columns) {
        size_t count = f->columns - 2 * n;
        const double *rate = rate_series_row(f, n, u, count);
        for (size_t m = 0; m < f->columns; m++)
            u[f->columns + m] = m + 2 < count ? rate[m] * time_unit / (double)(n + 1) : 0;
    }
}
