#include "solvers/grid/weno/characteristics.h"
#include "support/support.h"

#define OUTFLOW "'boundary': {'left': 'outflow', 'right': 'outflow'}"
#define WALLS "'boundary': {'left': 'm = 0', 'right': 'm = 0'}"
#define PERIODIC "'boundary': 'periodic'"
#define EULER                                                                                      \
    "'scheme': 'weno5', 'equation': ['rho_t + m_x = 0', 'm_t + d_dx(m^2/rho + p) = 0', 'E_t + "    \
    "d_dx((E + p)*m/rho) = 0'], 'parameters': {'p': '0.4*(E - m^2/(2*rho))'}"
#define EULER_IN_PRIMITIVES                                                                        \
    "'scheme': 'weno5', 'equation': ['rho_t + d_dx(rho*u) = 0', 'd_dt(rho*u) + d_dx(rho*u^2 + p) " \
    "= 0', 'd_dt(E) + d_dx(u*(E + p)) = 0'], 'parameters': {'E': 'p/0.4 + rho*u^2/2'}"
#define WATER "'scheme': 'weno5', 'equation': ['h_t + m_x = 0', 'm_t + d_dx(m^2/h + h^2/2) = 0']"
#define WATER_ON_BED                                                                               \
    "'scheme': 'weno5', 'equation': ['h_t + m_x = 0', 'm_t + d_dx(m^2/h + h^2/2) = -h*d_dx(b)']"

static const double GAMMA = 1.4;

/* Under a sanitizer, a list of cases stops after its first. */
static size_t cases_to_run(size_t count) {
    return setting_or("SANITIZED", 0) ? 1 : count;
}

static const result_output *output_named(const bg_result *result, const char *name) {
    for (size_t i = 0; i < result->output_count; i++)
        if (strcmp(result->outputs[i].name, name) == 0)
            return &result->outputs[i];
    require(false, "there is no output '%s'", name);
}

static const double *final_row(const bg_result *result, const char *name) {
    return output_named(result, name)->values + (result->frames - 1) * result->points;
}

static double least_value(const bg_result *result, const char *name) {
    const double *values = output_named(result, name)->values;
    double least = INFINITY;
    for (size_t i = 0; i < result->frames * result->points; i++)
        least = smaller(least, values[i]);
    return least;
}

static double change_of_mass(const bg_result *result, const char *name) {
    const double *mass = output_named(result, name)->mass;
    return mass[result->frames - 1] / mass[0] - 1;
}

/* A step at an end is warned of, and nothing else may be. */
static void assert_clean_but_for_a_step(bg_result *result) {
    result->report.warnings[WARN_INCOMPATIBLE_DATA][0] = '\0';
    assert_clean(result);
}

typedef struct gas {
    double rho, u, p;
} gas;

static double sound_speed(gas of) {
    return sqrt(GAMMA * of.p / of.rho);
}

/* How much the shock or rarefaction that takes a gas to the pressure p slows it. */
static double velocity_drop(gas of, double p) {
    if (p > of.p)
        return (p - of.p) * sqrt(2 / (of.rho * ((GAMMA + 1) * p + (GAMMA - 1) * of.p)));
    return 2 * sound_speed(of) / (GAMMA - 1) * (pow(p / of.p, (GAMMA - 1) / (2 * GAMMA)) - 1);
}

/* The density at x/t = speed, on the left of the contact. */
static double density_on_left(gas of, double p, double speed) {
    double c = sound_speed(of), ratio = p / of.p, mu = (GAMMA - 1) / (GAMMA + 1);
    if (ratio > 1)
        return speed < of.u - c * sqrt(((GAMMA + 1) * ratio + GAMMA - 1) / (2 * GAMMA))
                   ? of.rho
                   : of.rho * (ratio + mu) / (mu * ratio + 1);
    double in_fan = pow(fmax(1 - mu + mu * (of.u - speed) / c, 0), 2 / (GAMMA - 1));
    return of.rho * clamp(in_fan, pow(ratio, 1 / GAMMA), 1);
}

static double riemann_density(gas left, gas right, double speed) {
    double low = 0, high = 10 * (left.p + right.p);
    for (int i = 0; i < 80; i++) {
        double p = (low + high) / 2;
        *(velocity_drop(left, p) + velocity_drop(right, p) > left.u - right.u ? &high : &low) = p;
    }
    return speed < left.u - velocity_drop(left, low)
               ? density_on_left(left, low, speed)
               : density_on_left((gas){right.rho, -right.u, right.p}, low, -speed);
}

