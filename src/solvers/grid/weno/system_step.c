/* Each stage is first taken with the fluxes of fifth order. Where that leaves a positive quantity
 * negative, the fluxes on both sides of the node become those of first order, and the stage is
 * taken again (the MOOD method of Clain, Diot and Loubère, 2011). Either way the step is
 * conservative. If the first order fails too, the step is too long. */
#include "solvers/grid/weno/system_step.h"

#include "base/numeric.h"
#include "solvers/grid/weno/characteristics.h"
#include "solvers/grid/weno/open_end.h"
#include "solvers/grid/weno/stencils.h"
#include "solvers/grid/weno/system_content.h"
#include "solvers/grid/weno/system_faces.h"
#include "solvers/grid/weno/system_viscosity.h"
#include "solvers/grid/weno/time_stages.h"

#include <string.h>

/* A stage of fifth order may lower a positive quantity to this share of its least value nearby. A
 * density that is only just positive would give a huge velocity. */
static const double LEAST_KEPT = 0.25;
/* Where a quantity is thin, a face is of first order if it varies by more than this factor over the
 * stencil, as it does at the edge of a dry region. */
static const double STEEPEST_RATIO = 30;
/* At a dry node, a flux below this share of its largest is dropped, so that nothing leaves. */
static const double NEGLIGIBLE_FLUX = 1e-8;

/* The share of a thin content that a sink may take in a stage. The flux may take the rest. */
static const double MOST_SUNK = 0.25;
/* A step that loses positivity, or misses a condition, counts as this many times too long. */
static const double REJECTED_EXCESS = 2;

enum { STENCIL_REACH = 3 };

struct system_stepper {
    march *m;
    const system_model *model;
    size_t n, last;
    double most_courant;
    system_content converter;
    system_viscosity viscosity;
    system_faces *faces;
    open_end *open_ends[2];
    field_program flux, source, factors;
    /* The bound on the rate of reaction, and then each row's own_growth_rate. */
    field_program reaction;
    field_program margins[2]; /* of the positive quantities, before and after a stage */
    cell_integrals products;
    double *stages[2], *old_content, *content, *new_content, *face_fluxes;
    bool *is_first_order; /* entry j + 1 is for face j */
};

static field_program safe_program(system_stepper *s, const expr *list, size_t count) {
    expr *safe = arena_alloc(s->m->memory, count, sizeof(expr));
    for (size_t i = 0; safe && i < count; i++)
        safe[i] = with_safe_divisors(&s->m->graph, &s->model->positive, list[i]);
    return safe ? field_program_new(s->m, safe, count) : (field_program){0};
}

/* The derivative of a source in its own content. A sink such as sqrt(c) empties a node sooner than
 * that suggests, so its rate is also judged by the share of the content that it takes. */
static expr own_growth_rate(const system_stepper *s, size_t i) {
    const system_law *law = &s->model->law;
    const positive_list *positive = &s->model->positive;
    expr_graph *g = &s->m->graph;
    expr rate = above_dry_levels(g, positive, law->reaction[i * s->n + i]);
    if (singular_unknown(g, positive, i, law->source[i]) == positive->count)
        return rate;
    expr source = with_safe_divisors(g, positive, law->source[i]),
         content = with_safe_divisors(g, positive, law->content[i]),
         by_share = expr_div(g, source, expr_scale(g, MOST_SUNK, content));
    return expr_make(g, OP_IF, expr_binary(g, OP_LT, by_share, rate), by_share, rate);
}

static void compile_terms(system_stepper *s) {
    const system_law *law = &s->model->law;
    const positive_list *positive = &s->model->positive;
    expr_graph *g = &s->m->graph;
    expr reaction[1 + MOST_UNKNOWNS], margins[MOST_POSITIVE],
        *factors = arena_alloc(s->m->memory, 2 * law->product_count, sizeof(expr));
    if (!factors)
        return;
    for (size_t k = 0; k < law->product_count; k++) {
        factors[2 * k] = law->products[k].coefficient;
        factors[2 * k + 1] = law->products[k].argument;
    }
    reaction[0] = above_dry_levels(g, positive, spectral_bound(g, law->reaction, s->n));
    for (size_t i = 0; i < s->n; i++)
        reaction[1 + i] = own_growth_rate(s, i);
    for (size_t k = 0; k < positive->count; k++)
        margins[k] = positive->items[k].margin;
    s->flux = safe_program(s, law->flux, s->n);
    s->source = safe_program(s, law->source, s->n);
    s->factors = safe_program(s, factors, 2 * law->product_count);
    s->reaction = field_program_new(s->m, reaction, 1 + s->n);
    for (int i = 0; i < 2; i++)
        s->margins[i] = safe_program(s, margins, positive->count);
}

