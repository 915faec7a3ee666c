/* Each equation is paired with a component so that the orders of their derivatives in x have the
 * greatest sum, as in Pryce's analysis of differential-algebraic equations. That sum is the number
 * of boundary conditions. */
#include "problem/system/structure.h"

#include "base/assignment.h"
#include "base/numeric.h"
#include "expr/transform.h"

enum { ABSENT = -1 };

/* How a component appears in an equation. */
typedef struct appearance {
    int order; /* of its highest derivative in x, or ABSENT */
    bool has_rate, has_rate_slope;
} appearance;

typedef struct analysis {
    bg_problem *problem;
    pde_system *system;
    expr_graph *g;
    arena *scratch;
    size_t count; /* of the fields, before any trace is added */
    appearance *table;
} analysis;

static appearance *in_equation(const analysis *a, size_t equation, size_t field) {
    return &a->table[equation * a->count + field];
}

static bool has_any_rate(const analysis *a, size_t equation) {
    bool found = false;
    for (size_t j = 0; j < a->count; j++)
        found = found || in_equation(a, equation, j)->has_rate;
    return found;
}

static void set_equation(analysis *a, component *of, expr e) {
    of->equation = e;
    of->expanded = expr_expand(a->g, e);
}

/* Fills the table from the equations as they are now assigned. */
static void tabulate(analysis *a) {
    for (size_t i = 0; i < a->count; i++) {
        for (size_t j = 0; j < a->count; j++)
            *in_equation(a, i, j) = (appearance){.order = ABSENT};
        variable_list used =
            variables_under(a->g, a->system->fields[i].expanded, USES_SOLUTION, a->scratch);
        for (size_t k = 0; k < used.count; k++) {
            derivative d;
            derivative_in(used.items[k], &d);
            appearance *found = in_equation(a, i, d.of);
            found->order = d.in_space > found->order ? d.in_space : found->order;
            found->has_rate = found->has_rate || d.in_time > 0;
            found->has_rate_slope = found->has_rate_slope || (d.in_time > 0 && d.in_space > 0);
        }
    }
}

/* Below any sum of true weights. */
static const double FORBIDDEN = -1e12;

/* Moves each of a list of equations to the component that the weights choose. Gives a component
 * that is left with none, or NO_INDEX. */
static size_t permute_equations(analysis *a, component *list, size_t count, const double *weights) {
    const size_t *chosen = assign_columns(weights, count, count, a->scratch);
    const component *before = arena_copy(a->scratch, list, count, sizeof *list);
    size_t unmatched = NO_INDEX;
    for (size_t i = 0; !a->scratch->failed && i < count; i++) {
        set_equation(a, &list[chosen[i]], before[i].equation);
        unmatched = weights[i * count + chosen[i]] == FORBIDDEN ? chosen[i] : unmatched;
    }
    return unmatched;
}

static bool pair_fields(analysis *a, bg_error *error) {
    size_t n = a->count;
    double *weights = arena_doubles(a->scratch, n * n);
    if (!weights)
        return false;
    tabulate(a);
    /* Among pairings of one sum, prefer second orders, and then a component's own rate. */
    for (size_t k = 0; k < n * n; k++) {
        appearance each = a->table[k];
        weights[k] = each.order == ABSENT
                         ? FORBIDDEN
                         : 1e6 * each.order + 1e3 * (each.order == 2) + each.has_rate;
    }
    size_t unmatched = permute_equations(a, a->system->fields, n, weights);
    tabulate(a);
    for (size_t c = 0; c < n; c++) {
        component *each = &a->system->fields[c];
        each->order = in_equation(a, c, c)->order;
        each->end_variable = EXPR_INDEXED(each->order == 2 ? VAR_UX : VAR_U, c);
        each->condition_side = -1;
    }
    return unmatched == NO_INDEX ||
           REFUSE(error, "unsupported-equation", "/equation",
                  "no equation is left to determine %s, since the others are needed for the other "
                  "unknowns; check that each unknown has an equation that it appears in",
                  component_name(a->problem, unmatched));
}

/* Whether an expression depends on a variable, directly or through a functional. With a `variable`
 * of -1, whether it depends on any field that a constraint determines. */
static bool depends_on(const analysis *a, expr e, int variable) {
    variable_list used = variables_under(a->g, e, USES_UNKNOWN, a->scratch);
    for (size_t k = 0; k < used.count; k++) {
        derivative d;
        if (used.items[k] == variable)
            return true;
        if (derivative_in(used.items[k], &d)) {
            if (variable < 0 && !d.of_scalar && !a->system->fields[d.of].has_rate)
                return true;
            continue;
        }
        const functional *f = &a->problem->functionals[used.items[k] / EXPR_KINDS];
        if (depends_on(a, f->integrand, variable) || depends_on(a, f->place, variable))
            return true;
    }
    return false;
}