/* The jump lies midway between two nodes. */
static bg_result *solve_riemann(gas left, gas right, double t, bool in_primitives) {
    const char *grid = "'domain': [-0.5025, 0.4975], 'intervals': 200, " OUTFLOW;
    if (in_primitives)
        return solve("{" EULER_IN_PRIMITIVES ", %s, 't_end': %g, 'initial': {'rho': 'if(x < 0, %g, "
                     "%g)', 'u': 'if(x < 0, %g, %g)', 'p': 'if(x < 0, %g, %g)'}, 'output': "
                     "{'quantities': {'P': 'p'}}}",
                     grid, t, left.rho, right.rho, left.u, right.u, left.p, right.p);
    return solve("{" EULER ", %s, 't_end': %g, 'initial': {'rho': 'if(x < 0, %g, %g)', 'm': 'if(x "
                 "< 0, %.15g, %.15g)', 'E': 'if(x < 0, %.15g, %.15g)'}, 'output': {'quantities': "
                 "{'P': 'p'}}}",
                 grid, t, left.rho, right.rho, left.rho * left.u, right.rho * right.u,
                 left.p / 0.4 + left.rho * left.u * left.u / 2,
                 right.p / 0.4 + right.rho * right.u * right.u / 2);
}

/* Each matrix is diagonal, with known speeds, until a few random shears change its basis. */
TEST(characteristics_are_those_of_the_matrix) {
    enum { MOST = 5 };
    uint64_t seed = 1;
    for (size_t trial = 0; trial < 400; trial++) {
        size_t n = 2 + trial % (MOST - 1);
        double a[MOST * MOST] = {0}, known[MOST], speeds[2][MOST], left[MOST * MOST],
                        right[MOST * MOST];
        for (size_t i = 0; i < n; i++)
            a[i * n + i] = known[i] = (double)i - 2 + random_between(&seed, 0, 0.8);
        for (size_t shear = 0; shear < 2 * n; shear++) {
            size_t i = shear % n, j = (i + 1 + random_below(&seed, n - 1)) % n;
            double factor = random_between(&seed, -1, 1);
            for (size_t k = 0; k < n; k++)
                a[i * n + k] += factor * a[j * n + k];
            for (size_t k = 0; k < n; k++)
                a[k * n + j] -= factor * a[k * n + i];
        }
        characteristics brief = {.speeds = speeds[0]}, full = {speeds[1], left, .right = right};
        characteristics_find(a, 1, n, (double[]){1, 1, 1, 1, 1}, &brief);
        characteristics_find(a, 1, n, (double[]){1, 1e3, 1, 1e-3, 1}, &full);
        assert_true(full.has_basis);
        for (size_t p = 0; p < n; p++) {
            assert_near(speeds[0][p], known[p], 1e-9);
            assert_near(speeds[1][p], known[p], 1e-9);
            double projected = 0;
            for (size_t i = 0; i < n * n; i++)
                projected += left[p * n + i / n] * a[i] * right[p * n + i % n];
            assert_near(projected, known[p], 1e-9);
        }
    }
}

TEST(gases_match_their_riemann_solutions) {
    static const struct {
        gas left, right;
        double t, mean_error; /* as a share of the largest density */
        bool in_primitives;
    } cases[] = {
        {{1, 0, 1}, {0.125, 0, 0.1}, 0.2, 0.003, false},              /* Sod */
        {{1, 0, 1e5}, {0.125, 0, 1e4}, 0.0006, 0.003, true},          /* the same, in pascals */
        {{0.445, 0.698, 3.528}, {0.5, 0, 0.571}, 0.13, 0.008, false}, /* Lax */
        {{1, -2, 0.4}, {1, 2, 0.4}, 0.15, 0.005, false},              /* the 123 problem */
        {{1, -4, 0.4}, {1, 4, 0.4}, 0.08, 0.008, true},               /* a vacuum opens */
        {{1, 0, 1000}, {1, 0, 0.01}, 0.012, 0.012, false},            /* Mach 198 */
    };
    for (size_t i = 0; i < cases_to_run(COUNT_OF(cases)); i++) {
        bg_result *result =
            solve_riemann(cases[i].left, cases[i].right, cases[i].t, cases[i].in_primitives);
        assert_clean(result);
        const double *rho = final_row(result, "rho");
        double error = 0, largest = 0;
        for (size_t j = 0; j < result->points; j++) {
            double exact =
                riemann_density(cases[i].left, cases[i].right, result->x[j] / cases[i].t);
            error += fabs(rho[j] - exact) / (double)result->points;
            largest = larger(largest, exact);
        }
        assert_near(error / largest, 0, cases[i].mean_error);
        assert_true(max_abs(rho, result->points) < 1.02 * largest);
        assert_true(least_value(result, "rho") > 0 && least_value(result, "P") > 0);
        bg_result_free(result);
    }
}

