/* A candidate has one sign on the data. From the state where it is largest, each unknown in turn is
 * moved until the candidate changes sign, which shows whether it can, and what happens then. */
#include "solvers/grid/weno/positivity.h"

#include "base/numeric.h"
#include "expr/transform.h"
#include "solvers/grid/weno/characteristics.h"

enum { MOST_CANDIDATES = 128, SEARCH_DOUBLINGS = 24, BISECTIONS = 40 };

/* The two levels, as shares of the quantity's largest value in the data. */
static const double DRY_SHARE = 1e-12, THIN_SHARE = 1e-3;
/* The relative error that rounding may have left in the unknowns. */
static const double ROUNDING = 1e-12;
/* The search for a change of sign starts at this share of the unknown's size. */
static const double FIRST_MOVE = 0.011;
/* The speeds are compared this share of the way before and after a change of sign. */
static const double STRADDLE = 1e-2;

typedef enum candidate_role { ROLE_DIVISOR, ROLE_RADICAND, ROLE_WAVE } candidate_role;

typedef struct search {
    const system_probe *p;
    positive_list *found;
    expr_program *speeds, *margins[MOST_POSITIVE];
    struct {
        expr node;
        candidate_role role;
    } candidates[MOST_CANDIDATES];
    size_t candidate_count;
} search;

static void add_candidate(search *s, expr e, candidate_role role) {
    const expr_graph *g = s->p->g;
    expr_node node = g->nodes[e];
    if (!expr_uses(g, e, USES_U) || expr_uses(g, e, USES_UX | USES_UXX))
        return;
    bool is_product = node.op == OP_MUL || node.op == OP_DIV;
    if (role == ROLE_DIVISOR &&
        (is_product || node.op == OP_NEG || node.op == OP_POW || node.op == OP_SQRT)) {
        add_candidate(s, node.operands[0], role);
        add_candidate(s, node.op == OP_MUL ? node.operands[1] : EXPR_ZERO, role);
        return;
    }
    for (size_t i = 0; i < s->candidate_count; i++)
        if (s->candidates[i].node == e && s->candidates[i].role <= role)
            return;

    if (s->candidate_count < MOST_CANDIDATES) {
        s->candidates[s->candidate_count].node = e;
        s->candidates[s->candidate_count++].role = role;
    }
}

/* Whether the operation at `e` needs a first operand that is not negative, and whether it is then
 * finite at 0. */
static bool is_root(const expr_graph *g, expr e, bool *is_finite_at_zero) {
    expr_node node = g->nodes[e];
    *is_finite_at_zero =
        node.op == OP_SQRT || (node.op == OP_POW && expr_constant_value(g, node.operands[1]) > 0);
    return node.op == OP_SQRT || node.op == OP_POW || (node.op >= OP_LOG && node.op <= OP_LOG2);
}

static int32_t note_singularity(expr_graph *g, expr e, const int32_t operands[3], void *context) {
    (void)operands;
    bool is_finite_at_zero;
    if (g->nodes[e].op == OP_DIV)
        add_candidate(context, g->nodes[e].operands[1], ROLE_DIVISOR);
    else if (is_root(g, e, &is_finite_at_zero))
        add_candidate(context, g->nodes[e].operands[0],
                      is_finite_at_zero ? ROLE_RADICAND : ROLE_DIVISOR);
    return 0;
}

static int32_t note_sum(expr_graph *g, expr e, const int32_t operands[3], void *context) {
    (void)operands;
    if (g->nodes[e].op == OP_ADD || g->nodes[e].op == OP_SUB)
        add_candidate(context, e, ROLE_WAVE);
    return 0;
}

/* n times the variance of the speeds, from the traces of A and A^2. For a gas it is twice the
 * square of the speed of sound, whether or not the pressure is written out anywhere. */
static expr variance_of_speeds(expr_graph *g, const expr *a, size_t n) {
    expr trace = EXPR_ZERO, squares = EXPR_ZERO;
    for (size_t i = 0; i < n; i++) {
        trace = expr_add(g, trace, a[i * n + i]);
        for (size_t j = 0; j < n; j++)
            squares = expr_add(g, squares, expr_mul(g, a[i * n + j], a[j * n + i]));
    }
    return expr_sub(g, squares, expr_scale(g, 1 / (double)n, expr_mul(g, trace, trace)));
}

static double value_at(const search *s, expr_program *program, state_list state) {
    double value;
    states_run(s->p, state, program, 1, &value);
    return value;
}

