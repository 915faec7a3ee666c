#include "solvers/grid/weno/system_ends.h"

#include "expr/transform.h"

#include <math.h>

/* A speed below this share of the fastest counts as 0. */
static const double STANDING_SHARE = 1e-6;
/* The two sides of a symmetry may differ by this share, through rounding. */
static const double SYMMETRY_ROUNDING = 1e-9;

int wave_direction(int side, double speed, double fastest) {
    return fabs(speed) <= STANDING_SHARE * fastest ? 0 : (speed > 0) == (side == BG_LEFT) ? 1 : -1;
}

static expr mirrored(const system_probe *p, const system_end *end, expr e) {
    expr from[MOST_UNKNOWNS], to[MOST_UNKNOWNS];
    for (size_t j = 0; j < p->n; j++) {
        from[j] = unknown_expr(p->g, VAR_U, j);
        to[j] = end->unknown_is_odd[j] ? expr_neg(p->g, from[j]) : from[j];
    }
    return expr_uses(p->g, e, USES_U) ? expr_replace(p->g, e, from, to, p->n) : e;
}

static bool has_parity(const system_probe *p, const system_end *end, expr e, bool is_odd) {
    return agree_nearby(p, mirrored(p, end, e), is_odd ? expr_neg(p->g, e) : e, SYMMETRY_ROUNDING);
}

/* Whether the mirror image of a solution is a solution too, leaving sources aside. */
static bool is_symmetric(const system_probe *p, const system_law *law, system_end *end) {
    size_t n = p->n;
    for (size_t i = 0; i < n * n; i++) {
        bool differ = end->unknown_is_odd[i / n] != end->unknown_is_odd[i % n];
        if (!has_parity(p, end, law->advection[i], !differ) ||
            !has_parity(p, end, law->diffusion[i], differ))
            return false;
    }
    for (size_t i = 0; i < n; i++) {
        end->row_is_odd[i] = !has_parity(p, end, law->content[i], false);
        if (end->row_is_odd[i] && !has_parity(p, end, law->content[i], true))
            return false;
    }
    return true;
}

/* Whether `e` is 0 where there are no slopes. Samples in time could miss a pulse. */
static bool is_zero(const system_probe *p, expr e) {
    e = without_kinds(p->g, e, USES_UX);
    return !expr_uses(p->g, e, USES_T) && agree_nearby(p, e, EXPR_ZERO, 0);
}

/* Whether every mirror-symmetric solution meets a condition: one with no odd values at the wall,
 * and no slopes of the even ones. */
static bool holds_at_wall(const system_probe *p, const system_end *end, expr condition) {
    for (size_t j = 0; j < p->n; j++)
        condition =
            end->unknown_is_odd[j]
                ? expr_substitute(
                      p->g, expr_substitute(p->g, condition, EXPR_INDEXED(VAR_U, j), EXPR_ZERO),
                      EXPR_INDEXED(VAR_UX, j), EXPR_ONE)
                : condition;
    return is_zero(p, condition);
}

/* Tries, for each condition from `first` on, each unknown whose vanishing would meet it. */
static bool find_wall(const system_probe *p, const system_law *law, const expr *conditions,
                      size_t first, size_t count, system_end *end, int *tries_left) {
    if (first == count) {
        for (size_t i = 0; i < count; i++)
            if (!holds_at_wall(p, end, conditions[i]))
                return false;
        return is_symmetric(p, law, end);
    }
    if (expr_uses(p->g, conditions[first], USES_UX))
        return find_wall(p, law, conditions, first + 1, count, end, tries_left);
    for (size_t j = 0; j < p->n; j++) {
        int value = EXPR_INDEXED(VAR_U, j);
        if (end->unknown_is_odd[j] || !expr_mentions(p->g, conditions[first], value) ||
            --*tries_left < 0 ||
            !is_zero(p, expr_substitute(p->g, conditions[first], value, EXPR_ZERO)))
            continue;
        end->unknown_is_odd[j] = true;
        if (find_wall(p, law, conditions, first + 1, count, end, tries_left))
            return true;
        end->unknown_is_odd[j] = false;
    }
    return false;
}

static bool check_conditions(const system_probe *p, const system_law *law, int side,
                             bg_error *error) {
    const bg_problem *problem = p->problem;
    typed_list typed = problem->conditions[side];
    size_t diffusing = 0;
    for (size_t j = 0; j < p->n; j++)
        diffusing += law->diffusion[j * p->n + j] != EXPR_ZERO;
    if (typed.count > p->n)
        return REFUSE(error, "invalid-value", boundary_pointer(side),
                      "the %s end has %zu conditions for %zu unknowns; keep at most one for each",
                      side_name(side), typed.count, p->n);
    if (problem->ends[side].kind == END_LISTED && typed.count < diffusing)
        return REFUSE(error, "invalid-value", boundary_pointer(side),
                      "the %s end has %zu of the %zu conditions that it needs; give one for each "
                      "unknown that diffuses",
                      side_name(side), typed.count, diffusing);
    for (size_t i = 0; i < typed.count; i++)
        if (expr_uses(p->g, typed.items[i].value, USES_UNKNOWN & ~(USES_U | USES_UX)))
            return REFUSE(error, "scheme-mismatch", boundary_pointer(side),
                          "weno5 takes conditions on values and slopes at the end itself, and "
                          "'%.80s' is not one; use adaptive",
                          typed.items[i].text);
    return true;
}

bool system_end_find(const system_probe *p, const system_law *law, int side, system_end *end,
                     bg_error *error) {
    enum { MOST_TRIES = 256 };
    const bg_problem *problem = p->problem;
    expr_graph *g = p->g;
    expr place = expr_constant(g, problem->domain[side]), conditions[MOST_UNKNOWNS];
    *end = (system_end){.kind = problem_is_periodic(problem) ? JOINED_END : OPEN_END,
                        .is_transmissive = problem->ends[side].kind == END_OUTFLOW};
    if (problem->ends[side].kind != END_LISTED)
        return true;
    if (!problem->ends[side].is_given) {
        for (size_t j = 0; j < p->n; j++)
            end->conditions[end->count++] =
                expr_sub(g, unknown_expr(g, VAR_U, j),
                         expr_substitute(g, problem->unknowns[j].exact.value, VAR_X, place));
        return true;
    }
    typed_list typed = problem->conditions[side];
    if (!check_conditions(p, law, side, error))
        return false;
    for (size_t i = 0; i < typed.count; i++)
        conditions[i] = expr_substitute(g, typed.items[i].value, VAR_X, place);
    if (typed.count > 0 && find_wall(p, law, conditions, 0, typed.count, end, &(int){MOST_TRIES})) {
        end->kind = WALL_END;
        return true;
    }
    for (size_t i = 0; i < typed.count; i++) {
        if (law->is_viscous || !expr_uses(g, conditions[i], USES_UX))
            end->conditions[end->count++] = conditions[i];
        else if (is_zero(p, conditions[i]))
            end->is_transmissive = true;
        else
            return REFUSE(error, "scheme-mismatch", boundary_pointer(side),
                          "without diffusion, weno5 takes no condition on a slope but that it is "
                          "0; replace '%.80s' by a value, or use adaptive",
                          typed.items[i].text);
    }
    return true;
}
