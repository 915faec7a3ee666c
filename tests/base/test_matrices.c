/* Dense complex matrices and the assignment problem, on seeded random cases. */
#include "base/assignment.h"
#include "base/dense.h"
#include "support/support.h"

enum { MOST = 12 };

static void fill(double complex *a, size_t n, uint64_t *seed) {
    for (size_t i = 0; i < n * n; i++) {
        double real = random_between(seed, -1, 1);
        /* A zero diagonal forces pivoting. */
        a[i] = n > 1 && i % (n + 1) == 0 ? 0 : CMPLX(real, random_between(seed, -1, 1));
    }
}

TEST(a_matrix_times_its_inverse_is_the_identity) {
    uint64_t seed = 1;
    for (size_t n = 1; n <= MOST; n++) {
        double complex a[MOST * MOST], inverse[MOST * MOST], product[MOST * MOST];
        fill(a, n, &seed);
        memcpy(inverse, a, n * n * sizeof *a);
        assert_true(dense_invert(inverse, n, NULL));
        dense_multiply(a, inverse, n, n, product);
        for (size_t i = 0; i < n * n; i++)
            assert_near(complex_size(product[i] - (i % (n + 1) == 0)), 0, 1e-12);
    }
    assert_false(dense_invert((double complex[]){1, 2, 2, 4}, 2, NULL));
}

/* The sum of the eigenvalues' k-th powers is the trace of the matrix's, and n such sums fix them.
 */
TEST(eigenvalues_have_the_traces_of_the_powers) {
    uint64_t seed = 2;
    for (size_t n = 1; n <= MOST; n++) {
        double complex a[MOST * MOST], power[MOST * MOST], next[MOST * MOST], values[MOST];
        fill(a, n, &seed);
        memcpy(power, a, n * n * sizeof *a);
        memcpy(next, a, n * n * sizeof *a);
        assert_true(dense_eigenvalues(next, n, values));
        for (size_t k = 1; k <= n; k++) {
            double complex gap = 0;
            double size = 0;
            for (size_t i = 0; i < n; i++) {
                gap += cpow(values[i], (double)k) - power[i * n + i];
                size += pow(cabs(values[i]), (double)k);
            }
            assert_near(cabs(gap), 0, 1e-11 * size);
            dense_multiply(a, power, n, n, next);
            memcpy(power, next, n * n * sizeof *a);
        }
    }
}

static double best_by_search(const double *weights, size_t rows, size_t columns, unsigned taken) {
    double best = rows == 0 ? 0 : -INFINITY;
    for (size_t j = 0; rows > 0 && j < columns; j++)
        if (!(taken >> j & 1))
            best = larger(best, weights[j] + best_by_search(weights + columns, rows - 1, columns,
                                                            taken | 1U << j));
    return best;
}

TEST(an_assignment_is_as_good_as_any) {
    uint64_t seed = 3;
    for (size_t i = 0; i < 200; i++) {
        size_t rows = 1 + random_below(&seed, 5), columns = rows + random_below(&seed, 3);
        double weights[35] = {0}, sum = 0;
        for (size_t k = 0; k < rows * columns; k++)
            weights[k] = (double)random_below(&seed, 6);
        arena memory = {0};
        const size_t *chosen = assign_columns(weights, rows, columns, &memory);
        unsigned taken = 0;
        for (size_t row = 0; row < rows; row++) {
            assert_false(taken >> chosen[row] & 1);
            taken |= 1U << chosen[row];
            sum += weights[row * columns + chosen[row]];
        }
        assert_near(sum, best_by_search(weights, rows, columns, 0), 0);
        arena_free(&memory);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_matrix_times_its_inverse_is_the_identity),
        cmocka_unit_test(eigenvalues_have_the_traces_of_the_powers),
        cmocka_unit_test(an_assignment_is_as_good_as_any),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
