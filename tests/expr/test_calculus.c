/* Seeded random trees, against differences and against a plain recursive evaluation. */
#include "expr/program.h"
#include "expr/scalar.h"
#include "expr/scales.h"
#include "expr/transform.h"
#include "support/support.h"

enum { X, T };

static expr random_tree(expr_graph *g, uint64_t *seed, int depth) {
    if (depth == 0 || random_below(seed, 8) == 0) {
        size_t kind = random_below(seed, 5);
        return kind < 3 ? expr_variable(g, kind < 2 ? X : T)
                        : expr_constant(g, kind == 3 ? random_between(seed, -2, 2)
                                                     : (double)random_below(seed, 4));
    }
    expr_op op = random_below(seed, 2) ? (expr_op)(OP_ADD + random_below(seed, 5))
                                       : (expr_op)(OP_ADD + random_below(seed, OP_D_DX - OP_ADD));
    expr operands[3] = {EXPR_ZERO};
    for (int i = 0; i < expr_ops[op].arity; i++)
        operands[i] = random_tree(g, seed, depth - 1);
    return expr_make(g, op, operands[0], operands[1], operands[2]);
}

static double plain_value(const expr_graph *g, expr e, double x, double t) {
    const expr_node *node = &g->nodes[e];
    if (node->op == OP_CONSTANT || node->op == OP_VARIABLE)
        return node->op == OP_CONSTANT ? node->value : expr_variable_number(node) == X ? x : t;
    double operands[3] = {0};
    for (int i = 0; i < expr_ops[node->op].arity; i++)
        operands[i] = plain_value(g, node->operands[i], x, t);
    return expr_apply(node->op, operands[0], operands[1], operands[2]);
}

/* A part that is infinite or undefined, as in atan(1/0), may leave a value but no derivative. */
static bool is_regular(const expr_graph *g, expr e, double x, double t) {
    bool regular = isfinite(plain_value(g, e, x, t));
    for (int i = 0; i < expr_ops[g->nodes[e].op].arity; i++)
        regular = regular && is_regular(g, g->nodes[e].operands[i], x, t);
    return regular;
}

static double difference(const expr_graph *g, expr e, double x, double t, double h) {
    return (8 * (plain_value(g, e, x + h, t) - plain_value(g, e, x - h, t)) -
            (plain_value(g, e, x + 2 * h, t) - plain_value(g, e, x - 2 * h, t))) /
           (12 * h);
}

TEST(derivatives_match_differences) {
    uint64_t seed = 2;
    size_t compared = 0, covered[OP_COUNT] = {0};
    for (int trial = 0; trial < 20000; trial++) {
        expr_graph g;
        assert_true(expr_graph_init(&g));
        expr f = random_tree(&g, &seed, 1 + trial % 4);
        double x = random_between(&seed, -2, 2), t = random_between(&seed, -2, 2);
        for (int order = 1; order <= 2; order++) {
            expr slope = expr_derivative(&g, f, X);
            double size = 1 + fabs(plain_value(&g, f, x, t)),
                   coarse = difference(&g, f, x, t, 1e-3), fine = difference(&g, f, x, t, 3e-4);
            double found = plain_value(&g, slope, x, t);
            /* Differences mean something only where they agree with each other. */
            if (size < 1e4 && fabs(coarse - fine) <= 1e-8 * size && is_regular(&g, f, x, t)) {
                require(fabs(found - fine) <= 1e-7 * size,
                        "trial %d, order %d: %.12g against %.12g", trial, order, found, fine);
                compared += slope != EXPR_ZERO;
                covered[g.nodes[f].op]++;
            }
            f = slope;
        }
        expr_graph_free(&g);
    }
    assert_true(compared > 12000);
    for (expr_op op = OP_ADD; op < OP_D_DX; op++)
        require(covered[op] > 10, "%s was hardly tested", expr_ops[op].name);
}

