#include "cvode_kernels.h"

#include <math.h>
#include <nvector/nvector_serial.h>
#include <sunmatrix/sunmatrix_band.h>

/* Sets each element of z. The operands may be z itself, but never overlap it in part. */
#define SET_EACH(z, value)                                                                         \
    do {                                                                                           \
        double *out = NV_DATA_S(z);                                                                \
        long length = NV_LENGTH_S(z);                                                              \
        _Pragma("omp simd") for (long i = 0; i < length; i++) out[i] = (value);                    \
    } while (0)

static void linear_sum(double a, N_Vector x, double b, N_Vector y, N_Vector z) {
    const double *first = NV_DATA_S(x), *second = NV_DATA_S(y);
    SET_EACH(z, a * first[i] + b * second[i]);
}

static void constant(double c, N_Vector z) {
    SET_EACH(z, c);
}

static void scale(double c, N_Vector x, N_Vector z) {
    const double *in = NV_DATA_S(x);
    SET_EACH(z, c * in[i]);
}

static void magnitude(N_Vector x, N_Vector z) {
    const double *in = NV_DATA_S(x);
    SET_EACH(z, fabs(in[i]));
}

static void reciprocal(N_Vector x, N_Vector z) {
    const double *in = NV_DATA_S(x);
    SET_EACH(z, 1 / in[i]);
}

static void add_constant(N_Vector x, double c, N_Vector z) {
    const double *in = NV_DATA_S(x);
    SET_EACH(z, in[i] + c);
}

/* Separate sums keep the additions from waiting for each other. */
static double weighted_norm(N_Vector x, N_Vector w) {
    enum { SUMS = 16 };
    const double *in = NV_DATA_S(x), *weights = NV_DATA_S(w);
    long length = NV_LENGTH_S(x), i = 0;
    double sums[SUMS] = {0}, sum = 0;
    for (; i + SUMS <= length; i += SUMS)
        for (int j = 0; j < SUMS; j++)
            sums[j] += (in[i + j] * weights[i + j]) * (in[i + j] * weights[i + j]);
    for (; i < length; i++)
        sum += (in[i] * weights[i]) * (in[i] * weights[i]);
    for (int j = 0; j < SUMS; j++)
        sum += sums[j];
    return sqrt(sum / (double)length);
}

/* The operations on several vectors are built from these. */
void use_tuned_operations(N_Vector vector) {
    vector->ops->nvlinearsum = linear_sum;
    vector->ops->nvconst = constant;
    vector->ops->nvscale = scale;
    vector->ops->nvabs = magnitude;
    vector->ops->nvinv = reciprocal;
    vector->ops->nvaddconst = add_constant;
    vector->ops->nvwrmsnorm = weighted_norm;
}

enum { MOST_REACH = 4 };

/* Leaves L D U in the rows, where L and U have unit diagonals, with 1/D on the diagonal. Entries
 * outside the matrix become zero. */
static inline void factor_rows(double *rows, long size, long reach) {
    long width = 2 * reach + 1;
    for (long i = 0; i < reach; i++)
        for (long j = i + 1; j <= reach; j++)
            rows[i * width + reach - j] = rows[(size - 1 - i) * width + reach + j] = 0;
    for (long i = 0; i < size; i++) {
        double *pivot = rows + i * width + reach, inverse = pivot[0] = 1 / pivot[0];
        for (long j = 1; j <= reach; j++)
            pivot[j] *= inverse;
        for (long down = 1; down <= reach && i + down < size; down++) {
            double *below = pivot + down * (width - 1);
            for (long j = 1; j <= reach; j++)
                below[j] -= below[0] * pivot[j];
            below[0] *= inverse;
        }
    }
}

/* Subtracts the row's multiples of the latest values from `value`, and makes that the latest. They
 * stay in registers, and the newest comes last, so a row waits for only one multiply-add. */
static inline double substitute(double value, const double *diagonal, long direction, long reach,
                                double *latest) {
#pragma GCC unroll 4
    for (long j = reach; j >= 1; j--) {
        value -= diagonal[direction * j] * latest[j - 1];
        latest[j - 1] = j > 1 ? latest[j - 2] : value;
    }
    return value;
}

static inline void solve_rows(const double *rows, long size, long reach, const double *b,
                              double *x) {
    double before[MOST_REACH] = {0}, after[MOST_REACH] = {0};
    const double *diagonal = rows + reach;
    long width = 2 * reach + 1;
    for (long i = 0; i < size; i++)
        x[i] = substitute(b[i], diagonal + i * width, -1, reach, before) * diagonal[i * width];
    for (long i = size; i-- > 0;)
        x[i] = substitute(x[i], diagonal + i * width, 1, reach, after);
}

/* Here and in `solve`, a constant reach lets the compiler unroll the inner loops. */
static int factor(SUNLinearSolver solver, SUNMatrix matrix) {
    (void)solver;
    if (SM_UBAND_B(matrix) == 2)
        factor_rows(SM_DATA_B(matrix), SM_ROWS_B(matrix), 2);
    else
        factor_rows(SM_DATA_B(matrix), SM_ROWS_B(matrix), MOST_REACH);
    return SUNLS_SUCCESS;
}

static int solve(SUNLinearSolver solver, SUNMatrix matrix, N_Vector x, N_Vector b,
                 double tolerance) {
    (void)solver, (void)tolerance;
    if (SM_UBAND_B(matrix) == 2)
        solve_rows(SM_DATA_B(matrix), SM_ROWS_B(matrix), 2, NV_DATA_S(b), NV_DATA_S(x));
    else
        solve_rows(SM_DATA_B(matrix), SM_ROWS_B(matrix), MOST_REACH, NV_DATA_S(b), NV_DATA_S(x));
    return SUNLS_SUCCESS;
}

static SUNLinearSolver_Type direct(SUNLinearSolver solver) {
    (void)solver;
    return SUNLINEARSOLVER_DIRECT;
}

SUNLinearSolver tuned_band_solver(SUNContext context) {
    SUNLinearSolver solver = SUNLinSolNewEmpty(context);
    solver->ops->gettype = direct;
    solver->ops->setup = factor;
    solver->ops->solve = solve;
    return solver;
}
