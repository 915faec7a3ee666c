/* The reference values and the papers' tables, on every instruction set that this machine has. */
#include "support/support.h"

/* Solves on each set, requires the same bits of all, and gives one result. */
static bg_result *solve_everywhere(const json_t *spec) {
    bg_result *plain = solve_json(spec, ISA_BASELINE);
    require(plain->failure.code == FAIL_NONE, "failed: %s", plain->failure.message);
    for (isa set = ISA_BASELINE + 1; set < ISA_COUNT; set++) {
        if (!isa_available(set))
            continue;
        bg_result *tuned = solve_json(spec, set);
        assert_int_equal(tuned->frames, plain->frames);
        assert_memory_equal(tuned->u, plain->u, plain->frames * plain->points * sizeof(double));
        if (plain->norms)
            assert_memory_equal(tuned->norms, plain->norms, plain->frames * sizeof *plain->norms);
        bg_result_free(tuned);
    }
    return plain;
}

TEST(solutions_agree) {
    json_t *lines = read_reference("solutions"), *line, *value;
    size_t index, j;
    json_array_foreach(lines, index, line) {
        bg_result *result = solve_everywhere(json_object_get(line, "spec"));
        double size = max_abs(last_row(result), result->points);
        assert_int_equal(json_array_size(json_object_get(line, "u")), result->points);
        json_array_foreach(json_object_get(line, "u"), j, value)
            assert_near(last_row(result)[j], json_number_value(value), 1e-11 * size);
        for (bg_norm norm = BG_L1; norm <= BG_REL_LINF; norm++) {
            double expected = json_number_value(json_object_get(line, norm_names[norm]));
            assert_near(result->norms[result->frames - 1][norm], expected,
                        1e-8 * expected + 1e-11 * size);
        }
        bg_result_free(result);
    }
    assert_int_equal(index, 34);
    json_decref(lines);
}

static double figure_of(const bg_result *result, const char *name, double x) {
    require(result->norms && result->frames > 0, "no norms");
    const double *norms = result->norms[result->frames - 1];
    double dx = bg_result_diagnostic(result, "dx");
    for (bg_norm norm = BG_L1; norm <= BG_REL_LINF; norm++)
        if (strcmp(name, norm_names[norm]) == 0)
            return norms[norm];
    if (strcmp(name, "l2_times_sqrt_dx") == 0)
        return norms[BG_L2] * sqrt(dx);
    size_t at = (result->frames - 1) * result->points + (size_t)round((x - result->x[0]) / dx);
    return fabs(result->u[at] - result->exact[at]) /
           (strcmp(name, "rel_error") == 0 ? fabs(result->exact[at]) : 1);
}

TEST(published_figures_agree) {
    enum { TABLE, QUANTITY, X, PUBLISHED, COMPUTED, VERDICT };
    json_t *lines = read_reference("published"), *line, *figure;
    size_t index, j, total = 0, reproduced = 0, close = 0, rounding = 0;
    json_array_foreach(lines, index, line) {
        bg_result *result = solve_everywhere(json_object_get(line, "spec"));
        json_array_foreach(json_object_get(line, "figures"), j, figure) {
            double found = figure_of(result, json_string_value(json_array_get(figure, QUANTITY)),
                                     json_number_value(json_array_get(figure, X)));
            double computed = json_number_value(json_array_get(figure, COMPUTED)),
                   published = json_number_value(json_array_get(figure, PUBLISHED));
            assert_near(found, computed,
                        1e-5 * computed + 1e-13 * max_abs(last_row(result), result->points));
            bool is_rounding =
                strcmp(json_string_value(json_array_get(figure, VERDICT)), "round-off") == 0;
            double gap = fabs(found / published - 1);
            total++;
            rounding += is_rounding;
            reproduced += !is_rounding && gap <= 2e-4;
            close += !is_rounding && gap > 2e-4 && gap <= 0.15;
        }
        bg_result_free(result);
    }
    print_message("%zu published figures: %zu reproduced within 2e-4, %zu within 15%%, %zu differ, "
                  "%zu are round-off\n",
                  total, reproduced, close, total - reproduced - close - rounding, rounding);
    assert_int_equal(total, 531);
    assert_int_equal(reproduced, 385);
    json_decref(lines);
}

TEST(adaptive_meets_its_tolerance_on_the_reference_problems) {
    static const double tolerances[] = {1e-4, 1e-6, 1e-9};
    json_t *lines = read_reference("problems"), *line, *value;
    size_t index, j;
    json_array_foreach(lines, index, line) {
        json_t *spec = json_object_get(line, "spec"), *x = json_object_get(line, "x");
        if (x)
            json_object_set_new(spec, "output", json_pack("{sO}", "x", x));
        for (size_t i = 0; i < COUNT_OF(tolerances); i++) {
            json_object_set_new(spec, "tolerance", json_real(tolerances[i]));
            bg_result *result = solve_everywhere(spec);
            assert_clean(result);
            double error = x ? 0 : worst_error(result);
            json_array_foreach(json_object_get(line, "u"), j, value) error =
                larger(error, fabs(last_row(result)[j] - json_number_value(value)));
            print_message("%-14s tolerance %.0e: error %.1e, estimate %.1e\n",
                          json_string_value(json_object_get(line, "name")), tolerances[i],
                          error / largest_u(result),
                          bg_result_diagnostic(result, "error_estimate"));
            assert_near(error, 0, tolerances[i] * largest_u(result));
            bg_result_free(result);
        }
    }
    assert_int_equal(index, 5);
    json_decref(lines);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(solutions_agree),
        cmocka_unit_test(published_figures_agree),
        cmocka_unit_test(adaptive_meets_its_tolerance_on_the_reference_problems),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
