#include "solvers/quantities.h"

#include "base/numeric.h"
#include "expr/transform.h"
#include "solvers/quadrature.h"

/* at(...) is on a jump if its two sides differ by this share of its value, and by more than the
 * solution's error explains. */
static const double JUMP_SHARE = 1e-2;

/* A compiled expression, with the functionals that it uses directly. */
typedef struct compiled {
    expr_program *program;
    size_t *uses, use_count;
} compiled;

typedef struct functional_state {
    bool is_needed;
    compiled body, place;
    integrand to_integrate;
    double value, terms;
    double unresolved, jump_x; /* as in quantity_record; jump_x is NaN if there is none */
} functional_state;

struct quantity_evaluator {
    const bg_problem *problem;
    pointwise on;
    compiled *expressions;
    functional_state *functionals;
    basis rule;
};

typedef struct compilation {
    quantity_evaluator *evaluator;
    expr_graph g;
    expr_layout layout;
    arena *memory;
    size_t *found, found_count;
} compilation;

static int32_t find_functional(expr_graph *g, expr e, const int32_t operands[3], void *context) {
    (void)operands;
    compilation *c = context;
    if (g->nodes[e].op == OP_VARIABLE && expr_uses(g, e, USES_FUNCTIONAL))
        c->found[c->found_count++] = (size_t)expr_variable_number(&g->nodes[e]) / EXPR_KINDS;
    return 0;
}

static expr add_sensitivity(expr_graph *g, expr sum, expr e, int variable, expr scale) {
    return expr_add(g, sum,
                    expr_mul(g, expr_call(g, OP_ABS, expr_derivative(g, e, variable)), scale));
}

static compiled compile(compilation *c, expr e) {
    expr_graph *g = &c->g;
    c->found_count = 0;
    expr_walk(g, e, find_functional, c);
    expr terms = EXPR_ZERO, scale = expr_variable(g, VAR_SIZE);
    for (int variable = VAR_U; variable <= VAR_UXX; variable++) {
        terms = add_sensitivity(g, terms, e, variable, scale);
        scale = expr_scale(g, 1 / problem_length(c->evaluator->problem), scale);
    }
    for (const size_t *used = c->found; used < c->found + c->found_count; used++) {
        c->evaluator->functionals[*used].is_needed = true;
        terms = add_sensitivity(g, terms, e, EXPR_INDEXED(VAR_FUNCTIONAL, *used),
                                expr_variable(g, EXPR_INDEXED(VAR_FUNCTIONAL_TERMS, *used)));
    }
    return (compiled){expr_compile(g, (expr[]){e, terms}, 2, c->layout, c->memory),
                      arena_copy(c->memory, c->found, c->found_count, sizeof(size_t)),
                      c->found_count};
}

/* A functional uses only those before it, so going backwards finds all that are needed. */
static void compile_functionals(compilation *c) {
    quantity_evaluator *evaluator = c->evaluator;
    for (size_t i = evaluator->problem->functional_count; i-- > 0;) {
        const functional *f = &evaluator->problem->functionals[i];
        functional_state *state = &evaluator->functionals[i];
        evaluator->on.inputs[EXPR_INDEXED(VAR_FUNCTIONAL, i)] = &state->value;
        evaluator->on.inputs[EXPR_INDEXED(VAR_FUNCTIONAL_TERMS, i)] = &state->terms;
        if (!state->is_needed)
            continue;
        state->body = compile(c, f->integrand);
        state->place = compile(c, f->place);
        state->to_integrate.value = state->body.program;
        if (f->is_integral)
            integrand_find_switches(&state->to_integrate, &c->g, f->integrand, c->layout,
                                    c->memory);
        if (f->is_integral && evaluator->rule.n == 0)
            basis_init(&evaluator->rule, MOST_NODES - 1);
    }
}

static quantity_evaluator *evaluator_new(const bg_problem *problem, const quantity *list,
                                         size_t count, cut_list cuts, arena *memory) {
    size_t functionals = problem->functional_count;
    compilation c = {.evaluator = arena_alloc(memory, 1, sizeof(quantity_evaluator)),
                     .layout = {.set = problem->policy.set, .uniform = ~(unsigned)USES_SPACE},
                     .memory = memory,
                     .found = arena_alloc(memory, functionals, sizeof(size_t))};
    if (!c.evaluator)
        return NULL;
    *c.evaluator = (quantity_evaluator){
        problem,
        {.cuts = cuts,
         .inputs = arena_alloc(memory, EXPR_KINDS * (functionals + 1), sizeof(void *))},
        arena_alloc(memory, count, sizeof(compiled)),
        .functionals = arena_alloc(memory, functionals, sizeof(functional_state))};
    memory->failed = memory->failed || !expr_graph_copy(&c.g, &problem->graph);
    if (memory->failed)
        return NULL;
    for (size_t i = 0; i < count; i++)
        c.evaluator->expressions[i] = compile(&c, list[i].value);
    compile_functionals(&c);
    expr_graph_free(&c.g);
    return memory->failed ? NULL : c.evaluator;
}

quantity_evaluator *evaluator_for_quantities(const bg_problem *problem, cut_list cuts,
                                             arena *memory) {
    return evaluator_new(problem, problem->quantities, problem->quantity_count, cuts, memory);
}

