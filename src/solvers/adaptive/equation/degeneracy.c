#include "solvers/adaptive/equation/degeneracy.h"

#include "base/numeric.h"
#include "expr/transform.h"

/* Diffusion below this share of its greatest counts as none. Raising it adds viscosity to
 * equations that could do without; lowering it leaves thinner fronts to be resolved. */
static const double NO_DIFFUSION = 1e-9;
/* A level is examined if diffusion there is below this share of its greatest. Raising it costs
 * probes; lowering it misses levels at which diffusion vanishes as a small power. */
static const double WEAK_DIFFUSION = 1e-2;
/* A front is regularised, not resolved, if the diffusion or the conserved quantity ahead of it
 * is below this share of that behind it. Lowering it spends more elements on thin fronts. */
static const double THIN_FRONT = 1e-4;
/* The share of a typical slope that stands in for 0, where a formula may be 0 times infinity. */
static const double NEARLY_FLAT = 1e-100;
/* The accuracy of the measured powers: one within this of 0 or 1 counts as that. Lowering it
 * lets noise change the unknown; raising it misjudges small powers. */
static const double POWER_MARGIN = 0.02;

typedef struct powers {
    double diffusion, conserved; /* p and m */
} powers;

/* Powers are first measured at NEAREST_SHARE of the size of u from the level, or LEVEL_ROUNDING
 * of the level itself if that is more. Each retry is RETREAT times further, up to
 * FURTHEST_SHARE. Nearer, rounding spoils the measurement; further, higher powers do. */
static const double NEAREST_SHARE = 1e-18, LEVEL_ROUNDING = 1e-8, FURTHEST_SHARE = 1e-5,
                    RETREAT = 1e3;

/* Enough retries to cover that range. */
enum { MOST_ATTEMPTS = 5 };

static powers measure_powers(const prober *p, expr diffusion, double level, double inward) {
    expr_graph *g = p->g;
    expr by_slope = expr_derivative(g, p->problem->rate, VAR_UX);
    const binding names[] = {{"D", diffusion},
                             {"D_u", expr_derivative(g, diffusion, VAR_U)},
                             {"F_pp", where_flat(g, expr_derivative(g, by_slope, VAR_UX))},
                             {NULL, 0}};
    expr_program *relative_slope = probe_compile(p, formula(g, "if(D > 0, D_u/D, 0)", names)),
                 *drift = probe_compile(p, formula(g, "if(D > 0, F_pp/2/D, 0)", names));
    /* Measure as near to the level as rounding allows, so that only the leading power shows.
     * Retry further away if the equation is cut off just short of it, as by max(u, 1e-12). */
    powers found = {0, 1};
    double share = larger(NEAREST_SHARE, LEVEL_ROUNDING * fabs(level) / p->size);
    for (int attempt = 0; attempt < MOST_ATTEMPTS && !(found.diffusion > POWER_MARGIN) &&
                          (attempt == 0 || share < FURTHEST_SHARE);
         attempt++) {
        double distance = inward * share * p->size;
        found.diffusion = distance * probe_value(p, relative_slope, level + distance);
        found.conserved = 1 + distance * probe_value(p, drift, level + distance) - found.diffusion;
        share *= RETREAT;
    }
    return found;
}

/* The measured m is rounded to a multiple of 1/POWER_GRID, so that a power such as 1/2 is exact.
 * A finer grid keeps noise, and a coarser one shifts m. */
static const double POWER_GRID = 1e4;

static void describe_level(const prober *p, expr diffusion, degeneracy *found) {
    powers measured = measure_powers(p, diffusion, found->level, found->inward);
    if (!(measured.diffusion > POWER_MARGIN && isfinite(measured.conserved))) {
        found->level = NAN;
        return;
    }
    found->stands = measured.conserved < POWER_MARGIN;
    /* A source at the level lifts u off it at once, and would be infinite in the new unknown. */
    expr_program *flat = probe_compile(p, where_flat(p->g, p->problem->rate));
    bool at_rest = !(fabs(probe_value(p, flat, found->level)) > 0);
    if (!found->stands && at_rest && measured.conserved < 1 - POWER_MARGIN)
        found->conserved_power = round(POWER_GRID * measured.conserved) / POWER_GRID;
    found->diffusion_power = measured.diffusion / found->conserved_power;
}

