#include "solvers/adaptive/space/border.h"

#include "base/dense.h"

#include "solvers/adaptive/space/residual.h"

#include <string.h>

/* A complex state; `parts[1]` is NULL for the real shift. */
typedef struct complex_state {
    double *parts[2];
} complex_state;

static complex_state response_to(const mesh *m, size_t shift, size_t b) {
    double *real = m->responses + (b * STAGES + (shift ? 2 * shift - 1 : 0)) * m->length;
    return (complex_state){{real, shift ? real + m->length : NULL}};
}

/* Sets the first two scratch states to one part of dt x and of shift x. */
static void scale_state(mesh *m, size_t shift, double dt, complex_state x, int part) {
    const double *own = x.parts[part], *other = x.parts[!part];
    double along = radau.shifts[shift][0],
           across = part ? radau.shifts[shift][1] : -radau.shifts[shift][1];
    for (size_t i = 0; i < m->length; i++) {
        m->border_scratch[0][i] = dt * own[i];
        m->border_scratch[1][i] = along * own[i] + (other ? across * other[i] : 0);
    }
}

/* Subtracts the border's rows of the matrix times x from `sums`, whose entries are `step` apart. */
static void subtract_border_rows(mesh *m, size_t shift, double dt, complex_state x,
                                 double complex *sums, size_t step) {
    double *out = m->border_scratch[2];
    for (int part = 0; part < 2 && x.parts[part]; part++) {
        scale_state(m, shift, dt, x, part);
        residual_linearised_border(m, m->border_scratch[0], m->border_scratch[1], out);
        for (size_t b = 0; b < model_border(m->model); b++) {
            double value = out[m->model->fields * m->stride + b];
            sums[b * step] += part ? CMPLX(0, value) : value;
        }
    }
}

/* The right side for the response to value b of the border. */
static void prepare_response(mesh *m, size_t shift, double dt, size_t b) {
    mesh_span whole = mesh_whole_span(m);
    complex_state x = response_to(m, shift, b);
    size_t start = m->model->fields * m->stride;
    for (int part = 0; part < (shift ? 2 : 1); part++) {
        for (size_t k = 0; k < 2; k++)
            memset(m->border_scratch[k], 0, m->length * sizeof(double));
        m->border_scratch[0][start + b] = part ? 0 : dt;
        m->border_scratch[1][start + b] = radau.shifts[shift][part];
        residual_linearised(m, &whole, m->border_scratch[0], m->border_scratch[1], x.parts[part]);
        memset(x.parts[part] + start, 0, (m->length - start) * sizeof(double));
    }
}

static void find_responses(mesh *m, size_t shifts, size_t b) {
    const condensation_kernels *kernels = m->model->condensation;
    double *modes[STAGES];
    for (size_t mode = 0; mode < STAGES; mode++)
        modes[mode] = m->responses + (b * STAGES + mode) * m->length;
    for (size_t shift = 0; shift < shifts; shift++)
        prepare_response(m, shift, m->factored_dt, b);
    kernels->eliminate(&m->system, modes, shifts);
    kernels->solve_edges(&m->system);
    kernels->substitute(&m->system, modes, shifts);
    for (size_t shift = 0; shift < shifts; shift++)
        response_to(m, shift, b).parts[0][m->model->fields * m->stride + b] = 1;
}

void border_factor(mesh *m, size_t shifts) {
    size_t count = model_border(m->model);
    for (size_t b = 0; b < count; b++)
        find_responses(m, shifts, b);
    for (size_t shift = 0; shift < shifts; shift++) {
        double complex *matrix = m->space->border_inverses[shift];
        for (size_t k = 0; k < count * count; k++)
            matrix[k] = 0;
        for (size_t b = 0; b < count; b++)
            subtract_border_rows(m, shift, m->factored_dt, response_to(m, shift, b), matrix + b,
                                 count);
        /* This is minus the inverse of the Schur complement. */
        dense_invert(matrix, count, NULL);
    }
}

static void solve_shift(mesh *m, size_t shift, double *real, double *imaginary) {
    size_t count = model_border(m->model), start = m->model->fields * m->stride;
    double complex *sides = m->space->border_work, *amounts = sides + count;
    for (size_t b = 0; b < count; b++) {
        sides[b] = CMPLX(real[start + b], imaginary ? imaginary[start + b] : 0);
        real[start + b] = 0;
        if (imaginary)
            imaginary[start + b] = 0;
    }
    subtract_border_rows(m, shift, m->factored_dt, (complex_state){{real, imaginary}}, sides, 1);
    dense_multiply(m->space->border_inverses[shift], sides, count, 1, amounts);
    for (size_t b = 0; b < count; b++) {
        complex_state x = response_to(m, shift, b);
        double along = creal(amounts[b]), across = cimag(amounts[b]);
        for (size_t i = 0; i < m->length; i++)
            real[i] -= along * x.parts[0][i] - (x.parts[1] ? across * x.parts[1][i] : 0);
        for (size_t i = 0; imaginary && x.parts[1] && i < m->length; i++)
            imaginary[i] -= along * x.parts[1][i] + across * x.parts[0][i];
    }
}

void border_solve(mesh *m, double *const modes[], size_t shifts) {
    solve_shift(m, 0, modes[0], NULL);
    for (size_t shift = 1; shift < shifts; shift++)
        solve_shift(m, shift, modes[2 * shift - 1], modes[2 * shift]);
}
