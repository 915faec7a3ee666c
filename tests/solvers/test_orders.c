/* Every scheme in the list has the order that it declares, with every kind of boundary. */
#include "solve/schemes.h"
#include "support/support.h"

static const char *equation_for(const scheme *method) {
    const char *name = method->equations[0] ? method->equations[0] : "burgers";
    if (method->equations[0] && !method->equations[1] && strcmp(name, "burgers") == 0)
        return "'equation': 'burgers', 'parameters': {'alpha': 1.5, 'nu': 0.1, 'x0': 0.3}";
    if (strcmp(name, "b22") == 0)
        return "'equation': 'b22', 'parameters': {'a': 0.4, 'b': -0.2, 'c': 0.1}";
    if (strcmp(name, "burgers-huxley") == 0)
        return "'equation': 'burgers-huxley', 'parameters': {'alpha': 1.5, 'nu': 0.2, 'beta': 0.8, "
               "'gamma': 0.7, 'x0': 0.3}";
    return "'equation': 'burgers-fisher', 'parameters': {'alpha': 1.5, 'nu': 0.1, 'beta': 0.8, "
           "'x0': 0.3}";
}

static void check_order(const scheme *method, const char *what, double coarse, double fine,
                        int declared, double excess) {
    double order = log2(coarse / fine);
    if (setting_or("VERBOSE", 0))
        print_message("%-15s %-60s %.2f (%.1e)\n", method->name, what, order, fine);
    require(order >= declared - 0.25 && order <= declared + excess,
            "%s has order %.2f, not %d, for %s", method->name, order, declared, what);
}

/* Steps go as h^2, so no error in time of order 1 hides one in space of order 2. */
static double error_on(const scheme *method, int intervals, const char *problem, const char *more) {
    return final_error(solve("{%s, %s 'scheme': '%s', 'intervals': %d, 'steps': %d, 't_end': 0.2, "
                             "'output': {'frames': 1}}",
                             problem, more, method->name, intervals, intervals * intervals / 4));
}

TEST(order_in_space) {
    for (const scheme *const *method = schemes; *method; method++)
        if ((*method)->order_x)
            check_order(*method, "h", error_on(*method, 64, equation_for(*method), ""),
                        error_on(*method, 128, equation_for(*method), ""), (*method)->order_x, 0.5);
}

/* The error in space is the same in all three runs, so their differences have none of it. */
TEST(order_in_time) {
    for (const scheme *const *method = schemes; *method; method++) {
        if (!(*method)->order_t)
            continue;
        bg_result *results[3];
        double gaps[2] = {0, 0};
        for (int i = 0; i < 3; i++) {
            results[i] = solve("{%s, 'scheme': '%s', 'intervals': 16, 'steps': %d, 't_end': 0.2}",
                               equation_for(*method), (*method)->name, 100 << i);
            for (size_t j = 0; i > 0 && j < results[i]->points; j++)
                gaps[i - 1] = larger(gaps[i - 1],
                                     fabs(last_row(results[i])[j] - last_row(results[i - 1])[j]));
        }
        check_order(*method, "k", gaps[0], gaps[1], (*method)->order_t, 0.25);
        for (int i = 0; i < 3; i++)
            bg_result_free(results[i]);
    }
}

TEST(forward_advection_is_first_order) {
    const scheme method = {.name = "crank-nicolson"};
    const char *options = "'options': {'advection': 'forward'},";
    check_order(&method, options, error_on(&method, 64, equation_for(&method), options),
                error_on(&method, 128, equation_for(&method), options), 1, 0.25);
}

/* Against the adaptive solver, which has nothing in common with the fixed grids. */
TEST(boundary_forms_keep_the_order_of_the_papers_schemes) {
    static const char *const boundaries[] = {
        "'periodic'",
        "{'left': 'u_x = 0', 'right': 'u_x = t'}",
        "{'left': 'u - 0.1*u_x = 0.4 + t^2', 'right': 'u_x + 2*u = 0.8'}",
        "{'left': 'u^3 = 0.064 + t^2/10', 'right': 'u_x + u_x^3 = 0.4^4 - u^4'}",
    };
    for (const scheme *const *method = schemes; *method; method++) {
        for (size_t i = 0;
             i < COUNT_OF(boundaries) && (*method)->order_x && (*method)->order_x <= 2; i++) {
            char data[256];
            snprintf(data, sizeof data,
                     "'initial': '0.4 - 0.2*sin(pi*x)^4', 'exact': 'numerical', 'boundary': %s,",
                     boundaries[i]);
            check_order(*method, boundaries[i], error_on(*method, 64, equation_for(*method), data),
                        error_on(*method, 128, equation_for(*method), data), (*method)->order_x,
                        0.5);
        }
    }
}

TEST(boundary_forms_keep_the_order_on_typed_equations) {
    static const char *const cases[][2] = {
        {"u_t + d_dx(u^2/2) = 0.05*d_dx(u*u_x)", "'periodic'"},
        {"u_t + u*u_x = 0.1*u_xx", "{'left': 'u_x = d_dx(E)', 'right': 'u + u_x = E + d_dx(E)'}"},
        {"u_t + u*u_x = 0.1*u_xx",
         "{'left': 'exp(u) = exp(E)', 'right': 'u_x + u^3 = d_dx(E) + E^3'}"},
        {"u_t + u*u_x = 0", "{'right': 'outflow'}"},
        {"u_t = (1 + x)*u_x", "{'left': 'outflow'}"},
    };
    for (const scheme *const *method = schemes; *method; method++) {
        for (size_t i = 0; i < COUNT_OF(cases) && (*method)->order_x && !(*method)->equations[0];
             i++) {
            char problem[400];
            snprintf(problem, sizeof problem,
                     "'equation': '%s', 'parameters': {'E': '1 + 0.3*sin(2*pi*x - 3*t + 1)'}, "
                     "'exact': 'E', 'manufacture': true, 'boundary': %s",
                     cases[i][0], cases[i][1]);
            check_order(*method, cases[i][1], error_on(*method, 64, problem, ""),
                        error_on(*method, 128, problem, ""), (*method)->order_x, 1.2);
        }
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(order_in_space),
        cmocka_unit_test(order_in_time),
        cmocka_unit_test(forward_advection_is_first_order),
        cmocka_unit_test(boundary_forms_keep_the_order_of_the_papers_schemes),
        cmocka_unit_test(boundary_forms_keep_the_order_on_typed_equations),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
