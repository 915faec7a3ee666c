#include "solvers/grid/weno/system_model.h"

#include "base/numeric.h"
#include "expr/transform.h"
#include "solvers/grid/weno/characteristics.h"

/* A wall may be an axis, where a source has no value. */
static bool check_finite(const system_probe *p, const system_model *model, expr e, bool is_source,
                         bg_error *error) {
    e = with_safe_divisors(p->g, &model->positive, e);
    const double *values = states_evaluate(p, p->data, &e, 1);
    for (size_t s = 0; values && s < p->data.count; s += 2) {
        bool is_on_wall = (s == 0 || s + 1 == p->data.count) && model->ends[s > 0].kind == WALL_END;
        if (!isfinite(values[s]) && !(is_source && is_on_wall))
            return REFUSE(error, "scheme-mismatch", "/equation",
                          "a term has no value on the initial data at x = %.6g; correct the data, "
                          "or on an axis, make that end a wall and write the terms that divide by "
                          "x as sources",
                          p->data.x[s]);
    }
    return values != NULL;
}

static bool check_terms(const system_probe *p, const system_model *model, bg_error *error) {
    const system_law *law = &model->law;
    bool ok = true;
    for (size_t i = 0; ok && i < p->n; i++)
        ok = check_finite(p, model, law->flux[i], false, error) &&
             check_finite(p, model, law->source[i], true, error);
    for (size_t i = 0; ok && law->has_own_content && i < p->n * p->n; i++)
        ok = expr_is_constant(p->g, law->inverse_capacity[i]) ||
             check_finite(p, model,
                          above_dry_levels(p->g, &model->positive, law->inverse_capacity[i]), false,
                          error);
    for (size_t k = 0; ok && k < law->product_count; k++)
        ok = check_finite(p, model, law->products[k].coefficient, false, error) &&
             check_finite(p, model, law->products[k].argument, false, error);
    return ok;
}

static bool check_entering_waves(const system_probe *p, const system_end *end, int side,
                                 const characteristics *waves, double fastest, bg_error *error) {
    size_t entering = 0;
    for (size_t k = 0; k < p->n; k++)
        entering += wave_direction(side, waves->speeds[k], fastest) > 0;
    return end->kind != OPEN_END || end->is_transmissive || entering <= end->count ||
           REFUSE(error, "invalid-value", boundary_pointer(side),
                  "the %s end has %zu of the %zu conditions that it needs, one for each wave that "
                  "enters there; add values, or write \"outflow\" to let waves pass",
                  side_name(side), end->count, entering);
}

static double *matrix_on_data(const system_probe *p, const system_model *model,
                              const expr *matrix) {
    expr safe[MOST_UNKNOWNS * MOST_UNKNOWNS];
    for (size_t i = 0; i < p->n * p->n; i++)
        safe[i] = above_dry_levels(p->g, &model->positive, matrix[i]);
    return states_evaluate(p, p->data, safe, p->n * p->n);
}

static bool check_waves(const system_probe *p, system_model *model, bg_error *error) {
    size_t n = p->n, count = p->data.count, worst = 0;
    double speeds[MOST_UNKNOWNS], imaginary = 0,
                                  *advection = matrix_on_data(p, model, model->law.advection);
    characteristics waves = {.speeds = speeds};
    for (size_t s = 0; advection && s < count; s++) {
        characteristics_find(advection + s, count, n, p->sizes, &waves);
        model->data.speed = fmax(model->data.speed, characteristics_fastest(&waves, n));
        worst = waves.imaginary > imaginary ? s : worst;
        imaginary = fmax(imaginary, waves.imaginary);
    }
    if (!advection || model->law.is_viscous)
        return advection != NULL;
    if (!speeds_are_real(imaginary, model->data.speed))
        return REFUSE(error, "unsupported-equation", "/equation",
                      "the system is not hyperbolic on the initial data: at x = %.4g a wave speed "
                      "has the imaginary part %.3g, so short waves grow without limit; check the "
                      "signs of the fluxes, and that any density, depth or pressure is positive",
                      p->data.x[worst], imaginary);
    for (int side = 0; side < 2; side++) {
        characteristics_find(advection + (side == BG_LEFT ? 0 : count - 1), count, n, p->sizes,
                             &waves);
        if (!check_entering_waves(p, &model->ends[side], side, &waves, model->data.speed, error))
            return false;
    }
    return true;
}