quantity_evaluator *evaluator_for_stop(const bg_problem *problem, cut_list cuts, arena *memory) {
    const quantity both[] = {{.value = problem->stop.holds}, {.value = problem->stop.margin}};
    return evaluator_new(problem, both, COUNT_OF(both), cuts, memory);
}

/* Evaluates an expression that does not vary along x. */
static double run_series(quantity_evaluator *evaluator, const compiled *e, double *terms) {
    double value;
    evaluator->on.inputs[VAR_T] = &evaluator->on.solution->t;
    expr_run(e->program, evaluator->on.inputs, 1, (double *[]){&value, terms});
    if (terms && !isfinite(*terms))
        *terms = 0;
    return isfinite(value) ? value : NAN;
}

/* On a cut, this takes the right side. */
static void take_at_point(quantity_evaluator *evaluator, functional_state *state) {
    const pointwise *on = &evaluator->on;
    const double *domain = evaluator->problem->domain;
    double place = run_series(evaluator, &state->place, NULL),
           x = clamp(place, domain[0], domain[1]);
    if (!(fabs(place - x) <= 1e-9 * problem_length(evaluator->problem))) {
        state->value = NAN;
        return;
    }
    pointwise_run(on, state->body.program, locate_point(on, x, 1), &x, 1, &state->value, &state->terms);
    state->terms += fabs(state->value);
    if (!is_on_cut(&on->cuts, x) || on->solution->t == 0)
        return;
    double other;
    pointwise_run(on, state->body.program, locate_point(on, x, -1), &x, 1, &other, NULL);
    if (fabs(other - state->value) >
        JUMP_SHARE * fabs(state->value) + sqrt(on->solution->accuracy) * state->terms)
        state->jump_x = x;
}

/* An expression shares in the doubts about the functionals that it uses. */
static void inherit(const quantity_evaluator *evaluator, const compiled *e, double *unresolved,
                    double *jump_x) {
    for (size_t i = 0; i < e->use_count; i++) {
        const functional_state *used = &evaluator->functionals[e->uses[i]];
        *unresolved = fmax(*unresolved, used->unresolved);
        *jump_x = isnan(used->jump_x) ? *jump_x : used->jump_x;
    }
}

static void evaluate_functionals(quantity_evaluator *evaluator,
                                 const piecewise_solution *solution) {
    evaluator->on.solution = solution;
    for (size_t i = 0; i < evaluator->problem->functional_count; i++) {
        functional_state *state = &evaluator->functionals[i];
        if (!state->is_needed)
            continue;
        state->unresolved = 0;
        state->jump_x = NAN;
        if (evaluator->problem->functionals[i].is_integral) {
            integral found =
                integrate_over_domain(&evaluator->on, &state->to_integrate, &evaluator->rule);
            state->value = found.value;
            state->terms = found.terms;
            state->unresolved = found.unresolved;
        } else {
            take_at_point(evaluator, state);
        }
        inherit(evaluator, &state->body, &state->unresolved, &state->jump_x);
        inherit(evaluator, &state->place, &state->unresolved, &state->jump_x);
    }
}

static void widen(quantity_record *record, const double *values, const double *terms,
                  size_t count) {
    for (size_t i = 0; i < count; i++) {
        record->size = fmax(record->size, fabs(values[i]));
        record->terms = fmax(record->terms, terms[i]);
    }
}

static void measure_field(quantity_evaluator *evaluator, const compiled *e, const double *x,
                          double *values, quantity_record *record) {
    size_t points = evaluator->problem->points;
    for (size_t start = 0, count = 0; start < points; start += count) {
        const pointwise *on = &evaluator->on;
        location where = locate_point(on, x[start], 1);
        count = 1;
        while (count < MOST_NODES && start + count < points && locate_point(on, x[start + count], 1).piece == where.piece)
            count++;
        double terms[MOST_NODES];
        pointwise_run(on, e->program, where, x + start, count, values + start, terms);
        widen(record, values + start, terms, count);
    }
}

void quantities_measure(quantity_evaluator *evaluator, const piecewise_solution *solution,
                        const double *x, size_t frame, quantity_record *records) {
    const bg_problem *problem = evaluator->problem;
    evaluate_functionals(evaluator, solution);
    for (size_t i = 0; i < problem->quantity_count; i++) {
        const compiled *e = &evaluator->expressions[i];
        quantity_record *record = &records[i];
        if (quantity_is_series(problem, &problem->quantities[i])) {
            double terms;
            record->values[frame] = run_series(evaluator, e, &terms);
            widen(record, &record->values[frame], &terms, 1);
        } else {
            measure_field(evaluator, e, x, record->values + frame * problem->points, record);
        }
        double jump_x = NAN;
        inherit(evaluator, e, &record->unresolved, &jump_x);
        if (!isnan(jump_x)) {
            record->is_one_sided = true;
            record->jump_x = jump_x;
        }
    }
}

bool stop_holds(quantity_evaluator *evaluator, const piecewise_solution *solution, double *margin) {
    evaluate_functionals(evaluator, solution);
    *margin = run_series(evaluator, &evaluator->expressions[1], NULL);
    return run_series(evaluator, &evaluator->expressions[0], NULL) > 0;
}
