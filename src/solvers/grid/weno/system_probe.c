#include "solvers/grid/weno/system_probe.h"

#include "base/numeric.h"
#include "expr/transform.h"
#include "problem/profile.h"

enum { DATA_STATES = 513, NEARBY_STATES = 32, BOUNDARY_TIMES = 16 };

/* Nearby states differ from the data by up to this share of each unknown's size. */
static const double NEARBY_SHARE = 0.25;

static state_list states_new(const system_probe *p, size_t count) {
    state_list list = {count, arena_doubles(p->memory, count), arena_doubles(p->memory, count),
                       arena_doubles(p->memory, count * p->n)};
    return p->memory->failed ? (state_list){0} : list;
}

state_list states_copy(const system_probe *p, state_list from, size_t state) {
    state_list to = states_new(p, 1);
    if (to.count == 0)
        return to;
    *to.x = from.x[state];
    *to.t = from.t[state];
    for (size_t j = 0; j < p->n; j++)
        to.y[j] = from.y[j * from.count + state];
    return to;
}

expr_program *system_probe_compile(const system_probe *p, const expr *list, size_t count) {
    return expr_compile(p->g, list, count, (expr_layout){.set = p->problem->policy.set}, p->memory);
}

void states_run(const system_probe *p, state_list states, expr_program *program, size_t count,
                double *values) {
    system_inputs inputs = {[VAR_X] = states.x, [VAR_T] = states.t};
    double *outputs[MOST_UNKNOWNS * MOST_UNKNOWNS] = {NULL};
    for (size_t j = 0; j < p->n; j++) {
        inputs[EXPR_INDEXED(VAR_U, j)] = states.y + j * states.count;
        inputs[EXPR_INDEXED(VAR_UX, j)] = inputs[EXPR_INDEXED(VAR_UXX, j)] = p->zeros;
    }
    for (size_t i = 0; i < count; i++)
        outputs[i] = values + i * states.count;
    expr_run(program, inputs, states.count, outputs);
}

double *states_evaluate(const system_probe *p, state_list states, const expr *list, size_t count) {
    double *values = arena_doubles(p->memory, count * states.count);
    expr_program *program = system_probe_compile(p, list, count);
    if (p->memory->failed)
        return NULL;
    states_run(p, states, program, count, values);
    return values;
}

bool agree_nearby(const system_probe *p, expr found, expr wanted, double share) {
    if (found == wanted)
        return true;
    /* The many programs of such comparisons need not outlive them. */
    arena scratch = {0};
    system_probe own = *p;
    own.memory = &scratch;
    const double *values = states_evaluate(&own, p->nearby, (expr[]){found, wanted}, 2);
    double size = -1, gap = 0;
    for (size_t s = 0; values && s < NEARBY_STATES; s++)
        if (isfinite(values[NEARBY_STATES + s])) {
            size = larger(size, fabs(values[NEARBY_STATES + s]));
            gap = larger(gap, fabs(values[s] - values[NEARBY_STATES + s]));
        }
    p->memory->failed = p->memory->failed || scratch.failed;
    arena_free(&scratch);
    return gap <= share * size;
}

static expr drop_variable(expr_graph *g, expr e, const expr operands[3], void *kinds) {
    return g->nodes[e].op == OP_VARIABLE && expr_uses(g, e, *(unsigned *)kinds)
               ? EXPR_ZERO
               : expr_rebuild(g, e, operands);
}

expr without_kinds(expr_graph *g, expr e, unsigned kinds) {
    return expr_uses(g, e, kinds) ? expr_walk(g, e, drop_variable, &kinds) : e;
}

/* The largest magnitude that a condition on unknown j alone gives it. */
static double largest_given(const system_probe *p, int side, size_t j) {
    const bg_problem *problem = p->problem;
    int variable = EXPR_INDEXED(VAR_U, j);
    double largest = 0;
    for (size_t i = 0; i < problem->conditions[side].count; i++) {
        expr condition = without_kinds(p->g, problem->conditions[side].items[i].value, USES_UX),
             value = expr_div(p->g, expr_substitute(p->g, condition, variable, EXPR_ZERO),
                              expr_derivative(p->g, condition, variable));
        profile *given = expr_uses(p->g, value, USES_UNKNOWN)
                             ? NULL
                             : profile_in(problem, p->g, value, p->memory);
        for (int k = 0; given && k <= BOUNDARY_TIMES; k++) {
            double size = fabs(profile_at(given, problem->domain[side],
                                          evenly(0, problem->duration, k, BOUNDARY_TIMES)));
            largest = isfinite(size) ? larger(largest, size) : largest;
        }
    }
    return largest;
}

static void sample_unknown(system_probe *p, size_t j) {
    profile *start = profile_of(p->problem, p->problem->unknowns[j].start->value, p->memory);
    double *y = p->data.y + j * DATA_STATES;
    if (!start)
        return;
    profile_sample(start, 0, p->data.x, DATA_STATES, y);
    for (size_t s = 1; s < DATA_STATES; s += 2)
        y[s] = (y[s - 1] + y[s + 1]) / 2;
    double own = max_abs(y, DATA_STATES),
           given = larger(largest_given(p, BG_LEFT, j), largest_given(p, BG_RIGHT, j));
    p->sizes[j] = larger(own, given) > 0 ? larger(own, given) : 1;
    double reach = larger(NEARBY_SHARE * p->sizes[j], given - own);
    for (size_t s = 0; s < NEARBY_STATES; s++) {
        size_t source = (size_t)(scattered(s, 0) * DATA_STATES);
        p->nearby.x[s] = p->data.x[source];
        p->nearby.t[s] = scattered(s, 1) * p->problem->duration;
        p->nearby.y[j * NEARBY_STATES + s] = y[source] + reach * scattered((s + 1) * (j + 2), 1);
    }
}

bool system_probe_init(system_probe *p, const bg_problem *problem, expr_graph *g, arena *memory) {
    *p = (system_probe){problem, g, memory, problem->names.field_count,
                        .zeros = arena_doubles(memory, DATA_STATES)};
    p->data = states_new(p, DATA_STATES);
    p->nearby = states_new(p, NEARBY_STATES);
    if (!p->data.count || !p->nearby.count)
        return false;
    for (size_t s = 0; s < DATA_STATES; s++)
        p->data.x[s] = evenly(problem->domain[0], problem->domain[1], (double)s, DATA_STATES - 1);
    for (size_t j = 0; j < p->n; j++)
        sample_unknown(p, j);
    return !memory->failed;
}