static void check_program(const expr_graph *g, const expr outputs[2], expr_layout layout,
                          const double *x, size_t count) {
    arena memory = {0};
    expr_program *program = expr_compile(g, outputs, 2, layout, &memory);
    double *results[] = {malloc(count * sizeof(double)), malloc(count * sizeof(double))};
    require(program && results[0] && results[1], "out of memory");
    for (int run = 0; run < 3; run++) {
        double t = run == 0 ? 0.3 : 1.3; /* The last run reuses the uniform values. */
        expr_run(program, (const double *[VAR_KINDS]){x, &t}, count, results);
        for (size_t i = 0; i < 2 * count; i++) {
            double found = results[i % 2][i / 2],
                   expected = plain_value(g, outputs[i % 2], x[i / 2], t);
            require(found == expected || (isnan(found) && isnan(expected)), "%s gives %a, not %a",
                    isa_name(layout.set), found, expected);
        }
    }
    free(results[0]);
    free(results[1]);
    arena_free(&memory);
}

/* Sums and products that reuse earlier parts, to try the chains of the kernels. */
static expr random_polynomial(expr_graph *g, uint64_t *seed) {
    expr parts[12] = {expr_variable(g, X), expr_variable(g, T), expr_constant(g, 0.7)};
    for (size_t i = 3; i < COUNT_OF(parts); i++) {
        expr pair[] = {parts[random_below(seed, 3) ? i - 1 : 0], parts[random_below(seed, i)]};
        size_t first = random_below(seed, 2);
        parts[i] = expr_make(g, (expr_op)(OP_ADD + random_below(seed, 3)), pair[first],
                             pair[1 - first], EXPR_ZERO);
    }
    return parts[COUNT_OF(parts) - 1];
}

/* With no part used twice, the kernels get their longest chains, and links with terms. */
static expr random_sum_of_products(expr_graph *g, uint64_t *seed, size_t operations) {
    expr constant = expr_constant(g, random_between(seed, -2, 2));
    if (operations == 0)
        return random_below(seed, 3)
                   ? expr_call(g, OP_ABS, expr_add(g, expr_variable(g, X), constant))
                   : constant;
    size_t left = random_below(seed, operations);
    expr a = random_sum_of_products(g, seed, left),
         b = random_sum_of_products(g, seed, operations - 1 - left);
    expr whole = expr_binary(g, (expr_op)(OP_ADD + random_below(seed, 4)), a, b);
    return random_below(seed, 8) ? whole : expr_neg(g, whole);
}

TEST(programs_give_the_plain_bits_on_every_instruction_set) {
    static const size_t counts[] = {1,  2,  3,  7,  8,  17,  32,  39,  48,  50,
                                    64, 70, 80, 85, 96, 288, 289, 300, 1001};
    uint64_t seed = 3;
    for (int trial = 0; trial < 3000; trial++) {
        expr_graph g;
        assert_true(expr_graph_init(&g));
        expr outputs[] = {trial < 600    ? random_tree(&g, &seed, 4)
                          : trial < 1200 ? random_polynomial(&g, &seed)
                                         : random_sum_of_products(&g, &seed, trial % 4 ? 12 : 40),
                          random_tree(&g, &seed, trial % 3)};
        size_t count = counts[(size_t)trial % COUNT_OF(counts)];
        double *x = malloc(count * sizeof *x);
        require(x, "out of memory");
        for (size_t i = 0; i < count; i++)
            x[i] = random_between(&seed, -2, 2);
        for (isa set = 0; set < ISA_COUNT; set++)
            if (isa_available(set))
                check_program(&g, outputs,
                              (expr_layout){set, EXPR_BIT(T), X, trial % 2 ? x : NULL, count}, x,
                              count);
        free(x);
        expr_graph_free(&g);
    }
}

TEST(a_long_sum_is_split_into_chains) {
    expr_graph g;
    assert_true(expr_graph_init(&g));
    expr x = expr_variable(&g, X), sum = x;
    for (int i = 2; i < 5 * MOST_LINKS; i++)
        sum = expr_add(&g, sum, expr_scale(&g, 1.0 / i, x));
    check_program(&g, (expr[]){sum, x}, (expr_layout){.set = isa_best()}, (double[]){0.1, -7}, 2);
    expr_graph_free(&g);
}

