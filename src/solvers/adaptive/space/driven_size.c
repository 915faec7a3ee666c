#include "solvers/adaptive/space/driven_size.h"

#include <string.h>

/* The share of the expected size that is used. More risks a first solve that is too loose to tell
 * anything; less costs steps and elements while an unknown is still tiny. */
static const double SHARE = 1e-3;
/* The same for the size that a looser solve found. */
static const double KNOWN_SHARE = 0.1;

/* Only an unknown that starts below this share of its terms has its size guessed. */
static const double NEGLIGIBLE_START = 1e-9;

/* No error is asked for below this share of the size of an unknown's terms, which is their
 * rounding. */
static const double TERM_ROUNDING = 1e-15;

/* Keeps samples off round times, at which a source is often 0. */
static const double SAMPLE_OFFSET = 0.618;

/* The most breakpoints at which the data are sampled. */
enum { MOST_SAMPLED = 64 };

static void raise_size(error_weights *own, double expected) {
    if (isfinite(expected))
        own->size = larger(own->size, own->output_size > 0 ? KNOWN_SHARE * own->output_size
                                                           : SHARE * expected);
}

void size_from_long_step(mesh *m, error_weights *weights) {
    const model *of = m->model;
    size_t count = of->fields + of->scalars, skip = of->times.count / MOST_SAMPLED + 1;
    bool is_empty[MOST_COMPONENTS], any = false;
    for (size_t c = 0; c < count; c++)
        any |= is_empty[c] = weights[c].first_size == 0;
    step_plan plan = {.dt = of->problem->duration};
    double *rates = m->work[0], *change = m->work[1];
    memset(rates, 0, m->length * sizeof *rates);
    evaluation at = {&plan, 0, m->u, rates};
    for (size_t i = 0; any && i < TIME_POINTS + of->times.count; i += i < TIME_POINTS ? 1 : skip) {
        plan.times[0] = i < TIME_POINTS ? plan.dt * ((double)i + SAMPLE_OFFSET) / TIME_POINTS
                                        : of->times.items[i - TIME_POINTS].at;
        ends_plan(m, &plan);
        if (i == 0 && !system_linearise(m, &plan, at))
            return;
        if (i == 0)
            system_factor(m, plan.dt, 1);
        residual_at(m, at, change);
        system_solve(m, change);
        for (size_t c = 0; c < count; c++)
            if (is_empty[c])
                raise_size(&weights[c],
                           plan.dt * max_abs(change + mesh_offset(m, c), mesh_extent(m, c)));
    }
    for (size_t c = 0; c < count; c++)
        weights[c].guess = is_empty[c] ? weights[c].size : 0;
    m->factored_dt = 0;
}

/* The magnitudes of an equation's terms: for a unit of its own unknown, and for the others. */
typedef struct term_sums {
    double own, others;
} term_sums;

/* The others may count at their sizes, with derivatives over the length of the domain. Or they may
 * count at their present values, with derivatives over the width of the element. */
typedef struct coupling {
    const mesh *m;
    const error_weights *weights;
    const double *u; /* NULL for the former */
    size_t node;
    double length;
    double functionals[MOST_COMPONENTS]; /* any further ones are left out */
} coupling;

static void move_to(coupling *in, size_t element) {
    in->node = mesh_node(in->m, element, in->m->basis.n / 2);
    in->length = in->u ? 2 / in->m->scale[element] : problem_length(in->m->model->problem);
}

/* A rate counts as its unknown over the span of time. */
static void add_term(const coupling *in, size_t own, int variable, double coefficient,
                     term_sums *sums) {
    const model *of = in->m->model;
    int kind = variable % EXPR_KINDS;
    size_t index = (size_t)(variable / EXPR_KINDS);
    double factor = fabs(coefficient), length = in->length;
    if (kind == VAR_FUNCTIONAL) {
        sums->others += index < MOST_COMPONENTS ? factor * in->functionals[index] : 0;
        return;
    }
    factor /= (kind == VAR_UXX                     ? length * length
               : kind == VAR_UX || kind == VAR_UXT ? length
                                                   : 1) *
              (EXPR_BIT(kind) & USES_RATE ? of->problem->duration : 1);
    bool is_scalar = EXPR_BIT(kind) & USES_SCALAR;
    index += is_scalar ? of->fields : 0;
    if (index == own)
        sums->own += factor;
    else
        sums->others +=
            factor * (in->u ? fabs(in->u[mesh_offset(in->m, index) + (is_scalar ? 0 : in->node)])
                            : larger(in->weights[index].reached, in->weights[index].guess));
}

