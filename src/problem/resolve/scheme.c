/* Resolves the scheme and its options, and refuses a problem that the scheme cannot solve. */
#include "problem/scheme.h"
#include "base/names.h"
#include "expr/bind.h"
#include "expr/continuity.h"
#include "expr/transform.h"
#include "problem/resolve/resolver.h"
#include "problem/restate.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

static bool find_scheme(resolver *r) {
    bg_problem *problem = r->problem;
    const char *given = r->spec->scheme ? r->spec->scheme : "adaptive";
    name_hint fitting = {.typed = given}, all = {.typed = given};
    const scheme *misfit = NULL;
    for (const scheme *const *each = r->schemes; *each; each++) {
        bool fits = scheme_fits(*each, problem->named);
        if (names_match(given, (*each)->name))
            *(fits ? &problem->scheme : &misfit) = *each;
        if (fits)
            name_hint_offer(&fitting, (*each)->name);
        name_hint_offer(&all, (*each)->name);
    }
    if (problem->scheme)
        return true;
    if (misfit)
        return REFUSE(r->error, "scheme-mismatch", "/scheme",
                      "%s is not a scheme for %s; choose from: %s", misfit->name,
                      problem->named ? problem->named->name : "a typed equation",
                      name_hint_list(&fitting));
    if (strchr(given, '='))
        return REFUSE(r->error, "unknown-scheme", "/scheme",
                      "a formula goes in an object; write \"scheme\": {\"formula\": \"...\"}");
    if (!name_hint_nearest(&fitting))
        fitting.nearest = name_hint_nearest(&all);
    return REFUSE(r->error, "unknown-scheme", "/scheme", "there is no scheme named '%.60s'; %s",
                  given, name_hint_sentence(&fitting));
}

bool asks_for_series(const resolver *r) {
    for (const scheme *const *each = r->schemes; *each && r->spec->scheme; each++)
        if (names_match(r->spec->scheme, (*each)->name))
            return (*each)->sum_series && !r->spec->formula.text;
    /* A name that is mistyped may be one, and is refused later as what it is. */
    return r->spec->scheme && !r->spec->formula.text;
}

static bool read_count_option(resolver *r, const scheme_option *option, const char *given,
                              int *value) {
    char pointer[64];
    double number, count;
    snprintf(pointer, sizeof pointer, "/options/%s", option->name);
    if (!expr_parse_constant(given, r->problem->policy.expression, &number, r->error) ||
        !read_count(r, number, pointer, 1, option->most, &count))
        return false;
    *value = (int)count;
    return true;
}

static bool set_option(resolver *r, const spec_entry *entry, bool set[MOST_OPTIONS]) {
    const scheme *chosen = r->problem->scheme;
    name_hint names = {.typed = entry->name};
    for (size_t i = 0; i < MOST_OPTIONS && chosen->options[i].name; i++) {
        const scheme_option *option = &chosen->options[i];
        name_hint_offer(&names, option->name);
        if (!names_match(entry->name, option->name))
            continue;
        if (!option->values[0])
            return set[i] ||
                   (set[i] = read_count_option(r, option, entry->text, &r->problem->options[i]));
        name_hint values = {.typed = entry->text};
        for (int value = 0; option->values[value]; value++) {
            if (names_match(entry->text, option->values[value])) {
                r->problem->options[i] = set[i] ? r->problem->options[i] : value;
                return set[i] = true;
            }
            name_hint_offer(&values, option->values[value]);
        }
        return REFUSE(r->error, "invalid-value", "", "%s cannot be '%.60s'; %s", option->name,
                      entry->text, name_hint_sentence(&values));
    }
    if (!name_hint_list(&names)[0])
        return REFUSE(r->error, "unused-field", "", "%s takes no options; remove '%.60s'",
                      chosen->name, entry->name);
    return REFUSE(r->error, "unknown-field", "", "%s has no option '%.60s'; %s", chosen->name,
                  entry->name, name_hint_sentence(&names));
}

/* A scheme written for one equation builds the parameters into its weights, so they must be
 * constant. */
