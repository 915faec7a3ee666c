/* A state is flat, as in a textbook's analysis, unless the equation's diffusivity or speed is a
 * function of the slope itself. */
#include "checks/analysis/linearised.h"

#include "base/numeric.h"
#include "expr/transform.h"
#include "problem/profile.h"

enum { DIFFUSION = SLOTS, SPEED, RATE, OUTPUTS };

/* The analysis takes time in proportion to the number of states. */
enum { MOST_STATES = 2049, VALUES_OF_U = 65, TIMES = 17 };

/* A limiter is at its kinks on a flat state, so the state is given a slope, by this share of u at
 * each node, and a curvature, by this share of the slope. They are powers of 2 so that the
 * differences are exact. */
static const double TILT = 0x1p-26, CURVATURE = 0x1p-12;

static void compile(linearised *l, difference_scheme *s) {
    const bg_problem *problem = s->problem;
    expr_graph *g = &s->graph;
    expr outputs[OUTPUTS] = {[DIFFUSION] = expr_derivative(g, problem->rate, VAR_UXX),
                             [SPEED] = expr_derivative(g, problem->rate, VAR_UX),
                             [RATE] = expr_derivative(g, problem->rate, VAR_U)},
         update = s->is_explicit ? difference_scheme_update(s, s->frozen) : EXPR_ZERO;
    l->keeps_slope =
        expr_uses(g, outputs[DIFFUSION], USES_UX | USES_UXX) ||
        (expr_uses(g, outputs[SPEED], USES_UX) && !expr_uses(g, outputs[DIFFUSION], USES_U));
    l->branches = expr_smoothness_in(g, s->frozen, USES_VALUES) == EXPR_SMOOTH ? 1 : 4;
    for (int i = 0; i < OUTPUTS; i++) {
        if (i < SLOTS && s->uses[i])
            outputs[i] = expr_derivative(g, s->frozen, slot_variable(i));
        if (i < SLOTS && s->is_explicit)
            outputs[i] = expr_substitute(g, outputs[i], slot_variable(NEW_SLOT), update);
        l->varies |= g->nodes[outputs[i]].variables & (USES_X | USES_T);
        l->varies |= expr_uses(g, outputs[i], USES_VALUES | USES_SOLUTION) ? USES_U : 0;
    }
    l->program =
        expr_compile(g, outputs, OUTPUTS, (expr_layout){.set = problem->policy.set}, &s->memory);
}

frozen_scheme freeze(linearised *l, const frozen_state *state, double dt) {
    double h = l->scheme->problem->h, values[WIDTH], *outputs[OUTPUTS];
    double grain = l->tilt * CURVATURE,
           u = l->branches > 1 ? round(state->u / grain) * grain : state->u;
    for (int m = -REACH; m <= REACH; m++)
        values[m + REACH] = u + m * h * (state->u_x + m * h * state->u_xx / 2) +
                            m * (state->branch & 1 ? -l->tilt : l->tilt) +
                            m * m * (state->branch & 2 ? -grain : grain);
    frozen_scheme out;
    for (int slot = 0; slot < SLOTS; slot++) {
        l->inputs[slot_variable(slot)] = &values[slot % WIDTH];
        outputs[slot] = &out.weights[slot / WIDTH][slot % WIDTH];
    }
    outputs[DIFFUSION] = &out.diffusion;
    outputs[SPEED] = &out.speed;
    outputs[RATE] = &out.rate;
    l->inputs[VAR_X] = &state->x;
    l->inputs[VAR_T] = &state->t;
    l->inputs[VAR_U] = &state->u;
    l->inputs[VAR_UX] = &state->u_x;
    l->inputs[VAR_UXX] = &state->u_xx;
    l->inputs[VAR_DX] = &h;
    l->inputs[VAR_DT] = &dt;
    expr_run(l->program, l->inputs, 1, outputs);
    return out;
}