static bool is_hyperbolic(const search *s, state_list state) {
    size_t n = s->p->n;
    double jacobian[MOST_UNKNOWNS * MOST_UNKNOWNS], speeds[MOST_UNKNOWNS];
    characteristics waves = {.speeds = speeds};
    states_run(s->p, state, s->speeds, n * n, jacobian);
    characteristics_find(jacobian, 1, n, s->p->sizes, &waves);
    return speeds_are_real(waves.imaginary, characteristics_fastest(&waves, n));
}

static bool is_excluded_already(const search *s, state_list state) {
    for (size_t k = 0; k < s->found->count; k++)
        if (!(value_at(s, s->margins[k], state) >= 0))
            return true;
    return false;
}

/* How far unknown j must move, in the direction of `first_move`, to make a quantity negative. NaN
 * if it stays positive. This changes the state. */
static double find_sign_change(const search *s, expr_program *quantity, state_list state, size_t j,
                               double first_move) {
    double start = state.y[j], inside = 0, outside = NAN;
    for (int i = 0; i < SEARCH_DOUBLINGS && isnan(outside); i++) {
        state.y[j] = start + ldexp(first_move, i);
        *(value_at(s, quantity, state) < 0 ? &outside : &inside) = ldexp(first_move, i);
    }
    for (int i = 0; i < BISECTIONS && !isnan(outside); i++) {
        double middle = (inside + outside) / 2;
        state.y[j] = start + middle;
        *(value_at(s, quantity, state) < 0 ? &outside : &inside) = middle;
    }
    return outside;
}

static bool must_stay_positive(const search *s, expr quantity, candidate_role role,
                               state_list state) {
    expr_program *program = system_probe_compile(s->p, &quantity, 1);
    if (s->p->memory->failed || !(value_at(s, program, state) > 0))
        return false;
    bool is_needed = false;
    for (size_t k = 0; k < 2 * s->p->n; k++) {
        size_t j = k / 2;
        double start = state.y[j],
               move = find_sign_change(s, program, state, j,
                                       (k % 2 ? FIRST_MOVE : -FIRST_MOVE) * s->p->sizes[j]);
        if (!isnan(move) && role != ROLE_WAVE)
            return true;
        state.y[j] = start + (1 - STRADDLE) * move;
        if (!isnan(move) && is_hyperbolic(s, state)) {
            state.y[j] = start + (1 + STRADDLE) * move;
            if (!is_excluded_already(s, state) && is_hyperbolic(s, state))
                return false;
            is_needed = is_needed || !is_excluded_already(s, state);
        }
        state.y[j] = start;
    }
    return is_needed;
}

/* The value of largest magnitude, and where it is. */
static double extreme_of(const search *s, state_list states, expr e, size_t *where,
                         bool *has_one_sign) {
    const double *values = states_evaluate(s->p, states, &e, 1);
    double least = 0, greatest = 0;
    for (size_t i = 0; values && i < states.count; i++) {
        if (!isfinite(values[i]))
            continue;
        *where = fabs(values[i]) > larger(greatest, -least) ? i : *where;
        least = smaller(least, values[i]);
        greatest = larger(greatest, values[i]);
    }
    *has_one_sign = -least <= ROUNDING * greatest || greatest == 0;
    return greatest >= -least ? greatest : least;
}

static expr margin_of(const system_probe *p, expr quantity) {
    expr_graph *g = p->g;
    expr sensitivity = EXPR_ZERO;
    for (size_t j = 0; j < p->n; j++)
        sensitivity =
            expr_add(g, sensitivity,
                     expr_call(g, OP_ABS,
                               expr_mul(g, unknown_expr(g, VAR_U, j),
                                        expr_derivative(g, quantity, EXPR_INDEXED(VAR_U, j)))));
    return expr_add(g, quantity, expr_scale(g, ROUNDING, sensitivity));
}