static bool pair_scalars(analysis *a, bg_error *error) {
    component *scalars = a->system->scalars;
    size_t n = a->system->scalar_count;
    double *weights = arena_doubles(a->scratch, n * n);
    for (size_t k = 0; weights && k < n * n; k++) {
        expr e = scalars[k / n].expanded;
        weights[k] = depends_on(a, e, EXPR_INDEXED(VAR_SCALAR_T, k % n)) ? 1e3
                     : depends_on(a, e, EXPR_INDEXED(VAR_SCALAR, k % n)) ? 1
                     : depends_on(a, e, -1)                              ? 0
                                                                         : FORBIDDEN;
    }
    size_t unmatched = weights ? permute_equations(a, scalars, n, weights) : NO_INDEX;
    const char *name =
        unmatched == NO_INDEX ? NULL : component_name(a->problem, a->count + unmatched);
    return !name ||
           REFUSE(
               error, "unsupported-equation", "/equation",
               "the scalar %s appears in no equation of its own, so the constraint that should "
               "determine it is of higher index; differentiate that constraint in time, using the "
               "other equations, until %s appears in it",
               name, name);
}

/* The first equations go to the fields and the scalars as they come. */
static bool sort_equations(analysis *a, const expr *equations, bg_error *error) {
    pde_system *system = a->system;
    size_t total = system_size(system), counts[2] = {0, 0};
    for (size_t i = 0; i < total; i++) {
        bool of_scalar = !expr_uses(a->g, equations[i], USES_SPACE);
        if (counts[of_scalar]++ < (of_scalar ? system->scalar_count : system->field_count))
            set_equation(a, &(of_scalar ? system->scalars : system->fields)[counts[of_scalar] - 1],
                         equations[i]);
    }
    size_t declared = a->problem->names.unknown_count - a->problem->names.field_count;
    return counts[1] == system->scalar_count ||
           REFUSE(error, "unsupported-equation", declared ? "/scalars" : "/equation",
                  "scalars lists %zu, but the number of equations that do not vary with %s is %zu; "
                  "give each scalar one such equation, in which the other unknowns stand only "
                  "inside at(...) or integral(...)",
                  declared, a->problem->names.coordinate,
                  counts[1] + declared - system->scalar_count);
}

static void note_rates(analysis *a, expr e) {
    variable_list used = variables_under(a->g, e, USES_SOLUTION | USES_SCALAR, a->scratch);
    for (size_t k = 0; k < used.count; k++) {
        derivative d;
        derivative_in(used.items[k], &d);
        if (d.in_time > 0)
            system_component(a->system, component_index(a->system, d))->has_rate = true;
    }
}

/* Warshall's algorithm finds which fields reach each other through derivatives. */
static void find_blocks(analysis *a) {
    size_t n = a->count;
    component *fields = a->system->fields;
    bool *reaches = arena_alloc(a->scratch, n * n, sizeof *reaches);
    for (size_t k = 0; reaches && k < n * n; k++)
        reaches[k] = k / n == k % n || ((a->table[k].order > 0 || a->table[k].has_rate) &&
                                        fields[k / n].order == fields[k % n].order);
    for (size_t via = 0; reaches && via < n; via++)
        for (size_t k = 0; k < n * n; k++)
            reaches[k] = reaches[k] || (reaches[k / n * n + via] && reaches[via * n + k % n]);
    for (size_t c = 0; reaches && c < n; c++) {
        size_t first = 0;
        while (!reaches[c * n + first] || !reaches[first * n + c])
            first++;
        fields[c].block = first;
        fields[c].is_coupled = first != c;
        fields[first].is_coupled = fields[first].is_coupled || first != c;
    }
}

static bool can_be_local(const analysis *a, size_t field) {
    for (size_t i = 0; i < a->count; i++)
        if (in_equation(a, i, field)->order > 1 || in_equation(a, i, field)->has_rate_slope)
            return false;
    return true;
}

/* Whether fields k and j are a potential and its flux, as in k_t = -j_x and j = -k_x. Their
 * equations are then the mixed form of one of second order, or of third if the second has k_xx. */
static bool is_mixed_form(const analysis *a, size_t k, size_t j) {
    const component *fields = a->system->fields;
    size_t others = 0;
    for (size_t c = 0; c < a->count; c++)
        others += c != k && c != j && fields[c].block == fields[j].block;
    if (k == j || others > 0 || fields[j].order != 1 || fields[k].order == 0 || fields[k].is_weak ||
        !can_be_local(a, j) || in_equation(a, k, j)->order != 0 || in_equation(a, j, j)->has_rate)
        return false;
    return fields[k].order == 2
               ? in_equation(a, j, k)->has_rate && !in_equation(a, k, k)->has_rate
               : in_equation(a, j, k)->order <= 0 && !in_equation(a, k, k)->has_rate &&
                     (in_equation(a, j, k)->has_rate || !has_any_rate(a, j));
}

/* In j = a k_xx, the derivative takes in the gap between k_x and its trace on each edge. Taking the
 * trace from upwind then makes k_t = b j_x dissipate energy at the edges, and never gain any. */