system_stepper *system_stepper_new(march *m, const system_model *model) {
    const bg_problem *problem = m->problem;
    system_stepper *s = arena_alloc(m->memory, 1, sizeof *s);
    if (!s)
        return NULL;
    /* A step that the data do not allow is divided as finely as one that becomes too long. */
    double data_courant = problem->k * model->data.speed / problem->h;
    *s = (system_stepper){m,
                          model,
                          m->fields,
                          problem->intervals,
                          data_courant > 1 ? SMOOTH_COURANT : larger(data_courant, SMOOTH_COURANT),
                          system_content_new(m, model),
                          .faces = system_faces_new(m, model),
                          .is_first_order =
                              arena_alloc(m->memory, problem->intervals + 2, sizeof(bool))};
    if (model->law.is_viscous)
        s->viscosity = system_viscosity_new(m, model);
    for (int side = 0; side < 2; side++)
        if (model->ends[side].kind == OPEN_END && problem->ends[side].kind == END_LISTED)
            s->open_ends[side] = open_end_new(m, model, side);
    compile_terms(s);
    double **arrays[] = {&s->stages[0],      &s->stages[1],          &s->old_content,
                         &s->content,        &s->new_content,        &s->face_fluxes,
                         &s->products.whole, &s->products.halves[0], &s->products.halves[1]};
    for (size_t i = 0; i < COUNT_OF(arrays); i++)
        *arrays[i] = march_new_state(m);
    return m->memory->failed ? NULL : s;
}

static size_t end_node(const system_stepper *s, int side) {
    return side == BG_LEFT ? 0 : s->last;
}

/* Whether some positive quantity is below its dry level, or its thin level, at a node. */
static bool is_below(const system_stepper *s, const field_program *margins, size_t node, bool dry) {
    for (size_t k = 0; k < s->model->positive.count; k++) {
        const positive_quantity *each = &s->model->positive.items[k];
        if (each->dry_level > 0 &&
            margins->outputs[k][node] <= (dry ? each->dry_level : each->thin_level))
            return true;
    }
    return false;
}

static void drop_dry_fluxes(const system_stepper *s) {
    double negligible[MOST_UNKNOWNS];
    bool has_sizes = false;
    for (size_t j = 0; j <= s->last; j++) {
        if (!is_below(s, &s->margins[0], j, true))
            continue;
        for (size_t i = 0; i < s->n; i++) {
            double *flux = s->flux.outputs[i];
            if (!has_sizes)
                negligible[i] = NEGLIGIBLE_FLUX * largest_finite(flux, s->last + 1);
            flux[j] = fabs(flux[j]) <= negligible[i] ? 0 : flux[j];
        }
        has_sizes = true;
    }
}

/* Friction grows without bound as a layer thins. So at a thin node, the sources that depend on a
 * quickly decaying content are weakened alike, until the step is stable. That keeps the state at
 * which they vanish, and whatever they conserve between them. */
static void weaken_sources(const system_stepper *s, size_t node, double k) {
    for (size_t i = 0; i < s->n; i++) {
        double decay = 1;
        for (size_t j = 0; j < s->n; j++)
            if (s->model->law.reaction[i * s->n + j] != EXPR_ZERO)
                decay = fmax(decay, -k * s->reaction.outputs[1 + j][node]);
        s->source.outputs[i][node] /= decay;
    }
    s->reaction.values[node] = 0;
}