static void examine(search *s, expr node, candidate_role role) {
    const system_probe *p = s->p;
    positive_list *found = s->found;
    for (size_t k = 0; k < found->count; k++)
        if (found->items[k].node == node)
            return;
    size_t in_data = 0, in_nearby = 0;
    bool has_one_sign;
    double extreme = extreme_of(s, p->data, node, &in_data, &has_one_sign),
           nearby = extreme_of(s, p->nearby, node, &in_nearby, &(bool){0});
    extreme = extreme == 0 ? nearby : extreme;
    double sign = extreme < 0 && role != ROLE_RADICAND ? -1 : 1;
    expr quantity = expr_scale(p->g, sign, node);
    /* The data may be too near the limit to show it, as a cold gas is. */
    if (!has_one_sign || !(sign * extreme > 0) || found->count == MOST_POSITIVE ||
        !(must_stay_positive(s, quantity, role, states_copy(p, p->data, in_data)) ||
          must_stay_positive(s, quantity, role, states_copy(p, p->nearby, in_nearby))))
        return;

    bool can_dry = role != ROLE_WAVE || p->g->nodes[node].op == OP_VARIABLE;
    positive_quantity added = {node, sign, margin_of(p, quantity),
                               can_dry ? DRY_SHARE * fabs(extreme) : 0,
                               can_dry ? THIN_SHARE * fabs(extreme) : 0};
    s->margins[found->count] = system_probe_compile(p, &added.margin, 1);
    found->items[found->count++] = added;
}

void positivity_find(const system_probe *p, const system_law *law, positive_list *found) {
    expr_graph *g = p->g;
    size_t n = p->n;
    search s = {p, found, system_probe_compile(p, law->advection, n * n), .candidate_count = 0};
    found->count = 0;
    const expr *lists[] = {law->flux, law->content, law->viscous, law->source};
    for (size_t i = 0; i < COUNT_OF(lists) * n; i++)
        expr_walk(g, lists[i / n][i % n], note_singularity, &s);
    for (size_t k = 0; k < law->product_count; k++) {
        expr_walk(g, law->products[k].coefficient, note_singularity, &s);
        expr_walk(g, law->products[k].argument, note_singularity, &s);
    }
    bool is_linear = true;
    for (size_t i = 0; i < n * n; i++) {
        expr_walk(g, law->inverse_capacity[i], note_singularity, &s);
        is_linear = is_linear && !expr_uses(g, law->advection[i], USES_U);
    }
    for (size_t i = 0; !is_linear && i < 2 * n; i++)
        if (i < n)
            add_candidate(&s, unknown_expr(g, VAR_U, i), ROLE_WAVE);
        else
            expr_walk(g, law->flux[i - n], note_sum, &s);
    for (candidate_role role = ROLE_DIVISOR; role <= ROLE_WAVE; role++)
        for (size_t k = 0; k < s.candidate_count && !p->memory->failed; k++)
            if (s.candidates[k].role == role)
                examine(&s, s.candidates[k].node, role);
    if (!is_linear && !p->memory->failed)
        examine(&s, variance_of_speeds(g, law->advection, n), ROLE_WAVE);
}

static expr raise_to_dry_level(expr_graph *g, expr e, const expr operands[3], void *context) {
    const positive_list *list = context;
    expr rebuilt = expr_rebuild(g, e, operands);
    for (const positive_quantity *each = list->items; each < list->items + list->count; each++)
        if (each->node == e && each->dry_level > 0)
            return expr_binary(g, each->sign > 0 ? OP_MAX : OP_MIN, rebuilt,
                               expr_constant(g, each->sign * each->dry_level));
    return rebuilt;
}

expr above_dry_levels(expr_graph *g, const positive_list *list, expr e) {
    return list->count && expr_uses(g, e, USES_U)
               ? expr_walk(g, e, raise_to_dry_level, (void *)list)
               : e;
}

static expr make_safe(expr_graph *g, expr e, const expr operands[3], void *context) {
    const positive_list *list = context;
    expr_node node = g->nodes[e];
    expr safe[3] = {operands[0], operands[1], operands[2]};
    bool is_finite_at_zero;
    if (node.op == OP_DIV)
        safe[1] = above_dry_levels(g, list, node.operands[1]);
    if (is_root(g, e, &is_finite_at_zero)) {
        expr raised = above_dry_levels(g, list, node.operands[0]);
        if (raised != node.operands[0])
            safe[0] = is_finite_at_zero ? expr_binary(g, OP_MAX, safe[0], EXPR_ZERO) : raised;
    }
    return expr_rebuild(g, e, safe);
}

expr with_safe_divisors(expr_graph *g, const positive_list *list, expr e) {
    return list->count ? expr_walk(g, e, make_safe, (void *)list) : e;
}

size_t singular_unknown(expr_graph *g, const positive_list *list, size_t j, expr e) {
    for (size_t k = 0; k < list->count; k++)
        if (list->items[k].node == unknown_expr(g, VAR_U, j) && list->items[k].sign > 0 &&
            with_safe_divisors(g, &(positive_list){{list->items[k]}, 1}, e) != e)
            return k;
    return list->count;
}