/* The pressure is written out nowhere, so only the wave speeds say that it must stay positive. */
TEST(blast_waves_stay_positive_and_between_their_walls) {
    bg_result *result =
        solve("{'scheme': 'weno5', 'equation': ['rho_t + m_x = 0', 'm_t + d_dx(0.8*m^2/rho + "
              "0.4*E) = 0', 'E_t + d_dx(1.4*E*m/rho - 0.2*m^3/rho^2) = 0'], 'initial': {'rho': 1, "
              "'m': 0, 'E': 'if(x < 0.1, 2500, if(x < 0.9, 0.025, 250))'}, 'boundary': {'left': "
              "'m/rho = 0', 'right': ['m = 0', 'rho_x = 0', 'E_x = 0']}, 't_end': 0.038, "
              "'intervals': %d, 'output': {'quantities': {'P': 'E - m^2/rho/2'}}}",
              setting_or("SANITIZED", 0) ? 40 : 150);
    assert_clean(result);
    assert_true(least_value(result, "rho") > 0 && least_value(result, "P") > 0);
    assert_near(change_of_mass(result, "rho"), 0, 1e-13);
    assert_near(change_of_mass(result, "E"), 0, 1e-13);
    bg_result_free(result);
}

TEST(a_cold_gas_stops_at_a_wall) {
    bg_result *result = solve(
        "{" EULER ", 'initial': {'rho': 1, 'm': -1, 'E': 0.500001}, 'boundary': {'left': 'm = "
        "0', 'right': 'outflow'}, 't_end': 1, 'output': {'quantities': {'P': 'p'}}}");
    assert_clean_but_for_a_step(result);
    assert_true(least_value(result, "P") > 0);
    assert_near(final_row(result, "rho")[12], 6, 0.06);
    assert_near(final_row(result, "rho")[25], 1, 1e-3);
    bg_result_free(result);
}

TEST(a_dam_breaks_onto_a_dry_bed) {
    static const char *const forms[] = {
        WATER ", 'initial': {'h': 'x < 0', 'm': 0}",
        "'scheme': 'weno5', 'equation': ['h_t + d_dx(h*u) = 0', 'h*u_t + u*h_t + d_dx(h*u^2) + "
        "h*h_x = 0'], 'initial': {'h': 'x < 0', 'u': 0}"};
    for (size_t i = 0; i < cases_to_run(COUNT_OF(forms)); i++) {
        bg_result *result = solve(
            "{%s, 'domain': [-2.01, 2.99], 'intervals': 250, 't_end': 1, " OUTFLOW "}", forms[i]);
        assert_clean(result);
        double error = 0;
        for (size_t j = 0; j < result->points; j++)
            error += fabs(final_row(result, "h")[j] - pow(clamp((2 - result->x[j]) / 3, 0, 1), 2));
        assert_near(error / (double)result->points, 0, 0.002);
        assert_true(least_value(result, "h") >= 0);
        assert_near(change_of_mass(result, "h"), 0, 1e-12);
        bg_result_free(result);
    }
}

TEST(a_flood_enters_a_dry_channel) {
    bg_result *result = solve("{" WATER ", 'initial': {'h': 0, 'm': 0}, 'boundary': {'left': ['h = "
                              "1', 'm = 2'], 'right': 'outflow'}, 't_end': 0.2, 'intervals': 200}");
    assert_clean_but_for_a_step(result);
    assert_near(final_row(result, "h")[10], 1, 0.01);
    assert_near(final_row(result, "h")[100], 0.25, 0.02);
    bg_result_free(result);
}