frozen_state state_from_values(const linearised *l, double x, double t, const double u[3]) {
    double h = l->scheme->problem->h;
    /* At a peak, a diffusivity such as |u_x| vanishes at that one point, which is no instability.
     */
    if (!l->keeps_slope || fabs(u[2] - u[0]) <= 1e-9 * fabs(u[2] - u[1]))
        return (frozen_state){.x = x, .t = t, .u = u[1]};
    return (frozen_state){
        x, t, u[1], (u[2] - u[0]) / (2 * h), ((u[2] - u[1]) - (u[1] - u[0])) / (h * h), 0};
}

static void add_state(linearised *l, frozen_state state) {
    for (state.branch = 0; state.branch < l->branches; state.branch++)
        l->states[l->count++] = state;
}

/* An end whose value is given counts as that value at the node beside it, where the formula meets
 * it. */
static void add_states_at(linearised *l, profile *initial, profile *const ends[2], double t,
                          size_t nodes) {
    const bg_problem *problem = l->scheme->problem;
    size_t last = problem->intervals, first = ends[BG_LEFT] != NULL,
           span = last - (ends[BG_RIGHT] != NULL) - first;
    nodes = nodes < span + 1 ? nodes : span + 1;
    for (size_t i = 0; i < nodes; i++) {
        size_t j = first + (nodes > 1 ? i * span / (nodes - 1) : span / 2),
               middle = j == 0 ? 1 : j - (j == last);
        double x[3] = {problem_node(problem, middle - 1), problem_node(problem, middle),
                       problem_node(problem, middle + 1)},
               u[3];
        profile_sample(initial, problem_starts_from_exact(problem) ? t : 0, x, 3, u);
        frozen_state state = state_from_values(l, problem_node(problem, j), t, u);
        state.u = u[1 + j - middle];
        l->middle = t == 0 && i == nodes / 2 ? l->count : l->middle;
        add_state(l, state);
        for (int side = 0; side < 2; side++) {
            if (!ends[side] || !(l->varies & USES_U) || i != (side == BG_LEFT ? 0 : nodes - 1))
                continue;
            state.u = profile_at(ends[side], problem->domain[side], t);
            add_state(l, state);
        }
    }
}

static void sample_data(linearised *l, const coefficient_bounds *data, arena *memory) {
    const bg_problem *problem = l->scheme->problem;
    bool in_space = l->varies & (USES_X | USES_U);
    size_t most = MOST_STATES / (size_t)l->branches,
           times = !(l->varies & (USES_T | USES_U)) ? 1
                   : in_space                       ? TIMES
                                                    : most,
           nodes = in_space ? most / times : 1;
    l->states = arena_alloc(memory, times * (nodes + 2) * (size_t)l->branches, sizeof *l->states);
    profile *initial = profile_of_initial(problem, memory), *ends[2] = {NULL};
    for (int side = 0; side < 2; side++)
        if (problem->ends[side].kind == END_VALUE)
            ends[side] = profile_of(problem, problem->ends[side].value, memory);
    if (memory->failed)
        return;
    /* Where only u matters, the whole of its range is taken, and so the values inside a jump too.
     */
    if (l->varies == USES_U && !l->keeps_slope) {
        for (int i = 0; i < VALUES_OF_U; i++)
            add_state(l, (frozen_state){
                             .x = problem_node(problem, problem->intervals / 2),
                             .u = evenly(data->least_u, data->greatest_u, i, VALUES_OF_U - 1)});
        return;
    }
    for (size_t i = 0; i < times; i++)
        add_states_at(l, initial, ends, evenly(0, problem->duration, (double)i, (double)times - 1),
                      nodes);
}

linearised *linearise(difference_scheme *s, const coefficient_bounds *data) {
    linearised *l = arena_alloc(&s->memory, 1, sizeof *l);
    if (!l)
        return NULL;
    l->scheme = s;
    l->reaction = data->flat_rate;
    compile(l, s);
    double size = larger(-data->least_u, data->greatest_u);
    if (l->branches > 1)
        l->tilt = ldexp(TILT, size > 0 && isfinite(size) ? ilogb(size) : 0);
    sample_data(l, data, &s->memory);
    return s->memory.failed ? NULL : l;
}
