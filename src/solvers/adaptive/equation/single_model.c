/* The model of a single equation: what is known of it before solving, and its regularised form. */
#include "solvers/adaptive/equation/model.h"

#include "base/numeric.h"
#include "expr/transform.h"
#include "solvers/adaptive/equation/regularise.h"

/* A polynomial rate up to this degree is assumed to have no spike. Raising it skips the search
 * for spikes on steeper equations; lowering it pays for that search on more. */
enum { MOST_POLYNOMIAL_DEGREE = 9 };

/* A diffusivity below this share of speed times length may be too weak to smooth a kink, so
 * viscosity is added. Lowering it leaves thinner kinks to be resolved as they are. */
static const double NEGLIGIBLE_DIFFUSION = 1e-7;

static bool has_unguarded_pole(const admissible_range *range) {
    for (int side = LOWER; side <= UPPER; side++)
        if (isfinite(range->ends[side].singular) && !range->ends[side].guarded)
            return true;
    return false;
}

static void classify(model *m, const prober *p, const coefficient_bounds *data) {
    const bg_problem *problem = m->problem;
    expr_graph *g = p->g;
    expr diffusion = expr_derivative(g, problem->rate, VAR_UXX);
    m->diffuses = diffusion != EXPR_ZERO;
    m->varies = expr_uses(g, diffusion, USES_SPACE);
    m->varies_with_x = m->varies && !expr_uses(g, diffusion, USES_SOLUTION);
    m->is_polynomial = true;
    for (int variable = VAR_U; variable <= VAR_UXX; variable++) {
        int degree = expr_degree(g, problem->rate, variable);
        m->is_polynomial = m->is_polynomial && degree >= 0 && degree <= MOST_POLYNOMIAL_DEGREE;
    }
    expr speed = expr_derivative(g, problem->rate, VAR_UX);
    m->drift = g->nodes[speed].op == OP_CONSTANT ? -g->nodes[speed].value : 0;
    m->speed_uses_u = !m->diffuses && expr_uses(g, speed, USES_U);
    m->speed_uses_slope =
        expr_uses(g, speed, USES_UX) && !expr_uses(g, diffusion, USES_SOLUTION) &&
        data->diffusion <= NEGLIGIBLE_DIFFUSION * data->speed * problem_length(problem);

    m->range = admissible_find(p, problem->rate, diffusion);
    for (int side = 0; side < 2; side++) {
        const end_condition *end = &problem->ends[side];
        m->end_ranges[side] =
            end->kind == END_SLOPE ? admissible_find(p, end->condition, EXPR_ZERO) : WHOLE_LINE;
    }
    m->degeneracy = degeneracy_find(p, &m->range);
    /* A kink in the data may be a standing front, so it keeps its edge. */
    for (size_t i = 0; m->degeneracy.stands && m->degeneracy.reached && i < m->places.count; i++)
        if (m->places.items[i].sharp)
            m->places.items[i].lifetime = KEEP_ALWAYS;
    growth_forecast_init(&m->growth, p, &m->range);
    m->needs_ramps = m->diffuses && !m->degeneracy.reached &&
                     (expr_uses(g, diffusion, USES_U) || has_unguarded_pole(&m->range));
    /* Added viscosity rounds the kink of a diffusion that vanishes with the slope. */
    bool rounded = m->degeneracy.reached && m->degeneracy.uses_slope;
    m->has_moving_kinks =
        has_moving_switch(g, rounded ? where_flat(g, problem->rate) : problem->rate, EXPR_KINKS);
    m->is_nonsmooth = m->has_moving_kinks || m->degeneracy.reached ||
                      (!m->diffuses && (m->places.switches || m->times.switches ||
                                        problem->unknowns->start->samples.count));
}

/* Restates what is known of the range of u for the mapped unknown. */
static void change_unknown(model *m, prober *p) {
    degeneracy *vanishing = &m->degeneracy;
    double scale = larger(p->greatest_u - vanishing->level, vanishing->level - p->least_u);
    m->map = (unknown_map){vanishing->level, scale > 0 ? scale : 1, 1 / vanishing->conserved_power};
    bool within = vanishing->inward *
                      ((vanishing->inward > 0 ? p->least_u : p->greatest_u) - vanishing->level) >=
                  0;
    if (vanishing->one_sided && within)
        m->range.ends[vanishing->inward > 0 ? LOWER : UPPER] =
            (range_end){vanishing->level, true, vanishing->level};
    admissible_range *ranges[] = {&m->range, &m->end_ranges[BG_LEFT], &m->end_ranges[BG_RIGHT]};
    for (size_t i = 0; i < 2 * COUNT_OF(ranges); i++) {
        range_end *end = &ranges[i / 2]->ends[i % 2];
        end->singular = unknown_from_u(&m->map, end->singular);
        end->level = unknown_from_u(&m->map, end->level);
    }
    vanishing->strongest_u = unknown_from_u(&m->map, vanishing->strongest_u);
    p->least_u = unknown_from_u(&m->map, p->least_u);
    p->greatest_u = unknown_from_u(&m->map, p->greatest_u);
    p->size = 1;
    m->components->data_size = larger(-p->least_u, p->greatest_u);
    m->is_polynomial = false;
}

