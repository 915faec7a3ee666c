#include "solvers/quantities.h"

#include "base/numeric.h"
#include "expr/transform.h"
#include "problem/system/system.h"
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
    bool uses_field[MOST_COMPONENTS];
} compilation;

static int32_t note_variable(expr_graph *g, expr e, const int32_t operands[3], void *context) {
    (void)operands;
    compilation *c = context;
    if (g->nodes[e].op == OP_VARIABLE && expr_uses(g, e, USES_FUNCTIONAL))
        c->found[c->found_count++] = (size_t)expr_variable_number(&g->nodes[e]) / EXPR_KINDS;
    if (g->nodes[e].op == OP_VARIABLE && expr_uses(g, e, USES_SOLUTION))
        c->uses_field[expr_variable_number(&g->nodes[e]) / EXPR_KINDS] = true;
    return 0;
}

/* The size of the terms: what a value would be if nothing in it cancelled. Each unknown counts at
 * its largest magnitude in the frame, and each derivative at that over a power of the length. */
static expr size_of_terms(expr_graph *g, expr e, const expr terms[3], void *context) {
    const bg_problem *problem = context;
    expr_node node = g->nodes[e];
    expr own = expr_call(g, OP_ABS, e);
    if (!expr_uses(g, e, USES_UNKNOWN))
        return own;
    switch (node.op) {
    case OP_VARIABLE: {
        int variable = expr_variable_number(&node);
        derivative d;
        if (!derivative_in(variable, &d))
            return expr_variable(g, EXPR_INDEXED(VAR_FUNCTIONAL_TERMS, variable / EXPR_KINDS));
        double unit = portable_pow(problem_length(problem), -d.in_space) *
                      portable_pow(problem->duration, -d.in_time);
        size_t index = problem->system ? component_index(problem->system, d) : 0;
        return expr_add(g, own,
                        expr_scale(g, unit, expr_variable(g, EXPR_INDEXED(VAR_SIZE, index))));
    }
    case OP_ADD:
    case OP_SUB:
    case OP_MIN:
    case OP_MAX:
    case OP_NEG:
    case OP_ABS:
        return expr_add(g, terms[0], terms[1]);
    case OP_MUL:
    case OP_CHAIN:
    case OP_DIV:
        return expr_binary(g, node.op, terms[0], terms[1]);
    case OP_IF:
        return expr_make(g, OP_IF, node.operands[0], terms[1], terms[2]);
    case OP_POW:
        return expr_constant_value(g, node.operands[1]) > 0
                   ? expr_binary(g, OP_POW, terms[0], node.operands[1])
                   : own;
    default:
        return own;
    }
}

static compiled compile(compilation *c, expr e) {
    expr_graph *g = &c->g;
    c->found_count = 0;
    expr_walk(g, e, note_variable, c);
    for (const size_t *used = c->found; used < c->found + c->found_count; used++)
        c->evaluator->functionals[*used].is_needed = true;
    expr terms = expr_walk(g, e, size_of_terms, (void *)c->evaluator->problem);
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

static size_t component_count(const bg_problem *problem) {
    return problem->system ? system_size(problem->system) : 1;
}

static void bind_fields(compilation *c) {
    pointwise *on = &c->evaluator->on;
    size_t count = component_count(c->evaluator->problem);
    on->fields = arena_alloc(c->memory, count, sizeof *on->fields);
    on->values = arena_alloc(c->memory, count, sizeof *on->values);
    for (size_t i = 0; !c->memory->failed && i < count; i++) {
        if (!c->uses_field[i])
            continue;
        point_values *values = &on->values[on->field_count];
        on->fields[on->field_count++] = i;
        on->inputs[EXPR_INDEXED(VAR_U, i)] = values->u;
        on->inputs[EXPR_INDEXED(VAR_UX, i)] = values->u_x;
        on->inputs[EXPR_INDEXED(VAR_UXX, i)] = values->u_xx;
        on->inputs[EXPR_INDEXED(VAR_UT, i)] = values->u_t;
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
         .inputs = arena_alloc(memory, EXPR_KINDS * (functionals + component_count(problem)),
                               sizeof(void *))},
        arena_alloc(memory, count, sizeof(compiled)),
        .functionals = arena_alloc(memory, functionals, sizeof(functional_state))};
    memory->failed = memory->failed || !expr_graph_copy(&c.g, &problem->graph);
    if (memory->failed)
        return NULL;
    for (size_t i = 0; i < count; i++)
        c.evaluator->expressions[i] = compile(&c, list[i].value);
    compile_functionals(&c);
    bind_fields(&c);
    expr_graph_free(&c.g);
    return memory->failed ? NULL : c.evaluator;
}

quantity_evaluator *evaluator_for_quantities(const bg_problem *problem, cut_list cuts,
                                             arena *memory) {
    return evaluator_new(problem, problem->quantities, problem->quantity_count, cuts, memory);
}

quantity_evaluator *evaluator_for_stop(const bg_problem *problem, cut_list cuts, arena *memory) {
    const stop_rule *rule = &problem->stop;
    const quantity parts[] = {
        {.value = rule->holds}, {.value = rule->margin}, {.value = rule->comparisons}};
    return evaluator_new(problem, parts, COUNT_OF(parts), cuts, memory);
}

/* Evaluates an expression that does not vary along x. */
static double run_series(quantity_evaluator *evaluator, const compiled *e, double *terms) {
    double value;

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
    pointwise_run(on, state->body.program, locate_point(on, x, 1), &x, 1, &state->value,
                  &state->terms);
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
    pointwise *on = &evaluator->on;
    const pde_system *system = evaluator->problem->system;
    on->solution = solution;
    on->inputs[VAR_T] = &solution->t;
    for (size_t c = 0; c < component_count(evaluator->problem); c++)
        on->inputs[EXPR_INDEXED(VAR_SIZE, c)] = &solution->sizes[c];
    for (size_t j = 0; system && j < system->scalar_count; j++) {
        on->inputs[EXPR_INDEXED(VAR_SCALAR, j)] = &solution->scalars[j];
        on->inputs[EXPR_INDEXED(VAR_SCALAR_T, j)] = &solution->scalar_rates[j];
    }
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
        while (count < MOST_NODES && start + count < points &&
               locate_point(on, x[start + count], 1).piece == where.piece)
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

rule_sample stop_rule_on(quantity_evaluator *evaluator, const piecewise_solution *solution) {
    evaluate_functionals(evaluator, solution);
    return (rule_sample){.holds = run_series(evaluator, &evaluator->expressions[0], NULL) > 0,
                         .margin = run_series(evaluator, &evaluator->expressions[1], NULL),
                         .comparisons = run_series(evaluator, &evaluator->expressions[2], NULL)};
}