TEST(rain_runs_off_against_friction) {
    bg_result *result = solve(
        "{'scheme': 'weno5', 'equation': ['h_t + m_x = 1e-5', 'm_t + d_dx(m^2/h + 4.9*h^2) = "
        "0.098*h - 0.0088*m*abs(m)/h^(7/3)'], 'initial': {'h': 0, 'm': 0}, 'boundary': {'left': 'm "
        "= 0', 'right': 'outflow'}, 'domain': [0, 100], 'intervals': 20, 't_end': 1200}");
    assert_clean(result);
    assert_near(final_row(result, "m")[16], 1e-5 * 80, 1e-5);
    bg_result_free(result);
}

TEST(states_at_rest_stay_so) {
    static const char *const specs[] = {
        WATER_ON_BED ", 'parameters': {'b': '0.2*sin(9*x) + 0.3*(x > 0.6)'}, 'initial': {'h': '1 - "
                     "b', 'm': 0}, " WALLS,
        "'scheme': 'weno5', 'equation': ['h_t + m_x = 0', 'm_t + d_dx(m^2/h) + h*d_dx(h + b) = "
        "0'], 'parameters': {'b': 'abs(x - 0.4)'}, 'initial': {'h': '1 - b', 'm': 0}, " OUTFLOW,
        "'scheme': 'weno5', 'equation': ['r_t + m_x = 0', 'm_t + d_dx(m^2/r + r) = -r'], "
        "'initial': {'r': 'exp(-x)', 'm': 0}, " WALLS,
        WATER_ON_BED ", 'parameters': {'b': '0.3*x'}, 'initial': {'h': '1 - b', 'm': 0}, "
                     "'boundary': {'left': ['h = 1', 'm = 0'], 'right': 'h = 0.7'}"};
    for (size_t i = 0; i < cases_to_run(COUNT_OF(specs)); i++) {
        bg_result *result = solve("{%s, 't_end': 0.5}", specs[i]);
        assert_clean(result);
        assert_near(max_abs(final_row(result, "m"), result->points), 0, 1e-13);
        bg_result_free(result);
    }
}

TEST(smooth_solutions_have_fifth_order) {
#define GAS_WAVES                                                                                  \
    "'exact': {'rho': '1 + 0.2*sin(2*pi*(x - t))', 'm': '0.5 + 0.2*cos(2*pi*x + t)', 'E': '3 + "   \
    "0.3*sin(2*pi*x - 2*t)'}"
#define TWO_WAVES "'exact': {'a': 'sin(4*x - t)', 'b': 'cos(3*x + 2*t)'}"
    static const char *const specs[] = {
        "'scheme': 'weno5', 'equation': ['2*b_t + 4*b_x = -a', 'a_t + b_t + (1 + x)*a_x = "
        "b'], " TWO_WAVES ", 'boundary': {'right': 'outflow'}",
        EULER ", " GAS_WAVES ", " PERIODIC,
        EULER ", " GAS_WAVES,
        EULER ", " GAS_WAVES ", 'boundary': {'right': 'E = 3 - 0.3*sin(2*t)'}",
        EULER_IN_PRIMITIVES
        ", 'exact': {'rho': '1 + 0.2*sin(2*pi*(x - t))', 'u': '0.2*cos(2*pi*x + "
        "t)', 'p': '1 + 0.2*cos(2*pi*x)'}, " PERIODIC,
        WATER
        ", 'exact': {'h': '1 + 0.2*cos(2*pi*x)*cos(t)', 'm': '0.3*sin(2*pi*x)*cos(2*t)'}, " WALLS,
        WATER_ON_BED
        ", 'parameters': {'b': '0.2*sin(3*x)'}, 'exact': {'h': '1 + 0.2*cos(4*x + t)', "
        "'m': '0.3*sin(5*x + t)'}",
        "'scheme': 'weno5', 'equation': ['a_t + d_dx(a*b) = d_dx(0.003*(1 + b^2)*a_x)', 'b_t + "
        "a*a_x = 0.005*b_xx'], " TWO_WAVES
        ", 'boundary': {'right': ['a_x = 4*cos(4 - t)', 'b = cos(3 + "
        "2*t)']}",
    };
    for (size_t i = 0; i < cases_to_run(COUNT_OF(specs)); i++) {
        double errors[2] = {0, 0};
        for (int fine = 0; fine < 2; fine++) {
            bg_result *result =
                solve("{%s, 'manufacture': true, 't_end': 0.2, 'intervals': %d, 'steps': %d}",
                      specs[i], fine ? 80 : 40, fine ? 256 : 80);
            assert_clean(result);
            for (size_t j = 0; j < result->unknown_count; j++)
                errors[fine] += result->outputs[j].norms[result->frames - 1][BG_L1];
            bg_result_free(result);
        }
        require(log2(errors[0] / errors[1]) > 4.7 && errors[1] < 1e-5,
                "case %zu has the errors %.3g and %.3g", i, errors[0], errors[1]);
    }
}