static bool check_constants(resolver *r) {
    const bg_problem *problem = r->problem;
    const char *remedy = "use adaptive, crank-nicolson or ftcs";
    for (const named_parameter *own = problem->named->parameters; own->name; own++) {
        double value = problem_constant(problem, own->name);
        bool power = names_match(own->name, "delta");
        if (power ? value == 1 : !isnan(value))
            continue;
        error_set(r->error, "scheme-mismatch", "", "%s needs %s to be %s; change that, or %s",
                  problem->scheme->name, own->name, power ? "1" : "a constant", remedy);
        error_point_at(r->error, "/parameters", own->name);
        return false;
    }
    if (problem->backward)
        return REFUSE(r->error, "scheme-mismatch", "/terminal",
                      "%s runs only forwards; give initial, or %s", problem->scheme->name, remedy);
    if (problem->manufacture)
        return REFUSE(r->error, "scheme-mismatch", "/manufacture",
                      "%s has no place for a source term; remove manufacture, or %s",
                      problem->scheme->name, remedy);
    return true;
}

/* Whether F is finite at x, with an arbitrary value for every other variable. */
static bool rate_is_finite(bg_problem *problem, double x) {
    expr_graph *g = &problem->graph;
    expr value = expr_substitute(g, problem->rate, VAR_X, expr_constant(g, x));
    for (int variable = 0; variable < VAR_KINDS; variable++)
        value = expr_substitute(g, value, variable, expr_constant(g, 0.37));
    return isfinite(expr_constant_value(g, value));
}

/* Where an end's value is not given, a fixed grid applies the equation at the end itself. A
 * typed formula may have a case of its own for that. */
static bool check_axis(resolver *r) {
    bg_problem *problem = r->problem;
    for (int side = 0; side < 2; side++) {
        double x = problem->domain[side];
        if (problem->ends[side].kind == END_SLOPE && !rate_is_finite(problem, x) &&
            rate_is_finite(problem, x + (side == BG_LEFT ? 0.01 : -0.01) * problem_length(problem)))
            return REFUSE(
                r->error, "scheme-mismatch", "/scheme",
                restated(r, "the equation has no value at x = %.6g, and %s needs one there; use "
                            "adaptive, or end the domain just short of it"),
                x, problem->scheme->name);
    }
    return true;
}

bool refuse_system(resolver *r) {
    return REFUSE(r->error, "scheme-mismatch", "/scheme",
                  restated(r, "this scheme solves one equation u_t = F(x, t, u, u_x, u_xx), with a "
                              "condition in t, u and u_x at each end; use adaptive, or weno5 for a "
                              "system of conservation laws"));
}

bool resolve_scheme(resolver *r) {
    bg_problem *problem = r->problem;
    if (!problem->scheme && !find_scheme(r))
        return false;
    const scheme *chosen = problem->scheme;
    bool set[MOST_OPTIONS] = {false};
    for (size_t i = 0; i < MOST_OPTIONS; i++)
        problem->options[i] = chosen->options[i].usual;
    for (const spec_entry *entry = r->spec->options; entry; entry = entry->next) {
        if (!set_option(r, entry, set)) {
            error_point_at(r->error, "/options", entry->name);
            return false;
        }
    }
    if (problem->system && !chosen->solves_systems)
        return refuse_system(r);
    if (chosen->equations[0] && !check_constants(r))
        return false;
    if (!chosen->keeps_flux &&
        expr_differentiates_jump(&problem->graph, problem->written_rate, USES_SPACE))
        return REFUSE(
            r->error, "scheme-mismatch", "/scheme",
            restated(r, "the equation takes d_dx of something that jumps, and %s cannot keep that "
                        "flux continuous; use adaptive"),
            chosen->name);
    if (!scheme_is_adaptive(chosen) && !chosen->is_typed &&
        expr_uses(&problem->graph, problem->rate, USES_X) && !check_axis(r))
        return false;
    if (!chosen->accepts || chosen->accepts(problem, r->error))
        return true;
    restate(problem, r->error->message, sizeof r->error->message);
    return false;
}