TEST(gathering_scales_changes_only_rounding) {
    uint64_t seed = 5;
    int compared = 0;
    for (int trial = 0; trial < 1000; trial++) {
        expr_graph g;
        assert_true(expr_graph_init(&g));
        expr typed = trial % 2 ? random_tree(&g, &seed, 4) : random_sum_of_products(&g, &seed, 12),
             gathered = expr_gather_scales(&g, typed, EXPR_BIT(T), EXPR_BIT(X));
        double x = random_between(&seed, -2, 2), expected = plain_value(&g, typed, x, 0.3),
               rounding = plain_value(&g, expr_rounding_bound(&g, typed), x, 0.3);
        if (isfinite(expected + rounding)) {
            assert_near(plain_value(&g, gathered, x, 0.3), expected, 8 * rounding);
            compared++;
        }
        expr_graph_free(&g);
    }
    assert_true(compared > 700);
}

TEST(gathering_scales_spares_jumps_and_extreme_constants) {
    expr_graph g;
    assert_true(expr_graph_init(&g));
    const binding names[] = {{"x", expr_variable(&g, X)}, {"t", expr_variable(&g, T)}, {NULL, 0}};
    const char *cases[][2] = {{"-x/t/2*x", "(-1/t/2)*(x*x)"},
                              {"x/49 >= 1", "x/49 >= 1"},
                              {"(1e200*x)*(1e200*x)", "(1e200*x)*(1e200*x)"}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        expr typed = formula(&g, cases[i][0], names);
        assert_int_equal(expr_gather_scales(&g, typed, EXPR_BIT(T), EXPR_BIT(X)),
                         formula(&g, cases[i][1], names));
    }
    expr_graph_free(&g);
}

static expr of_x(expr_graph *g, const char *source) {
    return formula(g, source, (const binding[]){{"x", expr_variable(g, X)}, {NULL, 0}});
}

TEST(fronts_keep_relative_accuracy_far_into_their_tails) {
    expr_graph g;
    assert_true(expr_graph_init(&g));
    const char *sources[] = {"1/(1 + exp(x))", "(1 + exp(2*x))^-0.5", "1/(exp(x/2) + 1)^2"};
    for (size_t i = 0; i < COUNT_OF(sources); i++) {
        expr f = of_x(&g, sources[i]), bend = expr_derivative(&g, expr_derivative(&g, f, X), X);
        assert_near(plain_value(&g, f, 600, 0) / exp(-600), 1, 1e-12);
        assert_near(plain_value(&g, bend, 600, 0) / exp(-600), 1, 1e-12);
        assert_near(plain_value(&g, bend, 1e5, 0), 0, 0);
        assert_near(plain_value(&g, bend, -1e5, 0), 0, 0);
    }
    assert_near(plain_value(&g, expr_derivative(&g, of_x(&g, "tanh(x)"), X), 100, 0) / exp(-200), 4,
                1e-12);
    assert_near(plain_value(&g, expr_derivative(&g, of_x(&g, "sqrt(max(0, x))"), X), -1, 0), 0, 0);
    expr_graph_free(&g);
}

TEST(the_rounding_bound_covers_cancellation) {
    expr_graph g;
    assert_true(expr_graph_init(&g));
    expr zero = of_x(&g, "(x + 0.1)^2 - x^2 - 0.2*x - 0.01"), bound = expr_rounding_bound(&g, zero);
    for (int i = 0; i < 40; i++) {
        double x = pow(1.7, i);
        assert_near(plain_value(&g, zero, x, 0), 0, plain_value(&g, bound, x, 0));
        assert_near(plain_value(&g, bound, x, 0), 0, 1e-14 * x * x);
    }
    expr_graph_free(&g);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(derivatives_match_differences),
        cmocka_unit_test(programs_give_the_plain_bits_on_every_instruction_set),
        cmocka_unit_test(a_long_sum_is_split_into_chains),
        cmocka_unit_test(gathering_scales_changes_only_rounding),
        cmocka_unit_test(gathering_scales_spares_jumps_and_extreme_constants),
        cmocka_unit_test(fronts_keep_relative_accuracy_far_into_their_tails),
        cmocka_unit_test(the_rounding_bound_covers_cancellation),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