TEST(a_wave_between_open_ends_does_not_grow) {
    bg_result *result = solve(
        "{'scheme': 'weno5', 'equation': ['V_t + I_x = 0', 'I_t + V_x = 0'], 'exact': {'V': '1 + "
        "sin(pi*x/2)*cos(pi*t/2)', 'I': '1 - cos(pi*x/2)*sin(pi*t/2)'}, 'boundary': {'left': 'V = "
        "1', 'right': 'I = 1'}, 'intervals': 30, 't_end': %d}",
        setting_or("SANITIZED", 0) ? 5 : 50);
    assert_near(final_error(result), 0, 1e-4);
}

/* Each front moves at half the speed of the flow, since as much is sorbed as is fed. */
TEST(a_sorbing_front_has_its_speed) {
    static const char *const forms[] = {
        "['c_t + q_t + c_x = 0', 'q_t = 100*(sqrt(c) - q)'], 'initial': {'c': 0, 'q': 0}, "
        "'boundary': {'left': 'c = 1', 'right': []}",
        "['c_t + 2*q_t + c_x = 0', 'q_t = 200*(c/(1 + c) - q)'], 'initial': {'c': 0, 'q': 0}, "
        "'boundary': {'left': 'c = 1', 'right': []}",
        "['c_t + 2*d_dt(c/(1 + c + e)) + c_x = 0', 'e_t + 2*d_dt(e/(1 + c + e)) + e_x = 0'], "
        "'initial': {'c': 0, 'e': 0}, 'boundary': {'left': ['c = 1', 'e = 0'], 'right': 'outflow'}",
        "['d_dt(c + sqrt(c)) + c_x = 0', 'e_t + e_x = c'], 'initial': {'c': 0, 'e': 0}, "
        "'boundary': {'left': ['c = 1', 'e = 0'], 'right': 'outflow'}"};
    for (size_t i = 0; i < cases_to_run(COUNT_OF(forms)); i++) {
        bg_result *result = solve("{'scheme': 'weno5', 'equation': %s, 't_end': 1}", forms[i]);
        assert_clean_but_for_a_step(result);
        assert_near(output_named(result, "c")->mass[result->frames - 1], 0.5, 0.015);
        assert_near(final_row(result, "c")[38], 1, 0.01);
        assert_near(final_row(result, "c")[62], 0, 0.01);
        bg_result_free(result);
    }
}

TEST(a_condition_on_a_wave_that_leaves_fails) {
    bg_result *result =
        solve("{'scheme': 'weno5', 'equation': ['a_t + a_x = b', 'b_t - b_x = a'], 'initial': "
              "{'a': 0, 'b': 0}, 'boundary': {'left': 'b = 1', 'right': 'b = 0'}, 't_end': 1}");
    assert_int_equal(result->failure.code, FAIL_NO_CONVERGENCE);
    assert_contains(result->failure.message, "left end do not determine");
    bg_result_free(result);
}

TEST(a_feed_under_a_root_may_fall_to_zero) {
    bg_result *result = solve("{'scheme': 'weno5', 'equation': ['d_dt(c + c^0.4) + c_x = 0', 'e_t "
                              "+ e_x = c'], 'initial': {'c': 0, 'e': 0}, "
                              "'boundary': {'left': ['c = if(t < 0.3, sin(pi*t/0.3)^2, 0)', 'e = "
                              "0'], 'right': 'outflow'}, 'intervals': 50, 't_end': 1, 'output': "
                              "{'quantities': {'held': 'integral(c + c^0.4)'}}}");
    assert_clean(result);
    assert_true(least_value(result, "c") >= 0);
    assert_near(last_value(result, "held"), 0.15, 0.003);
    assert_near(last_value(result, "held"),
                output_named(result, "held")->values[result->frames / 2], 1e-9);
    bg_result_free(result);
}