/* An arbitrary factor, which keeps the trial u_xx from cancelling against the trial u_x. */
static const double GENERIC_CURVATURE = 1.9;

static crossings *watch_crossings(const prober *p, expr first, expr second) {
    double slope = probe_slope(p);
    crossing_search search = {.terms = {first, second},
                              .u_x = slope,
                              .u_xx = GENERIC_CURVATURE * slope / problem_length(p->problem),
                              .set = p->problem->policy.set};
    return crossings_new(p->g, search, p->memory);
}

static part_compiler compiler_of(const prober *p) {
    return (part_compiler){p->g, p->problem->policy.set, p->memory};
}

static equation_form regularise(model *m, const prober *p, equation_form form,
                                added_viscosity *added) {
    expr_graph *g = p->g;
    if (unknown_is_mapped(&m->map))
        form.rate = regularise_origin(g, form.rate);
    form.rate = regularise_ends(p, form.rate, TERM_RATE, &m->range);
    form.flux = regularise_slope(p, regularise_ends(p, form.flux, TERM_FLUX, &m->range));
    if (m->speed_uses_u || m->speed_uses_slope)
        form.rate = expr_add(
            g, form.rate, expr_mul(g, expr_variable(g, VAR_VISCOSITY), expr_variable(g, VAR_UXX)));
    if (m->degeneracy.reached && !m->degeneracy.stands && expr_degree(g, form.rate, VAR_UXX) == 1) {
        *added = regularise_diffusion(p, &form, m->degeneracy.strongest_u);
        m->diffusivity = part_program(compiler_of(p), &added->diffusivity, 1);
    }
    return form;
}

static void compile_equation(model *m, const prober *p, added_viscosity *added) {
    expr_graph *g = p->g;
    equation_form form = form_choose(m->problem, g, &m->degeneracy, &m->map);
    if (!m->is_polynomial)
        m->crossings = watch_crossings(p, form.rate, form.flux);
    m->has_capacity = !(m->degeneracy.stands && m->degeneracy.reached) &&
                      expr_uses(g, expr_derivative(g, form.rate, VAR_UXX), USES_U);
    form = regularise(m, p, form, added);

    expr factor = expr_derivative(g, form.rate, VAR_DIVERGENCE),
         velocity = expr_variable(g, VAR_VELOCITY),
         drift = expr_mul(g, factor, where_flat(g, expr_derivative(g, form.flux, VAR_U)));
    expr equation = expr_add(g, form.rate,
                             expr_sub(g, expr_mul(g, velocity, expr_variable(g, VAR_UX)),
                                      expr_variable(g, VAR_UT))),
         traits[TRAITS] = {
             [TRAIT_DIFFUSION] = expr_mul(g, factor, expr_derivative(g, form.flux, VAR_UX)),
             [TRAIT_SPEED] =
                 expr_add(g, expr_add(g, expr_derivative(g, form.rate, VAR_UX), drift), velocity),
             [TRAIT_GROWTH] = where_flat(g, expr_derivative(g, form.rate, VAR_U)),
             [TRAIT_FACTOR] = factor,
         };
    model_compile_fluxes(m, compiler_of(p), (expr_list){&form.flux, 1});
    m->equations =
        part_compile(compiler_of(p), (expr_list){&equation, 1}, (expr_list){traits, TRAITS});
}

/* The conditions of an end are those that its closures may use; see space/step_plan.h. */
static void compile_end(model *m, const prober *p, const added_viscosity *added, int side) {
    expr_graph *g = p->g;
    const end_condition *end = &m->problem->ends[side];
    if (end->kind == END_VALUE) {
        expr value = unknown_of_value(&m->map, g, end->value),
             gap = expr_sub(g, expr_variable(g, VAR_U), value);
        m->end_values[side] =
            expr_compile(g, &value, 1, (expr_layout){.set = m->problem->policy.set}, p->memory);
        m->conditions[side] = part_compile_conditions(compiler_of(p), (expr_list){&gap, 1});
    }
    if (end->kind == END_OUTFLOW)
        m->conditions[side] = part_compile_conditions(
            compiler_of(p),
            (expr_list){(expr[]){expr_variable(g, VAR_UX), expr_variable(g, VAR_UXX)}, 2});
    if (end->kind != END_ROOT && end->kind != END_SLOPE)
        return;
    /* The condition u_x = 0 is kept as w_x = 0. Substituted, it would hold trivially wherever
     * du/dw is 0. */
    bool insulated = expr_substitute(g, end->condition, VAR_UX, EXPR_ZERO) == EXPR_ZERO;
    expr residual = insulated ? end->condition : unknown_substitute(&m->map, g, end->condition);
    m->end_crossings[side] = watch_crossings(p, residual, EXPR_ZERO);
    residual = regularise_ends(p, residual, TERM_CONDITION, &m->end_ranges[side]);
    if (m->diffusivity && end->kind == END_SLOPE)
        residual = regularise_flux_condition(p, residual, added, side);
    m->end_conditions[side] = condition_new(g, residual, p->memory);
    m->conditions[side] = part_compile_conditions(compiler_of(p), (expr_list){&residual, 1});
}