/* Explicit steps need a diffusion that damps every wave faster than it disperses it. */
static bool check_diffusion(const system_probe *p, const system_model *model, bg_error *error) {
    double rates[MOST_UNKNOWNS], *diffusion = matrix_on_data(p, model, model->law.diffusion);
    characteristics modes = {.speeds = rates};
    for (size_t s = 0; diffusion && s < p->data.count; s++) {
        characteristics_find(diffusion + s, p->data.count, p->n, p->sizes, &modes);
        double largest = characteristics_fastest(&modes, p->n);
        if (wave_direction(BG_LEFT, rates[0], largest) < 0)
            return REFUSE(error, "unsupported-equation", "/equation",
                          "the diffusion has the eigenvalue %.3g at x = %.4g. Backward diffusion "
                          "amplifies errors without limit; change the sign of that term",
                          rates[0], p->data.x[s]);
        if (modes.imaginary > rates[p->n - 1])
            return REFUSE(error, "scheme-mismatch", "/scheme",
                          "the second derivatives disperse waves, and weno5 takes only those that "
                          "damp them; use adaptive");
    }
    return diffusion != NULL;
}

static double largest_bound(const system_probe *p, const system_model *model, const expr *matrix) {
    expr bound = above_dry_levels(p->g, &model->positive, spectral_bound(p->g, matrix, p->n));
    for (size_t k = 0; k < model->positive.count; k++) {
        const positive_quantity *each = &model->positive.items[k];
        expr is_thin =
            expr_binary(p->g, OP_LT, each->margin, expr_constant(p->g, each->thin_level));
        if (each->thin_level > 0 && matrix == model->law.reaction)
            bound = expr_make(p->g, OP_IF, is_thin, EXPR_ZERO, bound);
    }
    const double *values = states_evaluate(p, p->data, &bound, 1);
    double largest = 0;
    for (size_t s = 0; values && s < p->data.count; s++)
        largest = isfinite(values[s]) ? larger(largest, values[s]) : largest;
    return largest;
}

/* A force such as gravity presses on a wall, so the mirror image of the pressure has a kink. Joined
 * to the flux, the force cancels that. One that depends on the motion, or has no value on the wall,
 * is not of this kind. */
static void balance_forces_on_wall(const system_probe *p, system_model *model, int side) {
    const system_end *end = &model->ends[side];
    system_law *law = &model->law;
    for (size_t i = 0; end->kind == WALL_END && !law->is_viscous && i < p->n; i++) {
        bool is_force = end->row_is_odd[i] && law->source[i] != EXPR_ZERO && law->is_transported[i];
        for (size_t j = 0; j < p->n; j++)
            is_force = is_force && !(end->unknown_is_odd[j] &&
                                     expr_mentions(p->g, law->source[i], EXPR_INDEXED(VAR_U, j)));
        const double *values = is_force ? states_evaluate(p, p->data, &law->source[i], 1) : NULL;
        if (values && isfinite(max_abs(values, p->data.count)))
            system_law_integrate_source(p->g, law, i);
    }
}

static bool find_model(const system_probe *p, system_model *model, bg_error *error) {
    const system_law *law = &model->law;
    if (!system_law_find(p, &model->law, error) ||
        !system_end_find(p, law, BG_LEFT, &model->ends[BG_LEFT], error) ||
        !system_end_find(p, law, BG_RIGHT, &model->ends[BG_RIGHT], error))
        return false;
    positivity_find(p, law, &model->positive);
    for (int side = 0; side < 2; side++)
        balance_forces_on_wall(p, model, side);
    model->data.diffusion = largest_bound(p, model, law->diffusion);
    model->data.reaction = largest_bound(p, model, law->reaction);
    return check_terms(p, model, error) && check_waves(p, model, error) &&
           (!law->is_viscous || check_diffusion(p, model, error));
}

system_model *system_model_new(const bg_problem *problem, expr_graph *g, arena *memory,
                               bg_error *error) {
    system_probe p;
    system_model *model = arena_alloc(memory, 1, sizeof *model);
    bool found = model && system_probe_init(&p, problem, g, memory) && find_model(&p, model, error);
    if (!expr_graph_whole(g, "/equation", error) || (memory->failed && !OUT_OF_MEMORY(error)))
        return NULL;
    return found ? model : NULL;
}

bool system_summarise(const bg_problem *problem, system_summary *out, bg_error *error) {
    expr_graph g;
    arena memory = {0};
    if (!expr_graph_copy(&g, &problem->graph))
        return OUT_OF_MEMORY(error);
    const system_model *model = system_model_new(problem, &g, &memory, error);
    if (model)
        *out = (system_summary){model->data, model->law.nonconservative};
    arena_free(&memory);
    expr_graph_free(&g);
    return model != NULL;
}