/* Sets the sources, and gives the largest rate of reaction that limits the step. */
static double find_sources(const system_stepper *s, field_inputs at, double k) {
    field_program_run(s->m, &s->source, at, s->last + 1);
    field_program_run(s->m, &s->reaction, at, s->last + 1);
    for (size_t j = 0; s->model->positive.count > 0 && j <= s->last; j++)
        if (s->reaction.values[j] != 0 && is_below(s, &s->margins[0], j, false))
            weaken_sources(s, j, k);

    /* On an axis, a source such as m/x is even in x, so the next node has its limit to second
     * order. */
    for (size_t i = 0; i < 2 * s->n; i++) {
        int side = (int)(i % 2);
        double *end = s->source.outputs[i / 2] + end_node(s, side);
        ptrdiff_t inward = side == BG_LEFT ? 1 : -1;
        if (s->model->ends[side].kind == WALL_END && !isfinite(*end))
            *end = end[inward];
    }
    return largest_finite(s->reaction.values, s->last + 1);
}

static void check_hyperbolic(const system_stepper *s, wave_extremes waves, double t) {
    if (!s->model->law.is_viscous && !speeds_are_real(waves.imaginary, waves.fastest))
        report_warn(
            &s->m->run->result->report, WARN_ILL_POSED,
            "at x = %.4g, t = %.4g the system is no longer hyperbolic: a wave speed has the "
            "imaginary part %.3g, so short waves grow, and faster on a finer grid; change "
            "the data, or add diffusion",
            s->m->x[waves.node], t, waves.imaginary);
}

/* Evaluates the terms at the nodes. Returns the ratio of k to the longest step allowed. */
static double evaluate_nodes(system_stepper *s, double *y, double t, double k,
                             wave_extremes *waves) {
    const march *m = s->m;
    field_inputs at = {m->x, t, y, s->viscosity.y_x, .y_xx = s->viscosity.y_xx};
    system_content_of(&s->converter, y, t, s->content);
    field_program_run(m, &s->margins[0], at, s->last + 1);
    field_program_run(m, &s->flux, at, s->last + 1);
    march_join_ends(m, s->flux.values);
    drop_dry_fluxes(s);
    double h = m->problem->h,
           diffusion = s->model->law.is_viscous ? system_viscosity_find(&s->viscosity, y, t) : 0,
           reaction = find_sources(s, at, k);
    if (s->model->law.product_count > 0) {
        field_program_run(m, &s->factors, at, s->last + 1);
        products_integrate(m, &s->model->law, s->factors.values, &s->products);
    }
    *waves = system_faces_measure(s->faces,
                                  (node_values){t, y, s->flux.values, s->content, &s->products});
    double courant = k * waves->fastest / h;
    return larger(courant + 3 * k * diffusion / (h * h) + k * reaction / 2,
                  courant / s->most_courant) /
           LIMIT_SLACK;
}

/* Returns whether that changed the face. */
static bool lower_order(const system_stepper *s, ptrdiff_t face) {
    if (problem_is_periodic(s->m->problem))
        face = (face + (ptrdiff_t)s->last) % (ptrdiff_t)s->last;
    if (s->is_first_order[face + 1])
        return false;
    s->is_first_order[face + 1] = true;
    system_faces_first_order(s->faces, face, s->face_fluxes);
    return true;
}

/* The values of a field on the nodes from `reach` before a node to `reach` after it. */
static span span_around(const system_stepper *s, const double *values, size_t node, size_t reach) {
    size_t first = node > reach ? node - reach : 0,
           last = node + reach < s->last ? node + reach : s->last;
    return span_of(values + first, last - first + 1);
}

static void lower_order_where_thin(const system_stepper *s) {
    for (size_t k = 0; k < s->model->positive.count; k++) {
        const positive_quantity *each = &s->model->positive.items[k];
        const double *values = s->margins[0].outputs[k];
        for (size_t j = 0; each->dry_level > 0 && j <= s->last; j++) {
            if (values[j] > each->thin_level)
                continue;
            span around = span_around(s, values, j, STENCIL_REACH);
            if (around.low > each->dry_level && around.high < STEEPEST_RATIO * around.low)
                continue;
            lower_order(s, (ptrdiff_t)j - 1);
            lower_order(s, (ptrdiff_t)j);
        }
    }
}

