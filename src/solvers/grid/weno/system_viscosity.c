#include "solvers/grid/weno/system_viscosity.h"

#include "solvers/grid/weno/ends.h"
#include "solvers/grid/weno/stencils.h"

system_viscosity system_viscosity_new(march *m, const system_model *model) {
    const system_law *law = &model->law;
    expr fluxes[MOST_UNKNOWNS],
        bound = above_dry_levels(&m->graph, &model->positive,
                                 spectral_bound(&m->graph, law->diffusion, law->n));
    for (size_t i = 0; i < law->n; i++)
        fluxes[i] = with_safe_divisors(&m->graph, &model->positive, law->viscous[i]);
    system_viscosity v = {m,
                          model,
                          field_program_new(m, fluxes, law->n),
                          field_program_new(m, &bound, 1),
                          march_new_state(m),
                          march_new_state(m),
                          march_new_fields(m, 1)};
    for (size_t j = 0; !m->memory->failed && j < m->problem->intervals; j++)
        v.midpoints[j] = (m->x[j] + m->x[j + 1]) / 2;
    return v;
}

/* Fills the ghosts of a field at the nodes, or at the faces. */
static void extend(const system_viscosity *v, double *values, size_t field, bool is_at_faces) {
    const system_end *ends = v->model->ends;
    size_t count = v->m->problem->intervals + !is_at_faces;
    weno_extend(v->m, values, count, (bool[]){ends[0].is_transmissive, ends[1].is_transmissive});
    for (int side = 0; side < 2; side++) {
        double *end = side == BG_LEFT ? values : values + count - 1;
        ptrdiff_t inward = side == BG_LEFT ? 1 : -1;
        bool is_odd =
            is_at_faces ? !ends[side].row_is_odd[field] : ends[side].unknown_is_odd[field];
        for (ptrdiff_t ghost = 1; ends[side].kind == WALL_END && ghost <= WENO_GHOSTS; ghost++)
            end[-ghost * inward] = (is_odd ? -1 : 1) * end[(ghost - is_at_faces) * inward];
    }
}

double system_viscosity_find(const system_viscosity *v, double *y, double t) {
    const march *m = v->m;
    size_t cells = m->problem->intervals;
    double inverse_h = 1 / m->problem->h;
    /* Until the flux is found, these two hold y and y_x at the faces. */
    double *between = v->y_xx, *slopes = v->y_x;
    for (size_t i = 0; i < m->fields; i++) {
        size_t at = i * m->stride;
        extend(v, y + at, i, false);
        interpolate_to_faces(y + at, cells, inverse_h, between + at, slopes + at);
    }
    field_program_run(m, &v->flux, (field_inputs){v->midpoints, t, between, .y_x = slopes}, cells);
    for (size_t i = 0; i < m->fields; i++) {
        size_t at = i * m->stride;
        extend(v, v->flux.values + at, i, true);
        differentiate_at_nodes(y + at, cells + 1, inverse_h, v->y_x + at, v->y_xx + at);
    }
    field_program_run(m, &v->bound, (field_inputs){m->x, t, y, v->y_x, .y_xx = v->y_xx}, cells + 1);
    return largest_finite(v->bound.values, cells + 1);
}