/* The power is measured at this share of t_end: early enough for the leading term to dominate,
 * and late enough not to overflow. */
static const double EARLY_SHARE = 1e-50;

/* The ratio of the two times that are compared. Nearer 1, rounding would show in the power. */
static const double TIME_RATIO = 1e-10;

/* The greatest p for which the equation, or the flux at an end, goes as t^-p at the start. */
static double measure_start_power(const prober *p) {
    const bg_problem *problem = p->problem;
    const expr terms[] = {problem->rate, problem->ends[BG_LEFT].condition,
                          problem->ends[BG_RIGHT].condition};
    const double ratio = TIME_RATIO;
    double power = 0;
    for (size_t i = 0; i < COUNT_OF(terms); i++) {
        if (!expr_uses(p->g, terms[i], USES_T) || (i > 0 && problem->ends[i - 1].kind != END_SLOPE))
            continue;
        expr at_start = expr_substitute(p->g, terms[i], VAR_T, EXPR_ZERO);
        if (isfinite(probe_value(p, probe_compile(p, at_start), p->greatest_u)))
            continue;
        double values[2];
        for (int k = 0; k < 2; k++) {
            expr time = expr_constant(p->g, EARLY_SHARE * problem->duration * (k ? ratio : 1));
            values[k] = probe_value(
                p, probe_compile(p, expr_substitute(p->g, terms[i], VAR_T, time)), p->greatest_u);
        }
        power = fmax(power, portable_log(fabs(values[0] / values[1])) / portable_log(ratio));
    }
    return power;
}

/* Keeps samples off round times, at which data are often special. */
static const double SAMPLE_OFFSET = 0.618;

static double measure_boundary_variation(const model *m) {
    enum { INTERVALS = 128, ORDER = 6 };
    const bg_problem *problem = m->problem;
    double boundary_variation =
        !m->is_polynomial || expr_uses(&problem->graph, problem->rate, USES_T) ? INFINITY : 0;
    for (int side = 0; side < 2; side++) {
        if (!expr_uses(&problem->graph, problem->ends[side].condition, USES_T))
            continue;
        if (!m->end_values[side])
            return INFINITY;
        double t[INTERVALS], g[INTERVALS];
        for (int i = 0; i < INTERVALS; i++)
            t[i] = problem->duration / INTERVALS * (i + SAMPLE_OFFSET);
        expr_run(m->end_values[side], (const double *[VAR_KINDS]){[VAR_T] = t}, INTERVALS,
                 (double *[]){g});
        for (int order = 1; order <= ORDER; order++)
            for (int i = 0; i < INTERVALS - order; i++)
                g[i] = (g[i + 1] - g[i]) * ((double)INTERVALS / order);
        boundary_variation = larger(boundary_variation, max_abs(g, INTERVALS - ORDER));
    }
    return isnan(boundary_variation) ? INFINITY : boundary_variation;
}

void model_build_single(model *m, const coefficient_bounds *data, part_compiler with) {
    const bg_problem *problem = m->problem;
    *m->components = (model_component){.is_given = true,
                                       .initial = {profile_of_initial(problem, with.memory)},
                                       .data_size = fmax(-data->least_u, data->greatest_u),
                                       .needs_slope = true};
    m->places = breakpoints_in_space(problem, m->components->data_size, with.g, with.memory);
    m->times = breakpoints_in_time(problem, with.g, with.memory);
    prober p = prober_for(problem, data, with.g, with.memory);
    classify(m, &p, data);
    m->components->diffuses = m->diffuses;
    m->start_power = measure_start_power(&p);
    if (m->degeneracy.conserved_power < 1)
        change_unknown(m, &p);
    added_viscosity added = {0};
    compile_equation(m, &p, &added);
    compile_end(m, &p, &added, BG_LEFT);
    compile_end(m, &p, &added, BG_RIGHT);
    m->may_move = true;
    m->boundary_variation = with.memory->failed ? 0 : measure_boundary_variation(m);
}