/* Adds the terms of one row of the equations over the nodes, which start at term k. */
static term_sums sum_at_node(const coupling *in, size_t row, size_t k) {
    const mesh *m = in->m;
    const model *of = m->model;
    size_t own = row < of->fields ? row : NO_INDEX;
    term_sums sums = {0};
    for (; k < of->equations.term_count && of->equations.terms[k].row == row; k++) {
        int variable = of->equations.terms[k].variable;
        double coefficient = m->coefficients[k][in->node];
        if (variable % EXPR_KINDS != VAR_DIVERGENCE)
            add_term(in, own, variable, coefficient, &sums);
        for (size_t j = 0; variable % EXPR_KINDS == VAR_DIVERGENCE && j < of->fluxes.term_count;
             j++)
            if (of->fluxes.terms[j].row == (size_t)(variable / EXPR_KINDS))
                add_term(in, own, of->fluxes.terms[j].variable,
                         coefficient / in->length *
                             (m->flux_coefficients[j] ? m->flux_coefficients[j][in->node] : 1),
                         &sums);
    }
    return sums;
}

/* The greatest others/own over the middles of the elements. For an integrand, that is
 * its integral. */
static double greatest_over_elements(coupling *in, size_t row) {
    const mesh *m = in->m;
    double greatest = 0;
    size_t first = 0;
    while (first < m->model->equations.term_count && m->model->equations.terms[first].row < row)
        first++;
    for (size_t e = 0; e < m->count; e++) {
        move_to(in, e);
        term_sums sums = sum_at_node(in, row, first);
        double own = row < m->model->fields ? sums.own : 1 / problem_length(m->model->problem);
        greatest = own > 0 ? larger(greatest, sums.others / own) : greatest;
    }
    return greatest;
}

static term_sums sum_at_point(const coupling *in, const model_part *part,
                              const double *coefficients, size_t row, size_t own) {
    term_sums sums = {0};
    for (size_t k = 0; k < part->term_count; k++)
        if (part->terms[k].row == row)
            add_term(in, own, part->terms[k].variable, coefficients[k], &sums);
    return sums;
}

/* The size that the others' terms would give a field or a scalar. */
static double driven_size(const mesh *m, const error_weights *weights, const double *u, size_t c) {
    const model *of = m->model;
    coupling in = {.m = m, .weights = weights, .u = u};
    for (size_t k = 0; k < of->functionals && k < MOST_COMPONENTS; k++) {
        const model_functional *f = &of->functional_parts[k];
        move_to(&in, m->space->points[k].element);
        in.length = problem_length(of->problem);
        in.functionals[k] =
            f->integral != NO_INDEX
                ? greatest_over_elements(&in, of->fields + f->integral)
                : sum_at_point(&in, &f->at_point, m->space->point_coefficients[k], 0, NO_INDEX)
                      .others;
    }
    if (c < of->fields)
        return greatest_over_elements(&in, c);
    term_sums sums =
        sum_at_point(&in, &of->scalar_equations, m->space->scalar_coefficients, c - of->fields, c);
    return sums.own > 0 ? sums.others / sums.own : 0;
}

void size_from_coupling(const mesh *m, error_weights *weights, const double *u) {
    for (size_t c = 0; c < m->model->fields + m->model->scalars; c++) {
        error_weights *own = &weights[c];
        if (m->model->components[c].role > ROLE_RATE)
            continue;
        /* An error in a rate cannot change its unknown by more than that times the span of time. */
        if (m->model->components[c].role == ROLE_RATE)
            own->size = larger(
                own->size,
                weights[model_component_of(m->model, m->model->components[c].unknown)].reached /
                    m->model->problem->duration);
        own->terms = driven_size(m, weights, u, c);
        if (!(own->first_size <= NEGLIGIBLE_START * own->terms) || !isfinite(own->terms)) {
            own->terms = 0;
            continue;
        }
        own->size = larger(own->size, smaller(TERM_ROUNDING / own->accuracy, 1) * own->terms);
        if (own->reached < own->terms || own->terms == 0)
            raise_size(own, driven_size(m, weights, NULL, c));
    }
}
