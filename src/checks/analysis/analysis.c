/* libburgers' entry points for the analysis of a scheme. */
#include "checks/analysis/analysis.h"

#include "base/numeric.h"
#include "checks/analysis/analyser.h"
#include "checks/analysis/bounds_proof.h"
#include "checks/analysis/dispersion.h"
#include "checks/analysis/step_dependence.h"
#include "expr/schedule.h"
#include "problem/restate.h"

#include <stdlib.h>
#include <string.h>

/* How often a proof may send the search back with a counterexample that it had missed. */
enum { MOST_REFUTATIONS = 4 };

static void add_number(bg_analysis *out, const char *name, double number) {
    if (!isnan(number))
        out->findings[out->count++] = (finding){.name = name, .number = number};
}

static void add_text(bg_analysis *out, const char *name, const char *text) {
    out->findings[out->count++] = (finding){name, arena_string(&out->memory, text), .number = NAN};
}

static void add_list(bg_analysis *out, const char *name, const double *list, size_t count) {
    out->findings[out->count++] =
        (finding){name, NULL, NAN, arena_copy(&out->memory, list, count, sizeof *list), count};
}

static bool add_consistency(analyser *a, bg_analysis *out) {
    static const char *const verdicts[] = {"consistent", "conditional", "inconsistent",
                                           "undetermined"};
    truncation found;
    if (!find_truncation(&a->scheme, &a->data, a->scheme.problem->k, &found))
        return false;
    add_text(out, "consistency", verdicts[found.verdict]);
    restate(a->scheme.problem, found.detail, sizeof found.detail);
    if (found.detail[0])
        add_text(out, "consistency_detail", found.detail);
    add_number(out, "order_x", found.order_x);
    add_number(out, "order_t", found.order_t);
    return true;
}

static void add_waves(analyser *a, bg_analysis *out) {
    static const char *const terms[MODIFIED_TERMS] = {
        "modified_equation.u", "modified_equation.u_x", "modified_equation.u_xx",
        "modified_equation.u_xxx", "modified_equation.u_xxxx"};
    const bg_problem *problem = a->scheme.problem;
    const frozen_state *state = quoted_state(a);
    unsigned varies = a->linear->varies;
    frozen_scheme f = freeze(a->linear, state, problem->k);
    add_number(out, "frozen_at.x", varies & USES_X ? state->x : NAN);
    add_number(out, "frozen_at.t", varies & USES_T ? problem_user_time(problem, state->t) : NAN);
    add_number(out, "frozen_at.u", varies & USES_U ? state->u : NAN);
    add_number(out, "frozen_at.u_x", a->linear->keeps_slope ? state->u_x : NAN);
    add_number(out, "frozen_at.u_xx", a->linear->keeps_slope ? state->u_xx : NAN);
    double c[MODIFIED_TERMS];
    if (!a->scheme.has_three_levels &&
        modified_equation(&f, problem->h, problem->k, a->linear->branches > 1 ? TILT_ERROR : 0, c))
        for (int p = 0; p < MODIFIED_TERMS; p++)
            add_number(out, terms[p], c[p]);
    wave_curves curves;
    find_wave_curves(&f, problem->h, problem->k, &curves);
    add_list(out, "curves.angle", curves.angle, CURVE_POINTS);
    add_list(out, "curves.wave_number", curves.wave_number, CURVE_POINTS);
    add_list(out, "curves.damping", curves.damping, CURVE_POINTS);
    add_list(out, "curves.exact_damping", curves.exact_damping, CURVE_POINTS);
    add_list(out, "curves.phase_speed", curves.phase_speed, CURVE_POINTS);
    add_list(out, "curves.exact_phase_speed", curves.exact_phase_speed, CURVE_POINTS);
}

static void add_stability(analyser *a, bg_analysis *out) {
    const linearised *l = a->linear;
    double largest = amplification_on(a->waves, l->states, l->count, a->scheme.problem->k).largest;
    if (isnan(largest))
        return;
    double reaction = reaction_step(a->waves, l->states, l->count);
    add_number(out, "amplification",
               l->branches > 1 ? round(largest / TILT_ERROR) / round(1 / TILT_ERROR) : largest);
    add_number(out, "stable_dt", stable_step(a->waves, l->states, l->count));
    add_number(out, "reaction_dt", isfinite(reaction) ? reaction : NAN);
}

static void add_counterexample(const bg_problem *problem, const update_map *map,
                               const counterexample *found, bg_analysis *out) {
    double nodes[WIDTH];
    for (size_t i = 0; i < map->values; i++)
        nodes[i] = slot_node(variable_slot(map->variables[i]));
    add_list(out, "counterexample.nodes", nodes, map->values);
    add_list(out, "counterexample.old", found->at, map->values);
    add_number(out, "counterexample.new", found->new_value);
    for (size_t i = map->values; i < map->count; i++)
        if (map->variables[i] == VAR_X)
            add_number(out, "counterexample.x", found->at[i]);
        else
            add_number(out, "counterexample.t", problem_user_time(problem, found->at[i]));
}

