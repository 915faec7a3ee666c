#include "solvers/typed/levels.h"

#include "solvers/grid/ends.h"
#include "solvers/typed/starting_level.h"

#include <math.h>
#include <string.h>

void levels_init(levels *out, march *m, stepper *formula, const difference_scheme *s) {
    *out =
        (levels){.m = m, .formula = formula, .is_leapfrog = s->is_explicit && s->has_three_levels};
    for (int slot = 0; slot < FIRST_OLD_SLOT; slot++)
        out->is_leapfrog = out->is_leapfrog && (!s->uses[slot] || slot_node(slot) == 0);
    for (int i = 0; i < 3 && s->has_three_levels; i++)
        out->kept[i] = march_new_state(m);
    out->spare = s->has_three_levels ? march_new_state(m) : NULL;
}

/* Extrapolating along one level makes leapfrog unstable at an outflow end, at any step. Doing so
 * along the diagonal, from the two levels before, is stable and as accurate. */
static void extrapolate_diagonally(const levels *l, double *u) {
    const ghosts *g = stepper_ghosts(l->formula);
    for (int side = 0; side < 2; side++) {
        ptrdiff_t end = side == BG_LEFT ? 0 : (ptrdiff_t)l->m->problem->intervals,
                  in = side == BG_LEFT ? 1 : -1;
        if (l->m->problem->ends[side].kind == END_OUTFLOW && g->depth[side] == 1 &&
            g->rules[side].nodes == 2)
            u[end - in] = 2 * l->kept[1][end] - l->kept[2][end + in];
    }
}

bool levels_enter(levels *l, uint64_t n, double *old, double t) {
    if (!ghosts_set(stepper_ghosts(l->formula), l->m, old, t))
        return false;
    if (!l->spare)
        return true;
    if (n != l->n) {
        double *oldest = l->kept[2];
        memmove(l->kept + 1, l->kept, 2 * sizeof *l->kept);
        l->kept[0] = oldest;
        l->n = n;
    }
    if (l->is_leapfrog && n >= 2)
        extrapolate_diagonally(l, old);
    memcpy(l->kept[0] - GHOSTS, old - GHOSTS,
           (l->m->problem->intervals + 1 + 2 * (size_t)GHOSTS) * sizeof *old);
    return true;
}

bool levels_step(levels *l, double *old, double *next, double t) {
    return stepper_step(l->formula, (double *[]){l->kept[1], old, next}, t, l->m->problem->k,
                        &l->iterations);
}

/* A step that is shorter than the others needs the level that is as far behind. It comes from the
 * parabola through the last three. */
static bool find_level_behind(levels *l, double t, double k) {
    march *m = l->m;
    size_t nodes = m->problem->intervals + 1;
    double s = k / m->problem->k;
    if (l->n == 1 && !starting_level(m, t - k, 0, nodes, l->spare))
        return false;
    for (size_t j = 0; l->n > 1 && j < nodes; j++)
        l->spare[j] = (1 - s) * (2 - s) / 2 * l->kept[0][j] + s * (2 - s) * l->kept[1][j] +
                      s * (s - 1) / 2 * l->kept[2][j];
    return ghosts_set(stepper_ghosts(l->formula), m, l->spare, t - k) || ends_fail(m, t - k);
}

bool levels_advance(levels *l, double *old, double *next, double t, double k) {
    march *m = l->m;
    if (!levels_enter(l, (uint64_t)round(t / m->problem->k), old, t))
        return ends_fail(m, t);
    if (l->spare && l->n == 0)
        return starting_level(m, k, m->first, m->count, next);
    bool is_short = l->spare && k != m->problem->k;
    if (is_short && !find_level_behind(l, t, k))
        return false;
    if (stepper_step(l->formula, (double *[]){is_short ? l->spare : l->kept[1], old, next}, t, k,
                     &l->iterations))
        return true;
    return !run_was_stopped(m->run) &&
           FAIL(march_failure(m), FAIL_NO_CONVERGENCE, t + k,
                "Newton's method found no solution for the step to t = %.6g; heed any warning and "
                "try a smaller dt, or check that the formula determines the new values",
                t + k);
}