static void add_trace(analysis *a, size_t k, size_t j) {
    expr_graph *g = a->g;
    component *fields = a->system->fields;
    size_t added = a->system->field_count++;
    expr slope = expr_variable(g, EXPR_INDEXED(VAR_UX, k)),
         gap = expr_sub(g, expr_variable(g, EXPR_INDEXED(VAR_U, added)), slope),
         by_curvature = expr_derivative(g, fields[j].expanded, EXPR_INDEXED(VAR_UXX, k)),
         flux_factor = expr_div(g, by_curvature,
                                expr_derivative(g, fields[j].expanded, EXPR_INDEXED(VAR_U, j))),
         rate_factor = expr_div(g, expr_derivative(g, fields[k].expanded, EXPR_INDEXED(VAR_UX, j)),
                                expr_derivative(g, fields[k].expanded, EXPR_INDEXED(VAR_UT, k)));
    fields[j].equation =
        expr_add(g, fields[j].equation,
                 expr_mul(g, by_curvature, expr_mul(g, expr_variable(g, VAR_LIFT), gap)));
    fields[added] = (component){.role = ROLE_TRACE,
                                .unknown = fields[k].unknown,
                                .start = EXPR_NAN,
                                .order = 1,
                                .end_variable = EXPR_INDEXED(VAR_UX, k),
                                .is_weak = true,
                                .group = k,
                                .block = added,
                                .condition_side = -1,
                                .speed = expr_neg(g, expr_mul(g, flux_factor, rate_factor))};
    set_equation(a, &fields[added], gap);
}

/* With both fields continuous, such a pair would have spurious modes. So the flux becomes local,
 * and the two exchange equations. */
static void use_mixed_form(analysis *a, size_t k, size_t j) {
    component *fields = a->system->fields;
    bool is_third_order = fields[k].order == 2;
    expr for_flux = fields[k].equation;
    set_equation(a, &fields[k], fields[j].equation);
    set_equation(a, &fields[j], for_flux);
    fields[k].order = 2;
    fields[k].end_variable = EXPR_INDEXED(VAR_U, j);
    fields[k].is_weak = true;
    fields[j].order = 0;
    if (is_third_order)
        add_trace(a, k, j);
    tabulate(a);
}

static bool dissipates(const analysis *a, size_t c) {
    const component *fields = a->system->fields;
    for (size_t j = 0; j < a->count; j++) {
        const appearance *found = in_equation(a, c, j);
        if (found->order == 2 && (found->has_rate_slope || fields[j].role == ROLE_RATE))
            return true;
    }
    return in_equation(a, c, c)->has_rate || !(has_any_rate(a, c) || fields[c].has_rate);
}

static void join_groups(analysis *a, size_t i, size_t j) {
    component *fields = a->system->fields;
    size_t kept = fields[i].group < fields[j].group ? fields[i].group : fields[j].group,
           dropped = fields[i].group + fields[j].group - kept;
    for (size_t c = 0; c < a->system->field_count; c++)
        fields[c].group = fields[c].group == dropped ? kept : fields[c].group;
}

static void find_groups(analysis *a) {
    component *fields = a->system->fields;
    for (size_t c = 0; c < a->count; c++)
        fields[c].group = fields[c].unknown;
    for (size_t c = 0; c < a->count; c++) {
        bool is_constraint = !has_any_rate(a, c);
        for (size_t j = 0; j < a->count; j++) {
            const appearance *found = in_equation(a, c, j);
            if (found->order == ABSENT)
                continue;
            if (found->has_rate || found->order >= (fields[c].order > 1 ? 2 : 1) ||
                (is_constraint && (fields[c].order == 0 || !fields[j].has_rate)) ||
                fields[c].end_variable == EXPR_INDEXED(VAR_U, j))
                join_groups(a, c, j);
        }
    }
}

bool structure_find(bg_problem *problem, const expr *equations, arena *scratch, bg_error *error) {
    pde_system *system = problem->system;
    size_t n = system->field_count;
    analysis a = {problem, system, &problem->graph,
                  scratch, n,      arena_alloc(scratch, n * n, sizeof(appearance))};
    if (!a.table || !sort_equations(&a, equations, error) || !pair_fields(&a, error))
        return false;
    for (size_t c = 0; c < system_size(system); c++)
        note_rates(&a, system_component(system, c)->expanded);
    for (int side = 0; side < 2; side++)
        for (size_t i = 0; i < system->conditions[side].count; i++)
            note_rates(&a, system->conditions[side].items[i]);
    if (!pair_scalars(&a, error))
        return false;
    find_blocks(&a);
    for (size_t k = 0; k < n * n; k++)
        if (is_mixed_form(&a, k / n, k % n))
            use_mixed_form(&a, k / n, k % n);
    find_blocks(&a);
    find_groups(&a);
    for (size_t c = 0; c < n; c++) {
        component *each = &system->fields[c];
        each->is_local = each->order == 0 && can_be_local(&a, c);
        each->is_weak = each->is_weak || (each->order == 2 && !dissipates(&a, c));
        system->needs_odd_degree =
            system->needs_odd_degree || (each->order == 1 && !has_any_rate(&a, c));
    }
    return !scratch->failed;
}