TEST(a_brief_pulse_is_not_taken_for_a_wall) {
    bg_result *result = solve(
        "{'scheme': 'weno5', 'equation': ['h_t + m_x = 0', 'm_t + h_x = 0'], 'initial': {'h': 0, "
        "'m': 0}, 'boundary': {'left': 'm = if(t < 0.2, sin(5*pi*t)^2, 0)', 'right': 'm = 0'}, "
        "'intervals': 100, 't_end': 100, 'stop_when': 'at(h, 0.5) > 0.5'}");
    assert_clean(result);
    assert_near(bg_result_diagnostic(result, "stopped_at"), 0.55, 0.002);
    bg_result_free(result);
}

/* A tide so slow that the surface stays level. */
TEST(a_tide_starts_from_rest) {
    bg_result *result =
        solve("{" WATER_ON_BED
              ", 'parameters': {'b': '0.3*x + 0.1*sin(7*x)'}, 'initial': {'h': '1.1 - b', 'm': 0}, "
              "'boundary': {'left': 'h = 1.2 - 0.1*sin(pi*(t/40 + 0.5))', 'right': 'm = 0'}, "
              "'intervals': 16, 't_end': 20}");
    assert_clean(result);
    assert_near(final_row(result, "h")[16] + 0.3 + 0.1 * sin(7), 1.2, 1e-3);
    bg_result_free(result);
}

TEST(a_tiny_unknown_keeps_its_accuracy) {
    bg_result *result = solve(
        "{'scheme': 'weno5', 'equation': ['h_t + m_x = 0', 'm_t + d_dx(m^2/h + h^2/2) = 0', "
        "'c_t + d_dx(c*m/h) = 0'], 'initial': {'h': '1 + (x < 0.5)', 'm': 0, 'c': '1e-20*(1 + "
        "(x < 0.5))'}, 't_end': 0.2, " OUTFLOW "}");
    for (size_t j = 0; j < result->points; j++)
        assert_near(1e20 * final_row(result, "c")[j], final_row(result, "h")[j], 1e-9);
    bg_result_free(result);
}

TEST(a_long_step_is_divided_and_output_times_change_nothing) {
    const char *spec = "{" WATER ", 'initial': {'h': '1 + (x < 0.5)', 'm': 0}, " WALLS
                       ", 't_end': 0.5, 'dt': 0.05, 'intervals': 40, 'output': {'times': [%s]}}";
    char text[2][512];
    snprintf(text[0], sizeof text[0], spec, "0.5");
    snprintf(text[1], sizeof text[1], spec, "0, 0.123, 0.31, 0.5");
    bg_result *few = solve("%s", text[0]), *many = solve("%s", text[1]);
    assert_clean(few);
    assert_true(bg_result_diagnostic(few, "step_parts") >= 4);
    assert_memory_equal(final_row(few, "m"), final_row(many, "m"), few->points * sizeof(double));
    assert_near(change_of_mass(many, "h"), 0, 1e-14);
    bg_result_free(few);
    bg_result_free(many);
}

TEST(doubtful_runs_are_warned_of) {
    static const struct {
        const char *spec, *message;
        warning_code code;
    } cases[] = {
        {"'scheme': 'weno5', 'equation': ['u_t + u*v_x = 0', 'v_t + u_x = 0'], 'initial': {'u': 1, "
         "'v': 'sin(2*pi*x)/9'}, " PERIODIC,
         "a derivative of 'v'", WARN_ILL_POSED},
        {"'scheme': 'weno5', 'equation': ['u_t + v_x = 0', 'v_t + (1 - 2*t)*u_x = 0'], 'initial': "
         "{'u': 1, 'v': 0}, " PERIODIC,
         "no longer hyperbolic", WARN_ILL_POSED},
        {"'scheme': 'weno5', 'equation': ['u_t + u_x = 0', 'v_t + (2*t - 1)*v_x = 0'], 'initial': "
         "{'u': 1, 'v': 1}, 'boundary': {'left': 'u + v = 2', 'right': 'outflow'}",
         "1 of the 2 conditions", WARN_ILL_POSED},
        {WATER ", 'initial': {'h': 1, 'm': 0}, 'boundary': {'left': ['h = 1.5', 'm = 0'], 'right': "
               "'outflow'}",
         "more conditions than waves", WARN_BOUNDARY_NOT_MET},
        {"'scheme': 'weno5', 'equation': ['u_t + u_x = 0', 'v_t + d_dx(f) = 0'], 'parameters': "
         "{'f': {'v': [0, 1], 'values': [0, 1]}}, 'initial': {'u': 0, 'v': 2}, " PERIODIC,
         "'v' reaches 2", WARN_TABLE_EXCEEDED},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        bg_result *result = solve("{%s, 't_end': 1, 'intervals': 20}", cases[i].spec);
        assert_contains(result->report.warnings[cases[i].code], cases[i].message);
        bg_result_free(result);
    }
}

