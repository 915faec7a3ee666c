/* Resolves the equation, which it solves for u_t, and the exact solution. */
#include "base/decimal.h"
#include "base/names.h"
#include "base/numeric.h"
#include "expr/transform.h"
#include "problem/profile.h"
#include "problem/resolve/scope.h"
#include "problem/resolve/solver_time.h"

#include <string.h>

bool resolve_equation_name(resolver *r) {
    const char *given = r->spec->equation;
    name_hint hint = {.typed = given};
    for (const named_equation *named = named_equations; named->name; named++) {
        if (given && names_match(given, named->name))
            r->problem->named = named;
        name_hint_offer(&hint, named->name);
    }
    if (!given)
        return REFUSE(r->error, "missing-field", "/equation",
                      "equation is missing; type one, such as \"u_t = u_xx\", or %s",
                      name_hint_sentence(&hint));
    if (r->problem->named || strpbrk(given, "=*+") || strstr(given, "_t"))
        return true;
    return REFUSE(r->error, "unknown-equation", "/equation",
                  "there is no equation named '%.60s'; %s. Or type one, such as \"u_t = u_xx\"",
                  given, name_hint_sentence(&hint));
}

bool resolve_equation(resolver *r) {
    bg_problem *problem = r->problem;
    expr_graph *g = &problem->graph;
    field_expression read;
    const char *source = problem->named ? problem->named->text : r->spec->equation;
    if ((problem->named && !bind_own_parameters(r)) ||
        !read_expression(r, source, "/equation", USES_T | USES_SPACE, &read))
        return false;
    if (!read.is_equation)
        return REFUSE(
            r->error, "invalid-expression", "/equation", "%s",
            restated(r, "the equation has no '='; write both sides, as in \"u_t + u*u_x = 0\""));
    problem->equation_text = read.canonical;
    problem->written = expr_sub(g, read.sides[0], read.sides[1]);

    expr expanded = expr_expand(g, problem->written);
    if (expr_uses(g, expanded, USES_HIGHER))
        return REFUSE(r->error, "unsupported-equation", "/equation", "%s",
                      restated(r, "a derivative makes a third or a mixed one here; equations are "
                                  "first order in t and at "
                                  "most second order in x, so take d_dx only of terms in x, t, u "
                                  "and u_x, and d_dt only of terms in x, t and u"));
    expr capacity = expr_derivative(g, expanded, VAR_UT);
    if (capacity == EXPR_ZERO)
        return REFUSE(
            r->error, "unsupported-equation", "/equation", "%s",
            restated(r, "the equation has no term in u_t; write it as \"u_t = ...\", and run to a "
                        "late t_end for a steady state. If another variable plays the part of "
                        "time, name it in \"time\""));
    if (expr_degree(g, expanded, VAR_UT) != 1)
        return REFUSE(r->error, "unsupported-equation", "/equation", "%s",
                      restated(r, "the equation is not linear in u_t; solve it for u_t"));
    expr rest = expr_substitute(g, problem->written, VAR_UT, EXPR_ZERO);
    problem->written_rate = expr_div(g, expr_neg(g, rest), capacity);
    problem->rate = expr_expand(g, problem->written_rate);
    problem->conserved = in_solver_time(problem, expr_expand(g, r->differentiated));
    return true;
}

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
    return REFUSE(r->error, "no-travelling-wave", r->spec->exact ? "/exact" : "/parameters",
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
    problem->exact_text = wave->name;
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

static bool use_expression(resolver *r, name_hint *waves) {
    bg_problem *problem = r->problem;
    field_expression read;
    if (!read_value(r, r->spec->exact, "/exact", USES_X | USES_T, &read)) {
        if (name_hint_nearest(waves) && error_is(r->error, "invalid-expression"))
            error_set(r->error, "invalid-value", "/exact",
                      restated(r, "there is no exact solution named '%.60s'; %s. Or give an "
                                  "expression in x and t"),
                      r->spec->exact, name_hint_sentence(waves));
        return false;
    }
    problem->exact_kind = EXACT_EXPRESSION;
    problem->exact_text = read.canonical;
    problem->exact = read.sides[0];
    return true;
}

static bool choose_exact(resolver *r) {
    bg_problem *problem = r->problem;
    const char *given = r->spec->exact;
    const named_wave *waves = problem->named ? problem->named->waves : NULL;
    problem->wave_k = problem->wave_c = NAN;
    problem->wave =
        waves ? build_wave(problem, waves, &problem->wave_k, &problem->wave_c) : EXPR_NAN;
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
        problem->exact_text = "numerical";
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
    return use_expression(r, &hint);
}

bool resolve_exact(resolver *r) {
    bg_problem *problem = r->problem;
    if (!check_owner(r, r->spec->exact_unknown, "/exact") || !choose_exact(r))
        return false;
    problem->manufacture = r->spec->manufacture;
    if (!problem->manufacture)
        return true;
    if (!problem_has_exact_formula(problem))
        return REFUSE(r->error, "missing-field", "/exact", "%s",
                      restated(r, "manufacture needs the solution to aim for; give exact as an "
                                  "expression in x and t"));
    expr_graph *g = &problem->graph;
    expr source = expr_sub(g, expr_variable(g, VAR_UT), problem->rate);
    on_solution(g, &source, 1, problem->exact);
    problem->written_rate = expr_add(g, problem->written_rate, source);
    problem->rate = expr_add(g, problem->rate, source);
    return true;
}
