#include "solvers/grid/tridiagonal.h"
#include "support/support.h"

enum { MOST = 1001 };

/* Random rows are not diagonally dominant, so many are exchanged. */
static void assert_solves(size_t n, bool cyclic, uint64_t *seed) {
    arena memory = {0};
    tridiagonal *a = tridiagonal_new(n, cyclic, &memory);
    require(a, "out of memory");
    static double rows[MOST][3], right[MOST], v[MOST];
    for (size_t i = 0; i < n; i++) {
        a->lower[i] = rows[i][0] = random_between(seed, -1, 1);
        a->diagonal[i] = rows[i][1] = i == 0 && n > 1 ? 0 : random_between(seed, -1, 1);
        a->upper[i] = rows[i][2] = random_between(seed, -1, 1);
        v[i] = right[i] = random_between(seed, -1, 1);
    }
    tridiagonal_factor(a);
    tridiagonal_solve(a, v);
    double size = max_abs(v, n);
    assert_true(isfinite(size));
    for (size_t i = 0; i < n; i++) {
        double before = i > 0 || cyclic ? v[(i + n - 1) % n] : 0,
               after = i + 1 < n || cyclic ? v[(i + 1) % n] : 0;
        assert_near(rows[i][0] * before + rows[i][1] * v[i] + rows[i][2] * after, right[i],
                    1e-13 * size);
    }
    arena_free(&memory);
}

TEST(systems_of_awkward_sizes_are_solved) {
    static const size_t sizes[] = {1, 2, 3, 7, 17, MOST};
    uint64_t seed = 11;
    for (size_t i = 0; i < 20 * COUNT_OF(sizes); i++) {
        size_t n = sizes[i % COUNT_OF(sizes)];
        assert_solves(n, false, &seed);
        if (n >= 3)
            assert_solves(n, true, &seed);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(systems_of_awkward_sizes_are_solved)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
