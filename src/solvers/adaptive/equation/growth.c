#include "solvers/adaptive/equation/growth.h"

#include "base/numeric.h"
#include "expr/transform.h"

/* Rates are sampled at this many x. More find narrower regions of growth, and take longer. */
enum { PLACES = 32 };

/* Growth by a smaller exponent than this is ignored, since another solve makes up for it more
 * cheaply. Lowering it demands relative accuracy of more problems. */
static const double NEGLIGIBLE_GROWTH = 2;

/* The largest exponent used, which keeps exp(-exponent) from underflowing. */
static const double DEEPEST = 600;
/* A share of the size of u that is below any tolerance. Lowering it demands accuracy of values
 * that cannot affect the answer. */
static const double INVISIBLE = 1e-14;

growth_forecast growth_forecast_none(void) {
    return (growth_forecast){.deepest = DEEPEST, .highest_rate = INFINITY};
}

/* A reaction such as -u log(u) has an unbounded rate at 0, and yet the smallest values stay
 * small. Integrating it backwards from t_end finds the least value that could become visible. */
static void follow_reaction_back(growth_forecast *forecast, const prober *p, double inward) {
    expr_program *reaction = probe_compile(p, where_flat(p->g, p->problem->rate));
    double depth = 0;
    for (size_t i = GROWTH_INTERVALS; i-- > 0;) {
        double u = inward * INVISIBLE * p->size * portable_exp(-depth),
               rate = fmax(probe_value(p, reaction, u) / u, 0);
        forecast->fastest = larger(forecast->fastest, rate);
        depth = smaller(depth + rate * p->problem->duration / GROWTH_INTERVALS, DEEPEST);
        forecast->remaining[i] = depth;
    }
    if (depth > 0) {
        forecast->deepest = depth;
        forecast->highest_rate = forecast->fastest;
    }
}

/* Golden-ratio offsets keep samples off round numbers, and out of step with any period. */
static const double SAMPLE_OFFSET = 0.618, PHASE_STEP = 0.618034;

static void sample_rates(growth_forecast *forecast, const prober *p, expr rate) {
    const bg_problem *problem = p->problem;
    expr_layout layout = {.set = problem->policy.set, .uniform = USES_T};
    expr_program *program = expr_compile(p->g, &rate, 1, layout, p->memory);
    double x[PLACES], values[PLACES], total = 0;
    for (size_t k = 0; k < PLACES; k++)
        x[k] = evenly(problem->domain[0], problem->domain[1], (double)k + SAMPLE_OFFSET, PLACES);
    for (size_t i = GROWTH_INTERVALS; program && i-- > 0;) {
        /* Each interval is sampled at its own phase, lest a periodic rate hide between samples. */
        double phase = fmod(PHASE_STEP * (double)(i + 1), 1), greatest = 0,
               t = evenly(0, problem->duration, (double)i + phase, GROWTH_INTERVALS);
        expr_run(program, (const double *[VAR_KINDS]){[VAR_X] = x, [VAR_T] = &t}, PLACES,
                 (double *[]){values});
        for (size_t k = 0; k < PLACES; k++)
            greatest = isfinite(values[k]) ? larger(greatest, values[k]) : greatest;
        forecast->fastest = larger(forecast->fastest, greatest);
        total += greatest * problem->duration / GROWTH_INTERVALS;
        forecast->remaining[i] = total;
    }
    if (total < NEGLIGIBLE_GROWTH)
        *forecast = growth_forecast_none();
}

void growth_forecast_init(growth_forecast *forecast, const prober *p,
                          const admissible_range *range) {
    expr_graph *g = p->g;
    *forecast = growth_forecast_none();
    bool singular = range->ends[LOWER].singular == 0 || range->ends[UPPER].singular == 0;
    if (!singular && !expr_uses(g, p->problem->rate, USES_X | USES_T))
        return;
    expr rate = where_flat(g, expr_derivative(g, p->problem->rate, VAR_U)),
         at_zero = expr_substitute(g, rate, VAR_U, EXPR_ZERO);
    if (singular && !isfinite(probe_value(p, probe_compile(p, rate), 0)) &&
        !expr_uses(g, rate, USES_X | USES_T))
        follow_reaction_back(forecast, p, range->ends[LOWER].singular == 0 ? 1 : -1);
    else if (expr_uses(g, at_zero, USES_X | USES_T))
        sample_rates(forecast, p, at_zero);
}

double growth_remaining(const growth_forecast *forecast, double done) {
    return forecast->remaining[(size_t)clamp(done * GROWTH_INTERVALS, 0, GROWTH_INTERVALS - 1)];
}