TEST(a_sink_that_empties_the_channel_fails) {
    bg_result *result = solve(
        "{'scheme': 'weno5', 'equation': ['h_t + m_x = -1', 'm_t + d_dx(m^2/h + h^2/2) = 0'], "
        "'initial': {'h': 0.5, 'm': 0}, 't_end': 1, 'intervals': 8, " PERIODIC "}");
    assert_int_equal(result->failure.code, FAIL_NOT_POSITIVE);
    assert_near(result->failure.t, 0.5, 1e-3);
    bg_result_free(result);
}

TEST(other_systems_are_refused) {
#define BOTH "'initial': {'u': 1, 'v': 1}, "
    static const char *const cases[][2] = {
        {"['u_t + v_x = 0', 'v = u^2'], 'initial': {'u': 1}, " PERIODIC,
         "a constraint; use adaptive"},
        {"['u_t + v_xxx = 0', 'v_t + u_x = 0'], " BOTH PERIODIC, "higher or a mixed"},
        {"['u_t + u_x = v', 'v_t = at(u, 0)'], 'scalars': ['v'], " BOTH PERIODIC, "scalars"},
        {"['u_t + u_x^2 = v', 'v_t + v_x = 0'], " BOTH PERIODIC, "not linear in a slope"},
        {"['u_t + v_x = 0', 'v_t - u_x = 0'], " BOTH PERIODIC, "not hyperbolic"},
        {"['u_t + u_xx = v', 'v_t + v_x = 0'], " BOTH PERIODIC, "Backward diffusion"},
        {"['u_t + v_xx = 0', 'v_t = u_xx'], " BOTH PERIODIC, "disperse"},
        {"['u_t + u_x = v', 'v_t + v_x = 0'], " BOTH "'boundary': {'left': 'u = 1', 'right': []}",
         "left end has 1 of the 2"},
        {"['u_t = u_xx', 'v_t = v_xx'], " BOTH "'boundary': {'left': 'u = 1', 'right': 'outflow'}",
         "each unknown that diffuses"},
        {"['u_t + v_x = 0', 'v_t + u_x = 0'], " BOTH
         "'boundary': {'left': 'u_x = 1', 'right': 'v = 0'}",
         "no condition on a slope"},
        {"['u_t + d_dx(x*v)/x = 0', 'v_t + u_x = 0'], " BOTH OUTFLOW,
         "no value on the initial data"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        bg_error error;
        assert_null(
            try_problem(&error, "{'scheme': 'weno5', 't_end': 1, 'equation': %s}", cases[i][0]));
        assert_contains(error.message, cases[i][1]);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(characteristics_are_those_of_the_matrix),
        cmocka_unit_test(gases_match_their_riemann_solutions),
        cmocka_unit_test(blast_waves_stay_positive_and_between_their_walls),
        cmocka_unit_test(a_cold_gas_stops_at_a_wall),
        cmocka_unit_test(a_dam_breaks_onto_a_dry_bed),
        cmocka_unit_test(a_flood_enters_a_dry_channel),
        cmocka_unit_test(rain_runs_off_against_friction),
        cmocka_unit_test(states_at_rest_stay_so),
        cmocka_unit_test(smooth_solutions_have_fifth_order),
        cmocka_unit_test(a_wave_between_open_ends_does_not_grow),
        cmocka_unit_test(a_sorbing_front_has_its_speed),
        cmocka_unit_test(a_condition_on_a_wave_that_leaves_fails),
        cmocka_unit_test(a_feed_under_a_root_may_fall_to_zero),
        cmocka_unit_test(a_brief_pulse_is_not_taken_for_a_wall),
        cmocka_unit_test(a_tide_starts_from_rest),
        cmocka_unit_test(a_tiny_unknown_keeps_its_accuracy),
        cmocka_unit_test(a_long_step_is_divided_and_output_times_change_nothing),
        cmocka_unit_test(doubtful_runs_are_warned_of),
        cmocka_unit_test(a_sink_that_empties_the_channel_fails),
        cmocka_unit_test(other_systems_are_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