/* The proof is made at the limit and at the shortest step that was searched, and then extended to
 * those between. A limit of 0 needs none, since counterexamples show it. */
static proof_outcome prove_up_to(analyser *a, double limit, double witness[MOST_COORDINATES]) {
    const update_map *map = bounds_search_map(a->bounds);
    step_range steps = {a->range.shortest, smaller(limit, a->range.longest)};
    if (!(steps.longest > steps.shortest))
        return UNDECIDED;
    proof_outcome outcome = prove_bounds(&a->scheme, map, steps.longest, witness);
    if (outcome == PROVED)
        outcome = prove_bounds(&a->scheme, map, steps.shortest, witness);
    return outcome == PROVED && !is_monotone_in_step(&a->scheme, map, steps) ? UNDECIDED : outcome;
}

static void add_bounds(analyser *a, bg_analysis *out) {
    const bg_problem *problem = a->scheme.problem;
    const update_map *map = bounds_search_map(a->bounds);
    counterexample found;
    bool is_broken = find_counterexample(a->bounds, problem->k, &found);
    proof_outcome outcome = REFUTED;
    double limit = 0, witness[MOST_COORDINATES];
    for (int i = 0; i < MOST_REFUTATIONS && outcome == REFUTED; i++) {
        limit = bounded_step(a->bounds, a->range);
        outcome = prove_up_to(a, limit, witness);
        if (outcome == REFUTED)
            bounds_search_suggest(a->bounds, witness);
    }
    add_list(out, "bounds", map->bounds, 2);
    add_number(out, "bounds_dt", limit);
    add_text(out, "bounds_method", outcome == PROVED ? "proved" : "searched");
    if (is_broken || find_counterexample(a->bounds, problem->k, &found))
        add_counterexample(problem, map, &found, out);
}

static bool add_findings(analyser *a, bg_analysis *out) {
    const bg_problem *problem = a->scheme.problem;
    add_text(out, "scheme", problem->scheme->name);
    add_text(out, "form", a->scheme.is_explicit ? "explicit" : "implicit");
    add_number(out, "levels", a->scheme.has_three_levels ? 3 : 2);
    add_number(out, "dx", problem->h);
    add_number(out, "dt", problem->k);
    if (!add_consistency(a, out))
        return false;
    add_stability(a, out);
    if (a->bounds)
        add_bounds(a, out);
    add_waves(a, out);
    return !out->memory.failed;
}

/* A built-in formula may take in an equation of any size, which no check has yet refused. */
static bool check_size(const bg_problem *problem, bg_error *error) {
    difference_scheme s;
    size_t size = difference_scheme_open(problem, &s) ? expr_size(&s.graph, s.residual) : 0;
    bool is_too_large = s.graph.too_large || size > 2 * (size_t)MOST_FORMULA_SIZE,
         is_whole = difference_scheme_close(&s);
    if (is_too_large)
        return REFUSE(error, "limit-exceeded", "/equation",
                      "with this equation put in, the formula of %s has over %d operations; "
                      "analyse it on a shorter equation",
                      problem->scheme->name, MOST_FORMULA_SIZE);
    return is_whole || OUT_OF_MEMORY(error);
}

static bool check_analysable(const bg_problem *problem, bg_error *error) {
    if (!problem_formula(problem))
        return REFUSE(error, "scheme-mismatch", "/scheme",
                      "%s has no difference formula to analyse; type a scheme, or name one such as "
                      "ftcs or crank-nicolson",
                      problem->scheme->name);
    return problem->scheme->is_typed || check_size(problem, error);
}

bg_analysis *bg_analyse(const bg_problem *problem, bg_error *error) {
    if (!check_analysable(problem, error))
        return NULL;
    bg_analysis *out = calloc(1, sizeof *out);
    analyser a;
    bool ok = analyser_open(problem, &a) && out && add_findings(&a, out);
    if ((analyser_close(&a) && ok) || OUT_OF_MEMORY(error))
        return out;
    bg_analysis_free(out);
    return NULL;
}

void bg_analysis_free(bg_analysis *analysis) {
    if (analysis)
        arena_free(&analysis->memory);
    free(analysis);
}

static finding find(const bg_analysis *analysis, const char *name) {
    for (size_t i = 0; i < analysis->count; i++)
        if (strcmp(analysis->findings[i].name, name) == 0)
            return analysis->findings[i];
    return (finding){.number = NAN};
}

const char *bg_analysis_text(const bg_analysis *analysis, const char *name) {
    return find(analysis, name).text;
}

double bg_analysis_number(const bg_analysis *analysis, const char *name) {
    return find(analysis, name).number;
}

const double *bg_analysis_list(const bg_analysis *analysis, const char *name, size_t *count) {
    finding found = find(analysis, name);
    *count = found.count;
    return found.list;
}
