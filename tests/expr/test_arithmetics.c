/* Taylor and interval arithmetic agree with symbolic derivatives and plain values, on every
 * operation. */
#include "expr/interval.h"
#include "expr/program.h"
#include "expr/taylor.h"
#include "expr/transform.h"
#include "support/support.h"

static expr build(expr_graph *g, expr_op op) {
    const binding names[] = {{"x", expr_variable(g, VAR_X)}, {"t", expr_variable(g, VAR_T)}, {0}};
    expr a = formula(g, op == OP_ACOSH ? "2 + x*t" : "x*t/2 + x^2/4", names),
         b = formula(g, "0.3 + t - x/2", names), c = formula(g, "x - t^3", names);
    int arity = expr_ops[op].arity;
    return expr_make(g, op, op == OP_IF ? expr_binary(g, OP_GT, a, b) : a,
                     arity > 1 ? b : EXPR_ZERO, arity > 2 ? c : EXPR_ZERO);
}

static bool is_evaluated(expr_op op) {
    return op < OP_D_DX || op >= OP_LOGISTIC;
}

static double value_at(const expr_graph *g, expr e, double x, double t) {
    arena memory = {0};
    double value;
    expr_run(expr_compile(g, &e, 1, (expr_layout){.set = isa_best()}, &memory),
             (const double *[VAR_KINDS]){[VAR_X] = &x, [VAR_T] = &t}, 1, (double *[]){&value});
    arena_free(&memory);
    return value;
}

TEST(taylor_coefficients_are_the_derivatives) {
    enum { ROWS = 3, COLUMNS = 4 };
    for (expr_op op = OP_ADD; op < OP_COUNT; op++) {
        expr_graph g;
        arena memory = {0};
        assert_true(expr_graph_init(&g));
        expr in_time = is_evaluated(op) ? build(&g, op) : EXPR_ONE;
        taylor_program *program = taylor_compile(&g, in_time, ROWS, COLUMNS, &memory);
        double *x = taylor_input(program, VAR_X), *t = taylor_input(program, VAR_T);
        x[0] = 0.7, x[1] = 1, t[0] = 0.6, t[COLUMNS] = 1;
        for (size_t n = 0; n < ROWS; n++) {
            const double *row = taylor_run(program, n, COLUMNS);
            expr term = in_time;
            for (size_t m = 0; m < COLUMNS; m++) {
                double expected = value_at(&g, term, 0.7, 0.6);
                require(fabs(row[m] - expected) <= 1e-11 * (1 + fabs(expected)),
                        "%s, row %zu, column %zu: %.17g, not %.17g", expr_ops[op].name, n, m,
                        row[m], expected);
                term = expr_scale(&g, 1 / (double)(m + 1), expr_derivative(&g, term, VAR_X));
            }
            in_time = expr_scale(&g, 1 / (double)(n + 1), expr_derivative(&g, in_time, VAR_T));
        }
        arena_free(&memory);
        expr_graph_free(&g);
    }
}

TEST(intervals_enclose_the_values) {
    uint64_t seed = 18;
    for (expr_op op = OP_ADD; op < OP_COUNT; op++) {
        expr_graph g;
        arena memory = {0};
        expr_schedule list;
        assert_true(expr_graph_init(&g));
        expr e = is_evaluated(op) ? build(&g, op) : EXPR_ONE;
        assert_true(expr_schedule_make(&g, &e, 1, &memory, &list));
        interval *values = arena_alloc(&memory, list.count, sizeof *values);
        int bounded = 0;
        for (int trial = 0; trial < 200; trial++) {
            double x = random_between(&seed, -3, 3), t = random_between(&seed, -3, 3),
                   width = pow(10, random_between(&seed, -3, 0.5));
            interval box[VAR_KINDS] = {[VAR_X] = {x, x + width}, [VAR_T] = {t, t + width}};
            interval_evaluate(&list, box, values);
            interval found = values[list.places[e]];
            bounded += !isnan(found.low);
            for (int point = 0; point < 10 && !isnan(found.low); point++) {
                double value = value_at(&g, e, x + width * random_between(&seed, 0, 1),
                                        t + width * random_between(&seed, 0, 1));
                require(value >= found.low && value <= found.high, "%s: %g is not in [%g, %g]",
                        expr_ops[op].name, value, found.low, found.high);
            }
        }
        require(bounded > 40, "%s is seldom bounded", expr_ops[op].name);
        arena_free(&memory);
        expr_graph_free(&g);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(taylor_coefficients_are_the_derivatives),
        cmocka_unit_test(intervals_enclose_the_values),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