/* Sets row i of the new content. A node on a wall has half a cell, through whose outer face nothing
 * passes. */
static void advance_row(const system_stepper *s, size_t i, double weight, double k) {
    size_t at = i * s->m->stride;
    ptrdiff_t last = (ptrdiff_t)s->last;
    double *face = s->face_fluxes + at, *product = s->products.whole + at,
           *rate = s->new_content + at, inverse_h = 1 / s->m->problem->h;
    const double *flux = s->flux.outputs[i], *old = s->old_content + at, *from = s->content + at;
    if (problem_is_periodic(s->m->problem)) {
        face[-1] = face[last - 1];
        product[-1] = product[last - 1];
    }
    for (ptrdiff_t j = 0; j <= last; j++)
        rate[j] = face[j - 1] - product[j - 1] - face[j];
    if (s->model->ends[BG_LEFT].kind == WALL_END)
        rate[0] = 2 * (flux[0] - face[0]);
    if (s->model->ends[BG_RIGHT].kind == WALL_END)
        rate[last] = 2 * (face[last - 1] - product[last - 1] - flux[last]);
    for (ptrdiff_t j = 0; s->model->law.is_viscous && j <= last; j++)
        rate[j] += corrected_flux(s->viscosity.flux.outputs[i] + j) -
                   corrected_flux(s->viscosity.flux.outputs[i] + j - 1);
    for (ptrdiff_t j = 0; j <= last; j++)
        rate[j] = old[j] + weight * ((from[j] - old[j]) +
                                     k * (inverse_h * rate[j] + s->source.outputs[i][j]));
}

/* Sets to 0 what must vanish on the walls, in the contents or in the unknowns. Returns whether any
 * did not already. */
static bool stop_at_walls(const system_stepper *s, double *values, bool are_contents) {
    bool changed = false;
    for (size_t i = 0; i < 2 * s->n; i++) {
        const system_end *end = &s->model->ends[i % 2];
        double *value = values + i / 2 * s->m->stride + end_node(s, (int)(i % 2));
        if (end->kind == WALL_END &&
            (are_contents ? end->row_is_odd : end->unknown_is_odd)[i / 2]) {
            changed = changed || *value != 0;
            *value = 0;
        }
    }
    return changed;
}

static void find_unknowns(const system_stepper *s, double *content, double t, double *y) {
    stop_at_walls(s, content, true);
    system_content_invert(&s->converter, content, t, y);
    stop_at_walls(s, y, false);
    march_join_ends(s->m, y);
}

static bool is_finite_at(const system_stepper *s, const double *y, size_t node) {
    bool is_finite = true;
    for (size_t i = 0; i < s->n; i++)
        is_finite = is_finite && isfinite(y[i * s->m->stride + node]);
    return is_finite;
}

/* Whether each positive quantity after a stage has at least this share of its least value nearby
 * before it. At a dry node, only the quantities that can dry mean anything. */
static bool keeps_share(const system_stepper *s, size_t node, double share) {
    for (size_t k = 0; k < s->model->positive.count; k++) {
        const double *before = s->margins[0].outputs[k], after = s->margins[1].outputs[k][node];
        if (after >= share * before[node] && after >= 0)
            continue;
        if (!(after >= larger(share * span_around(s, before, node, 1).low, 0)) &&
            (s->model->positive.items[k].dry_level > 0 || !is_below(s, &s->margins[1], node, true)))
            return false;
    }
    return true;
}

typedef enum stage_outcome { STAGE_TAKEN, STAGE_NOT_ALLOWED, STAGE_END_NOT_MET } stage_outcome;

