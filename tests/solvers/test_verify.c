/* The checks of a finished solve must catch wrong answers. Each test hands them the solution of a
 * problem that differs from the one that they check, as a blind spot of the solver would. */
#include "base/clock.h"
#include "checks/checks.h"
#include "solvers/adaptive/adaptive.h"
#include "solvers/adaptive/verification/verify.h"
#include "support/support.h"

/* `data` completes both specs. */
static violation verify_as(const char *solved, const char *claimed, const char *data) {
    bg_problem *problem = problem_from("{%s, %s}", solved, data),
               *other = problem_from("{%s, %s}", claimed, data);
    bg_result result = {0};
    run r = {.problem = problem, .result = &result, .started = clock_seconds(), .share = 1};
    r.sampler = bounds_sampler_new(problem, &r.memory);
    assert_true(r.sampler && check_problem(problem, r.sampler, &r.seen, &result.report));
    trajectory path = {0};
    adaptive_solve(&r, problem->tolerance, &path);
    assert_int_equal(path.count, problem->times.count);

    double least = INFINITY, greatest = -INFINITY;
    for (size_t i = 0; i <= 100; i++) {
        double x = evenly(problem->domain[0], problem->domain[1], (double)i, 100), u;
        trajectory_sample(&path, path.count - 1, 0, &x, 1, &u);
        least = smaller(least, u);
        greatest = larger(greatest, u);
    }
    violation found =
        verify(other, &path, least, greatest, 1e-6 * path.unknowns[0].size, &r.memory);
    assert_false(r.memory.failed);
    trajectory_free(&path);
    arena_free(&r.memory);
    bg_problem_free(problem);
    bg_problem_free(other);
    return found;
}

static void assert_caught(const char *solved, const char *claimed, const char *data,
                          const char *cause) {
    violation wrong = verify_as(solved, claimed, data), right = verify_as(solved, solved, data);
    assert_contains(wrong.message, cause);
    assert_true(wrong.error > 0.01);
    require(right.error == 0, "a false alarm: %s", right.message);
}

TEST(a_value_beyond_the_comparison_principle_is_caught) {
    const char *data = "'initial': 1, 'boundary': 'periodic', 't_end': 3";
    assert_caught("'equation': 'u_t = u_xx - 1'", "'equation': 'u_t = u_xx - u/(1e-7 + u)'", data,
                  "past 0");
    assert_caught("'equation': 'u_t = u_xx + u'", "'equation': 'u_t = u_xx + u*(1 - u)'", data,
                  "past 1");
}

TEST(a_missed_boundary_condition_is_caught) {
    assert_caught("'boundary': {'left': 'u_x = 0', 'right': 0}",
                  "'boundary': {'left': 'u_x = -5*sqrt(u + 1)', 'right': 0}",
                  "'equation': 'u_t = u_xx', 'initial': '100*(1 - x^2)', 't_end': 0.01, 'output': "
                  "{'frames': 1}",
                  "left boundary condition");
}

TEST(a_lost_flux_is_caught) {
    assert_caught("'equation': 'u_t = (1 + x)*u_xx'",
                  "'equation': 'u_t = d_dx((5.5 + 4.5*tanh((x - 0.5)/1e-7))*u_x)'",
                  "'initial': '1 - x', 'boundary': {'left': 1, 'right': 0}, 't_end': 10",
                  "do not balance");
}

/* |x| - t/2 meets u_t + u_x^2/2 = 0 everywhere but at its kink. */
TEST(a_kink_that_should_be_a_fan_is_caught) {
    assert_caught("'equation': 'u_t = -0.5'", "'equation': 'u_t + u_x^2/2 = 0'",
                  "'domain': [-2, 2], 'initial': 'abs(x)', 'boundary': {'left': 'outflow', "
                  "'right': 'outflow'}, 't_end': 1",
                  "fan");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_value_beyond_the_comparison_principle_is_caught),
        cmocka_unit_test(a_missed_boundary_condition_is_caught),
        cmocka_unit_test(a_lost_flux_is_caught),
        cmocka_unit_test(a_kink_that_should_be_a_fan_is_caught),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
