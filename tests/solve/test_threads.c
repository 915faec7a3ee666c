/* The vector kernels, the tiles and the threads all give the plain loop's bits. */
#include "runtime/parallel_for.h"
#include "solve/schemes.h"
#include "solvers/grid/march.h"
#include "support/support.h"

static const scheme *real_scheme;

/* Schemes may know themselves by address, so the stand-in lasts only until the start. */
static bool start_as_stand_in(march *m) {
    ((bg_problem *)m->problem)->scheme = real_scheme;
    bool started = real_scheme->start(m);
    m->step_batch = NULL;
    return started;
}

static bg_result *solve_plainly(bg_problem *problem) {
    scheme stand_in = *(real_scheme = problem->scheme);
    stand_in.start = start_as_stand_in;
    problem->scheme = &stand_in;
    problem->policy.set = ISA_BASELINE;
    bg_result *result = bg_solve(problem, NULL, NULL);
    problem->scheme = real_scheme;
    return result;
}

static void compare_paths(bg_problem *problem, helper_threads *helpers) {
    bg_result *plain = solve_plainly(problem);
    for (int path = 0; path < 2 * ISA_COUNT; path++) {
        if (!isa_available((isa)(path / 2)))
            continue;
        problem->policy.set = (isa)(path / 2);
        problem->policy.share = path % 2 ? parallel_for : NULL;
        problem->policy.helpers = helpers;
        bg_result *tuned = bg_solve(problem, NULL, NULL);
        assert_int_equal(tuned->frames, plain->frames);
        assert_near(tuned->failure.t, plain->failure.t, 0);
        require(memcmp(tuned->u, plain->u, plain->frames * plain->points * sizeof(double)) == 0,
                "%s differs on %zu intervals, path %d", problem->scheme->name, problem->intervals,
                path);
        bg_result_free(tuned);
    }
    bg_result_free(plain);
    bg_problem_free(problem);
}

TEST(every_path_gives_the_same_bits_on_awkward_sizes) {
    static const int sizes[] = {2, 3, 7, 8, 9, 17, 1001, 8193, 8194, 24001};
    helper_threads *helpers = helper_threads_new(2, NULL);
    for (const scheme *const *method = schemes; *method; method++) {
        for (size_t i = 0; i < COUNT_OF(sizes) && (*method)->order_x; i++) {
            int n = sizes[i];
            if (n < (*method)->least_intervals || (n > 1001 && !(*method)->equations[0]))
                continue;
            compare_paths(
                problem_from("{'equation': '%s', 'scheme': '%s', 'intervals': %d, 'domain': [0, "
                             "%g], 'initial': '0.3 + 0.1*sin(x^2)', 'boundary': {'left': '0.3 + "
                             "sin(t)/9', 'right': '0.2 + t/9'},"
                             " 'dt': 0.001, 't_end': %g, 'output': {'frames': 2}}",
                             (*method)->equations[0] ? (*method)->equations[0] : "fisher",
                             (*method)->name, n, n / 10.0, n > 1000 ? 0.1505 : 0.6005),
                helpers);
        }
    }
    helper_threads_free(helpers);
}

TEST(tiles_fail_at_the_same_step_and_flush_the_same_tails) {
    helper_threads *helpers = helper_threads_new(1, NULL);
    compare_paths(
        problem_from(
            "{'equation': 'b22', 'scheme': 'sfd', 'intervals': 20000, 'dt': 1e-9, 't_end': 1e-6}"),
        helpers);
    compare_paths(problem_from("{'equation': 'burgers', 'scheme': 'sfd', 'intervals': 20000, "
                               "'initial': '1e-300*(abs(x - 0.5) < 0.1)', 'boundary': {'left': 0, "
                               "'right': 0}, 'dt': 1e-9, 't_end': 3e-7}"),
                  helpers);
    helper_threads_free(helpers);
}

/* Each of these meshes has several spans. */
TEST(a_large_adaptive_mesh_gives_the_same_bits_on_every_path) {
    static const char *const cases[] = {
        "'equation': 'u_t + u*u_x = 0.01*u_xx', 'initial': 'sin(2*pi*x) + 0.7*sin(1.4*pi*x + 1)', "
        "'boundary': 'periodic'",
        "'equation': ['u_t = 0.01*u_xx - u*v', 'v_t = 0.02*v_xx + u*v - v'], 'initial': {'u': '1 + "
        "sin(9*x)', 'v': '1 + cos(7*x)'}, 'boundary': {'left': ['u_x = 0', 'v = 2'], 'right': "
        "['u_x = 0', 'v_x = 0']}"};
    helper_threads *helpers = helper_threads_new(2, NULL);
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        bg_problem *problem = problem_from("{%s, 'domain': [0, 300], 't_end': 0.02, 'tolerance': "
                                           "1e-4, 'output': {'frames': 2, 'points': 997}}",
                                           cases[i]);
        bg_result *first = NULL;
        isa best = problem->policy.set;
        for (int path = 0; path < 2 * ISA_COUNT; path++) {
            if (setting_or("SANITIZED", 0) ? (isa)(path / 2) != best
                                           : !isa_available((isa)(path / 2)))
                continue;
            problem->policy.set = (isa)(path / 2);
            problem->policy.share = path % 2 ? parallel_for : NULL;
            problem->policy.helpers = helpers;
            bg_result *result = bg_solve(problem, NULL, NULL);
            assert_int_equal(result->failure.code, FAIL_NONE);
            assert_true(bg_result_diagnostic(result, "elements") > 400);
            first = first ? first : result;
            assert_memory_equal(result->u, first->u,
                                first->frames * first->points * sizeof(double));
            if (result != first)
                bg_result_free(result);
        }
        bg_result_free(first);
        bg_problem_free(problem);
    }
    helper_threads_free(helpers);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_path_gives_the_same_bits_on_awkward_sizes),
        cmocka_unit_test(a_large_adaptive_mesh_gives_the_same_bits_on_every_path),
        cmocka_unit_test(tiles_fail_at_the_same_step_and_flush_the_same_tails),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