/* The share of u, or of a slope, at which behaviour near 0 is probed. It is small enough for the
 * leading power to dominate, and far above rounding. */
static const double PROBE_SHARE = 1e-3;

/* If D goes as u^a |u_x|^k, then at the foot of a moving front it goes as u^((a + k)/(1 + k)). */
static double power_along_front(const prober *p, expr_program *diffusion, double u) {
    const double step = PROBE_SHARE;
    double slope = step * probe_slope(p), base = probe(p, diffusion, step * u, slope).greatest,
           a = portable_log(probe(p, diffusion, step * step * u, slope).greatest / base) /
               portable_log(step),
           k = portable_log(probe(p, diffusion, step * u, step * slope).greatest / base) /
               portable_log(step);
    return a + k > POWER_MARGIN ? (a + k) / (1 + k) : 1;
}

degeneracy degeneracy_find(const prober *p, const admissible_range *range) {
    degeneracy found = {.level = NAN, .conserved_power = 1, .diffusion_power = 1};
    expr diffusion = expr_derivative(p->g, p->problem->rate, VAR_UXX);
    if (!expr_uses(p->g, diffusion, USES_SOLUTION))
        return found;
    expr_program *program = probe_compile(p, diffusion);
    const double middle = (p->least_u + p->greatest_u) / 2;
    const double in_data[] = {p->least_u, p->greatest_u, clamp(0, p->least_u, p->greatest_u),
                              middle};
    double greatest = 0, least = INFINITY;
    found.middle_diffusion = probe_value(p, program, middle);
    for (size_t i = 0; i < COUNT_OF(in_data); i++) {
        double value = probe_value(p, program, in_data[i]);
        found.strongest_u = value > greatest && isfinite(value) ? in_data[i] : found.strongest_u;
        greatest = isfinite(value) ? fmax(greatest, value) : greatest;
        least =
            fmin(least,
                 fmin(value, probe(p, program, in_data[i], NEARLY_FLAT * probe_slope(p)).greatest));
    }
    if (greatest == 0) { /* The data lie wholly on the level, until a flux or a source acts. */
        found.strongest_u = middle + (range->ends[UPPER].singular == middle ? -p->size : p->size);
        greatest = probe_value(p, program, found.strongest_u);
    }
    found.greatest_diffusion = greatest;
    const double levels[] = {range->ends[LOWER].singular, range->ends[UPPER].singular, 0,
                             p->least_u, p->greatest_u};
    found.uses_slope = expr_uses(p->g, diffusion, USES_UX | USES_UXX);
    for (size_t i = 0; i < COUNT_OF(levels) && isnan(found.level) && !found.uses_slope; i++) {
        if (isfinite(levels[i]) &&
            probe_value(p, program, levels[i]) <= WEAK_DIFFUSION * greatest) {
            found.level = levels[i];
            found.inward = copysign(1, found.strongest_u - found.level);
            double step = PROBE_SHARE * found.inward * p->size;
            found.one_sided = !(probe_value(p, program, found.level - step) >
                                WEAK_DIFFUSION * probe_value(p, program, found.level + step));
            describe_level(p, diffusion, &found);
        }
    }
    if (found.uses_slope)
        found.diffusion_power = power_along_front(p, program, found.strongest_u);
    found.reached = least <= NO_DIFFUSION * greatest;
    if (!isnan(found.level) && !found.stands) {
        double ahead = fabs(found.level - clamp(found.level, p->least_u, p->greatest_u)),
               behind = larger(p->greatest_u - found.level, found.level - p->least_u);
        found.reached = least <= THIN_FRONT * greatest ||
                        portable_pow(ahead / behind, found.conserved_power) <= THIN_FRONT;
    }
    return found;
}
