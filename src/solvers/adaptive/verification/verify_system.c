/* Each check is written as a quantity of a copy of the problem, whose value should be 0. */
#include "solvers/adaptive/verification/verify_system.h"

#include "base/numeric.h"
#include "expr/transform.h"

#include <stdio.h>

/* A check fails if its value exceeds this share of its terms, and ERRORS times the estimate. Slopes
 * and rates are known far less well than the unknowns, so smaller values would raise false alarms.
 */
static const double GROSS = 0.03, ERRORS = 100;

/* Only gross errors are sought, so integrals are taken to this accuracy. */
static const double QUADRATURE_ACCURACY = 0.1;

enum { MOST_ROOTS = 16 };

typedef struct check_list {
    bg_problem problem;
    size_t roots; /* how many of the checks are of roots */
    /* For each check, what its failure means. */
    char (*faults)[MESSAGE_SIZE / 3];
} check_list;

static expr add_functional(check_list *list, functional added) {
    bg_problem *problem = &list->problem;
    problem->functionals[problem->functional_count] = added;
    return expr_variable(&problem->graph,
                         EXPR_INDEXED(VAR_FUNCTIONAL, problem->functional_count++));
}

/* Gives the text to fill. */
static char *add_check(check_list *list, expr value) {
    list->problem.quantities[list->problem.quantity_count].value = value;
    return list->faults[list->problem.quantity_count++];
}

static int32_t add_root(expr_graph *g, expr e, const int32_t operands[3], void *context) {
    (void)operands;
    check_list *list = context;
    expr base = g->nodes[e].operands[0];
    if (!expr_is_root_of_unknown(g, e) || list->roots == MOST_ROOTS ||
        expr_uses(g, base, USES_HIGHER))
        return 0;
    list->roots++;
    snprintf(add_check(list, add_functional(
                                 list, (functional){true, expr_binary(g, OP_MIN, base, EXPR_ZERO),
                                                    EXPR_ZERO})),
             sizeof *list->faults,
             "an equation takes a root of something negative, for which 0 was used; write max(..., "
             "0) if that is meant");
    return 0;
}

/* An equation is weighted by s (1 - s), for s from 0 to 1 across the domain, which keeps an axis
 * out. */
static void add_checks(check_list *list) {
    const pde_system *system = list->problem.system;
    const double *domain = list->problem.domain;
    expr_graph *g = &list->problem.graph;
    expr s = expr_scale(g, 1 / problem_length(&list->problem),
                        expr_sub(g, expr_variable(g, VAR_X), expr_constant(g, domain[0]))),
         weight = expr_mul(g, s, expr_sub(g, EXPR_ONE, s));
    for (size_t c = 0; c < system_size(system); c++) {
        expr e = system_component(system, c)->expanded;
        expr_walk(g, e, add_root, list);
        if (expr_uses(g, e, USES_HIGHER))
            continue;
        snprintf(
            add_check(list, c < system->field_count
                                ? add_functional(
                                      list, (functional){true, expr_mul(g, weight, e), EXPR_ZERO})
                                : e),
            sizeof *list->faults, "the terms of the equation that determines '%s' do not balance",
            component_name(&list->problem, c));
    }
    for (int side = 0; side < 2; side++) {
        for (size_t i = 0; i < system->conditions[side].count; i++) {
            expr e = system->conditions[side].items[i];
            if (!expr_uses(g, e, USES_HIGHER) && expr_smoothness_in(g, e, USES_T) != EXPR_JUMPS)
                snprintf(add_check(list, add_functional(
                                             list, (functional){false, e,
                                                                expr_constant(g, domain[side])})),
                         sizeof *list->faults, "the solution misses a condition at the %s end",
                         side_name(side));
        }
    }
}

static violation evaluate(check_list *list, const trajectory *path, arena *scratch) {
    const bg_problem *problem = &list->problem;
    violation worst = {0};
    quantity_record *records = arena_alloc(scratch, problem->quantity_count, sizeof *records);
    double *values = arena_doubles(scratch, problem->quantity_count);
    quantity_evaluator *evaluator = evaluator_for_quantities(problem, path->cuts, scratch);
    if (scratch->failed)
        return worst;
    for (size_t i = 0; i < problem->quantity_count; i++)
        records[i].values = &values[i];
    frame_view view = {.path = path, .frame = &path->frames[path->count - 1]};
    piecewise_solution solution =
        trajectory_solution(&view, problem->times.values[path->count - 1]);
    double sizes[MOST_COMPONENTS];
    for (size_t c = 0; c < system_size(problem->system); c++) {
        component_role role = path->components[c].role;
        double length = problem_length(problem), span = role == ROLE_RATE        ? problem->duration
                                                        : role == ROLE_CURVATURE ? length * length
                                                        : role == ROLE_TRACE     ? length
                                                                                 : 1;
        sizes[c] = larger(unknown_unit(&path->unknowns[path->components[c].unknown]) / span,
                          solution.sizes[c]);
    }
    solution.sizes = sizes;
    solution.accuracy = QUADRATURE_ACCURACY;
    quantities_measure(evaluator, &solution, NULL, 0, records);
    for (size_t i = 0; i < problem->quantity_count; i++) {
        double share = records[i].size / records[i].terms;
        if (!(share > fmax(GROSS, ERRORS * path->domain_error_estimate) && share > worst.error))
            continue;
        worst.error = share;
        snprintf(worst.message, sizeof worst.message, "at t = %.6g %s", solution.t,
                 list->faults[i]);
    }
    return worst;
}

violation verify_system(const bg_problem *problem, const trajectory *path, arena *memory) {
    const pde_system *system = problem->system;
    violation worst = {0};
    if (path->count == 0 || !path->frames[path->count - 1].rates)
        return worst;
    size_t room = system_size(system) + system->conditions[0].count + system->conditions[1].count +
                  MOST_ROOTS;
    arena scratch = {0};
    check_list list = {*problem, 0, arena_alloc(&scratch, room, sizeof *list.faults)};
    list.problem.quantities = arena_alloc(&scratch, room, sizeof(quantity));
    list.problem.functionals =
        arena_alloc(&scratch, system->functional_count + room, sizeof(functional));
    list.problem.quantity_count = 0;
    list.problem.functional_count = system->functional_count;
    if (!scratch.failed && expr_graph_copy(&list.problem.graph, &problem->graph)) {
        for (size_t k = 0; k < system->functional_count; k++)
            list.problem.functionals[k] = problem->functionals[k];
        add_checks(&list);
        worst = evaluate(&list, path, &scratch);
        expr_graph_free(&list.problem.graph);
    } else {
        scratch.failed = true;
    }
    memory->failed = memory->failed || scratch.failed;
    arena_free(&scratch);
    return worst;
}