/* Unless the stage is taken, `node` is where even the first order fails. */
static stage_outcome take_stage(system_stepper *s, const double *from, double *to, stage_time when,
                                size_t *node) {
    double t = when.t + STAGE_TIMES[when.stage + 1] * when.k;
    bool is_literal[2] = {false, false}, is_repeated = true;
    system_faces_reconstruct(s->faces, s->face_fluxes);
    memset(s->is_first_order, 0, (s->last + 2) * sizeof(bool));
    lower_order_where_thin(s);
    while (is_repeated) {
        for (size_t i = 0; i < s->n; i++)
            advance_row(s, i, STAGE_WEIGHTS[when.stage], when.k);
        march_copy_state(s->m, to, from);
        find_unknowns(s, s->new_content, t, to);
        for (int side = 0; side < 2; side++) {
            *node = end_node(s, side);
            if (s->open_ends[side] &&
                !open_end_impose(s->open_ends[side], to, when,
                                 is_below(s, &s->margins[0], end_node(s, side), true),
                                 is_literal[side]))
                return STAGE_END_NOT_MET;
        }
        field_program_run(s->m, &s->margins[1], (field_inputs){s->m->x, t, .y = to}, s->last + 1);
        is_repeated = false;
        *node = SIZE_MAX;
        for (size_t j = 0; j <= s->last; j++) {
            if (is_finite_at(s, to, j) && keeps_share(s, j, LEAST_KEPT))
                continue;
            is_repeated = lower_order(s, (ptrdiff_t)j - 1) || is_repeated;
            is_repeated = lower_order(s, (ptrdiff_t)j) || is_repeated;
            *node = is_finite_at(s, to, j) && keeps_share(s, j, 0) ? *node : j;
        }
        for (int side = 0; side < 2 && !is_repeated; side++)
            if (*node == end_node(s, side) && s->open_ends[side] && !is_literal[side])
                is_repeated = is_literal[side] = true;
    }
    return *node == SIZE_MAX ? STAGE_TAKEN : STAGE_NOT_ALLOWED;
}

static bool fail_at(const system_stepper *s, stage_outcome outcome, const double *y, size_t node,
                    double t) {
    if (outcome == STAGE_END_NOT_MET)
        return FAIL(march_failure(s->m), FAIL_NO_CONVERGENCE, t,
                    "at t = %.6g the conditions at the %s end do not determine the waves that "
                    "enter there; check that they are finite and at the end where the waves come "
                    "in, or give the value of every unknown",
                    t, side_name(node == 0 ? BG_LEFT : BG_RIGHT));
    if (!is_finite_at(s, y, node))
        return FAIL(march_failure(s->m), FAIL_DIVERGED, t,
                    "the solution has no finite value at x = %.6g, t = %.6g, however short the "
                    "step; check the terms there, or stop before then",
                    s->m->x[node], t);
    return FAIL(
        march_failure(s->m), FAIL_NOT_POSITIVE, t,
        "at x = %.6g, t = %.6g a quantity that the equations need to be positive, such as a "
        "density, depth or pressure, turns negative however short the step; check the sources and "
        "the boundary conditions, and that the initial data have no flow where they are dry",
        s->m->x[node], t);
}

bool system_step(system_stepper *s, const double *old, double *next, double t, double k,
                 bool may_divide, double *too_long) {
    double *from = s->stages[0];
    march_copy_state(s->m, from, old);
    system_content_of(&s->converter, from, t, s->old_content);
    /* Initial data may run into a wall. */
    if (stop_at_walls(s, s->old_content, true))
        find_unknowns(s, s->old_content, t, from);
    wave_extremes waves[3];
    for (int stage = 0; stage < 3; stage++) {
        double *to = stage == 2 ? next : s->stages[!stage],
               excess = evaluate_nodes(s, from, t + STAGE_TIMES[stage] * k, k, &waves[stage]);
        if (may_divide && excess > 1) {
            *too_long = excess;
            return true;
        }
        if (stage == 0)
            system_faces_decompose(s->faces);
        size_t node = 0;
        stage_outcome outcome = take_stage(s, from, to, (stage_time){t, k, stage}, &node);
        if (outcome != STAGE_TAKEN && may_divide) {
            *too_long = REJECTED_EXCESS;
            return true;
        }
        if (outcome != STAGE_TAKEN)
            return fail_at(s, outcome, to, node, t);
        from = to;
    }
    check_hyperbolic(s, waves[0], t);
    for (int side = 0; side < 2; side++)
        if (s->open_ends[side])
            open_end_review(s->open_ends[side], t + k, k);
    return true;
}
