/* Resolves the exact solution. */
#include "base/names.h"
#include "expr/transform.h"
#include "problem/profile.h"
#include "problem/resolve/scope.h"
#include "problem/resolve/solver_time.h"

#include <math.h>

/* The wave as an expression in x and t. k and c are NaN if a parameter varies. */
static expr build_wave(bg_problem *problem, const named_wave *wave, double *k, double *c) {
    expr_graph *g = &problem->graph;
    binding names[MOST_NAMED_PARAMETERS + 7] = {{"x", expr_variable(g, VAR_X)},
                                                {"t", expr_variable(g, VAR_T)}};
    size_t count = 2;
    *k = *c = NAN;
    for (const named_parameter *own = problem->named->parameters; own->name; own++) {
        double value = problem_constant(problem, own->name);
        if (isnan(value))
            return EXPR_NAN;
        names[count++] = (binding){own->name, expr_constant(g, value)};
    }
    const char *const steps[][2] = {
        {"rho", wave->rho}, {"k", wave->k}, {"c", wave->c}, {"z", "x - x0 - c*t"}};
    for (size_t i = 0; i < COUNT_OF(steps); i++) {
        expr value = steps[i][1] ? formula(g, steps[i][1], names) : EXPR_NAN;
        names[count++] = (binding){steps[i][0], value};
    }
    *k = expr_constant_value(g, names[count - 3].value);
    *c = expr_constant_value(g, names[count - 2].value);
    return in_solver_time(problem, formula(g, wave->profile, names));
}

static bool refuse_wave(resolver *r, const char *why) {
    return REFUSE(r->error, "no-travelling-wave",
                  spec_state_is_given(&r->spec->exact) ? "/exact" : "/parameters",
                  "%s has no travelling wave with these parameters: %s. Change them, or give your "
                  "own initial and boundary (or exact)",
                  r->problem->named->name, why);
}

static bool use_wave(resolver *r, const named_wave *wave) {
    bg_problem *problem = r->problem;
    for (const named_parameter *own = problem->named->parameters; own->name; own++) {
        if (isnan(problem_constant(problem, own->name))) {
            error_set(r->error, "", "", "%s varies, and a wave needs constants", own->name);
            return refuse_wave(r, r->error->message);
        }
    }
    double k = problem->wave_k, c = problem->wave_c;
    problem->exact =
        wave == problem->named->waves ? problem->wave : build_wave(problem, wave, &k, &c);
    problem->exact_kind = EXACT_WAVE;
    problem->exact_name = wave->name;
    if (!isfinite(k) || !isfinite(c)) {
        error_set(r->error, "", "", "its %s %s is not a finite real number",
                  isfinite(k) ? "speed" : "steepness", isfinite(k) ? wave->c : wave->k);
        return refuse_wave(r, r->error->message);
    }
    /* Waves are monotone, so their values at the corners bound them. */
    profile *values = profile_of(problem, problem->exact, &r->scratch);
    for (int corner = 0; values && corner < 4; corner++)
        if (!isfinite(profile_at(values, problem->domain[corner % 2],
                                 corner < 2 ? 0 : problem->duration)))
            return refuse_wave(r, "it is not real, or overflows, on this domain");
    return true;
}

static bool read_formula(resolver *r, size_t unknown, const char *source, const char *pointer) {
    bg_problem *problem = r->problem;
    field_expression read;
    if (!read_value(r, source, pointer,
                    unknown_is_scalar(problem, unknown) ? USES_T : USES_X | USES_T, &read))
        return false;
    problem->exact_kind = EXACT_EXPRESSION;
    problem->unknowns[unknown].exact = (typed_expression){read.canonical, read.sides[0]};
    problem->exact = problem->unknowns->exact.value;
    return true;
}

static bool use_expression(resolver *r, const char *given, name_hint *waves) {
    if (read_formula(r, 0, given, "/exact"))
        return true;
    if (name_hint_nearest(waves) && error_is(r->error, "invalid-expression"))
        error_set(r->error, "invalid-value", "/exact",
                  restated(r, "there is no exact solution named '%.60s'; %s. Or give an "
                              "expression in x and t"),
                  given, name_hint_sentence(waves));
    return false;
}

static bool use_formulas(resolver *r) {
    const notation *names = &r->problem->names;
    for (size_t i = 0; i < names->unknown_count; i++) {
        const spec_entry *entry = entry_for(r, r->spec->exact.by_name, unknown_value(names, i));
        if (!entry)
            return REFUSE(r->error, "missing-field", "/exact",
                          "exact has no formula for %s; give one for each unknown, as in {\"%s\": "
                          "..., \"%s\": ...}, or \"numerical\"",
                          names->unknowns[i], names->unknowns[0], names->unknowns[1]);
        bg_error place;
        error_point_at(&place, "/exact", entry->name);
        if (!read_formula(r, i, entry->text, place.pointer))
            return false;
    }
    return true;
}

static bool choose_exact(resolver *r) {
    bg_problem *problem = r->problem;
    const spec_state *exact = &r->spec->exact;
    bool has_several = problem->names.unknown_count > 1;
    const char *given = exact->by_name && !has_several ? exact->by_name->text : exact->expression;
    const named_wave *waves = problem->named ? problem->named->waves : NULL;
    problem->wave_k = problem->wave_c = NAN;
    problem->wave =
        waves ? build_wave(problem, waves, &problem->wave_k, &problem->wave_c) : EXPR_NAN;
    if (has_several && spec_state_is_given(exact) && !(given && names_match(given, "numerical")))
        return use_formulas(r);
    if (!given)
        return !waves || spec_has_start(r->spec) || use_wave(r, waves);

    name_hint hint = {.typed = given};
    for (const named_wave *wave = waves; wave && wave->name; wave++) {
        if (names_match(given, wave->name))
            return use_wave(r, wave);
        name_hint_offer(&hint, wave->name);
    }
    if (names_match(given, "numerical")) {
        problem->exact_kind = EXACT_NUMERICAL;
        problem->exact_name = "numerical";
        return true;
    }
    name_hint_offer(&hint, "numerical");
    for (const named_equation *other = named_equations; other->name; other++)
        for (const named_wave *wave = other->waves; wave->name; wave++)
            if (names_match(given, wave->name))
                return REFUSE(
                    r->error, "no-travelling-wave", "/exact",
                    restated(r,
                             "this equation has no wave named %s; give an expression in x and t, "
                             "or one of: %s"),
                    wave->name, name_hint_list(&hint));
    return use_expression(r, given, &hint);
}

bool resolve_exact(resolver *r) {
    bg_problem *problem = r->problem;
    if (!check_entries(r, r->spec->exact.by_name, "/exact", false) || !choose_exact(r))
        return false;
    problem->unknowns->exact.value = problem->exact;
    problem->manufacture = r->spec->manufacture;
    if (!problem->manufacture)
        return true;
    if (!problem_has_exact_formula(problem))
        return REFUSE(r->error, "missing-field", "/exact", "%s",
                      restated(r, "manufacture needs the solution to aim for; give exact as an "
                                  "expression in x and t"));
    if (r->is_system)
        return true;
    expr_graph *g = &problem->graph;
    expr source = expr_sub(g, expr_variable(g, VAR_UT), problem->rate);
    on_solution(g, &source, 1, problem->exact);
    problem->written_rate = expr_add(g, problem->written_rate, source);
    problem->rate = expr_add(g, problem->rate, source);
    return true;
}
