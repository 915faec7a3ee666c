/* Resolves the state from which a run starts: its initial data, or its terminal data. */
#include "base/decimal.h"
#include "base/names.h"
#include "base/numeric.h"
#include "expr/transform.h"
#include "problem/notation.h"
#include "problem/resolve/scope.h"
#include "problem/resolve/tables.h"

#include <string.h>

/* The cubic's slope on a row depends on its neighbours, so two rows are repeated past each end of a
 * periodic domain. */
enum { WRAPPED_ROWS = 2 };

/* `variable` is VAR_X, or that of the unknown whose samples these are. */
static bool names_column(const resolver *r, const char *name, int variable) {
    plain_name plain;
    int meaning = expr_plain_name(name, plain) ? notation_variable(&r->problem->names, plain) : -1;
    if (meaning == VAR_X || meaning == variable)
        return meaning == variable;
    return variable == VAR_X
               ? names_match(name, "x")
               : (meaning < 0 && names_match(name, "u")) || names_match(name, "values");
}

/* Puts the coordinate's column first. */
static bool order_columns(resolver *r, spec_table *rows, int variable, const char *pointer) {
    if (names_column(r, rows->heading, VAR_X) || names_column(r, rows->variable, variable))
        *rows = (spec_table){rows->heading, rows->variable, rows->values, rows->at,
                             rows->interpolation};
    const char *stranger = !names_column(r, rows->variable, VAR_X)     ? rows->variable
                           : !names_column(r, rows->heading, variable) ? rows->heading
                                                                       : NULL;
    if (!stranger)
        return true;
    error_set(
        r->error, "unknown-field", "",
        restated(r,
                 "there is no field '%.60s' here; give samples as {\"x\": [...], \"%s\": [...]}"),
        stranger, variable == VAR_U ? r->problem->names.unknowns[0] : "values");
    error_point_at(r->error, pointer, stranger);
    return false;
}

/* By how much the samples stop short of an end, or 0 if they reach it. */
static double shortfall(const bg_problem *problem, number_list x, int side) {
    double gap = side == BG_LEFT ? x.values[0] - problem->domain[0]
                                 : problem->domain[1] - x.values[x.count - 1];
    return gap > 1e-9 * problem_length(problem) ? gap : 0;
}

static bool check_span(resolver *r, number_list x, const char *pointer) {
    const bg_problem *problem = r->problem;
    const double *last = x.values + x.count - 1,
                 spacings[] = {x.values[1] - x.values[0], *last - last[-1]};
    /* Positions are often saved with few digits. */
    const double rounding = 1.01;
    if (shortfall(problem, x, BG_LEFT) <= rounding * spacings[BG_LEFT] &&
        shortfall(problem, x, BG_RIGHT) <= rounding * spacings[BG_RIGHT])
        return true;
    return REFUSE(r->error, "invalid-value", pointer,
                  "the samples span [%s, %s] but the domain is [%s, %s]; add samples to cover it, "
                  "to within one spacing at each end, or set domain",
                  decimal(x.values[0]).text, decimal(*last).text, decimal(problem->domain[0]).text,
                  decimal(problem->domain[1]).text);
}

/* The value at an end that the samples stop short of, from the polynomial through the nearest
 * three. It is kept to their trend, and to one side of 0 if they all are. */
static double extrapolate(const spec_table *rows, int side, double end) {
    size_t count = rows->at.count, i = side == BG_LEFT ? 0 : count - 1;
    const double *x = rows->at.values + i, *u = rows->values.values + i;
    ptrdiff_t in = side == BG_LEFT ? 1 : -1;
    if (rows->interpolation == BG_PREVIOUS)
        return *u;
    double slope = (u[in] - *u) / (x[in] - *x), straight = slope * (end - *x), curving = 0;
    if (count > 2 && rows->interpolation == BG_CUBIC)
        curving = ((u[2 * in] - u[in]) / (x[2 * in] - x[in]) - slope) / (x[2 * in] - *x) *
                  (end - *x) * (end - x[in]);
    double value = *u + straight + clamp(curving, -fabs(straight), fabs(straight));
    bool crosses_zero = true;
    for (size_t j = 0; j < count; j++)
        crosses_zero = crosses_zero && rows->values.values[j] * value <= 0;
    return crosses_zero ? 0 : value;
}

static expr_table extend_to_ends(resolver *r, const spec_table *rows) {
    bg_problem *problem = r->problem;
    size_t count = rows->at.count;
    double *x = arena_doubles(&problem->memory, 2 * (count + 2 * (size_t)WRAPPED_ROWS));
    if (!x)
        return (expr_table){0};
    double *u = x + count + 2 * (size_t)WRAPPED_ROWS, length = problem_length(problem);
    bool is_short[] = {shortfall(problem, rows->at, BG_LEFT) > 0,
                       shortfall(problem, rows->at, BG_RIGHT) > 0};
    bool wraps = r->spec->periodic && (is_short[0] || is_short[1]) &&
                 rows->at.values[count - 1] - rows->at.values[0] < (1 - 1e-9) * length;
    ptrdiff_t rows_given = (ptrdiff_t)count, first = wraps ? -WRAPPED_ROWS : -is_short[BG_LEFT],
              end = rows_given + (wraps ? WRAPPED_ROWS : is_short[BG_RIGHT]);
    for (ptrdiff_t i = first; i < end; i++) {
        int turn = (i >= rows_given) - (i < 0), side = turn > 0;
        bool on_end = turn != 0 && !wraps;
        x[i - first] =
            on_end ? problem->domain[side] : rows->at.values[i - turn * rows_given] + turn * length;
        u[i - first] = on_end ? extrapolate(rows, side, problem->domain[side])
                              : rows->values.values[i - turn * rows_given];
    }
    return (expr_table){x, u, NULL, (size_t)(end - first), rows->interpolation};
}

static bool use_samples(resolver *r, spec_table given, derivative of, const char *pointer,
                        start_data *out) {
    bg_problem *problem = r->problem;
    if (of.of_scalar)
        return REFUSE(r->error, "invalid-value", pointer, "a scalar has one value; give a number");
    if (!order_columns(r, &given, variable_for(of), pointer) ||
        !(out->rows = keep_rows(r, given, pointer)))
        return false;
    bg_error place;
    error_point_at(&place, pointer, given.variable);
    if (!check_span(r, out->rows->at, place.pointer))
        return false;
    expr_table extended = extend_to_ends(r, out->rows);
    if (extended.count == 0)
        return OUT_OF_MEMORY(r->error);
    out->value = add_table(r, extended, expr_variable(&problem->graph, VAR_X));
    out->samples = r->tables[r->table_count - !problem->memory.failed];
    return true;
}

static bool use_expression(resolver *r, const char *source, derivative of, const char *pointer,
                           start_data *out) {
    field_expression read;
    if (!read_value(r, source, pointer, of.of_scalar ? USES_T : USES_X | USES_T, &read))
        return false;
    out->value = read.sides[0];
    out->text = read.canonical;
    return true;
}

/* Reads the start of an unknown, or of its rate. Without any, `out` has no value. */
static bool read_start(resolver *r, const spec_state *given, derivative of, const char *field,
                       start_data *out) {
    bg_problem *problem = r->problem;
    expr_graph *g = &problem->graph;
    const spec_entry *entry = entry_for(r, given->by_name, of);
    const char *source = entry ? entry->text : of.in_time ? NULL : given->expression;
    const spec_table *samples = entry ? entry->table : of.in_time ? NULL : given->samples;
    bg_error place = point_at_item(field, 0, 1);
    if (entry)
        error_point_at(&place, field, entry->name);
    if (!source && !samples) {
        expr exact = problem->unknowns[unknown_index(&problem->names, of)].exact.value;
        out->value = !problem_has_exact_formula(problem) ? EXPR_NAN
                     : of.in_time                        ? expr_derivative(g, exact, VAR_T)
                                                         : exact;
        return true;
    }
    bool ok = samples ? use_samples(r, *samples, of, place.pointer, out)
                      : use_expression(r, source, of, place.pointer, out);
    if (ok && of.in_time && problem->backward)
        out->value = expr_neg(g, out->value);
    return ok;
}

/* A constraint may stand in for the start of an unknown that has a derivative in time. Whether it
 * does is judged with the rest of the system's structure. */
static bool check_given(resolver *r, const char *field) {
    const bg_problem *problem = r->problem;
    const notation *names = &problem->names;
    if (!spec_has_start(r->spec) && !problem_has_exact_formula(problem))
        return REFUSE(r->error, "missing-field", "/initial",
                      restated(r,
                               "initial is missing, and there is no exact formula to take it from; "
                               "give u at t = 0, such as \"initial\": %s"),
                      restated(r, r->is_system ? "{\"u\": \"sin(pi*x)\", ...}" : "\"sin(pi*x)\""));
    for (size_t i = 0; i < names->unknown_count; i++) {
        const unknown_data *each = &problem->unknowns[i];
        for (int order = 0; each->time_order == 2 && order < 2; order++)
            if (each->start[order].value == EXPR_NAN && !each->start[order].text)
                return REFUSE(
                    r->error, "missing-field", field,
                    "%s is of second order in time, so %s needs both its value and its rate; "
                    "give {\"%s\": ..., \"%s_%s\": ...}",
                    names->unknowns[i], field + 1, names->unknowns[i], names->unknowns[i],
                    names->time);
    }
    return true;
}

bool resolve_initial(resolver *r) {
    bg_problem *problem = r->problem;
    const notation *names = &problem->names;
    const spec_state *given = problem->backward ? &r->spec->terminal : &r->spec->initial;
    const char *field = problem->backward ? "/terminal" : "/initial";
    if (problem->backward && spec_state_is_given(&r->spec->initial))
        return REFUSE(r->error, "conflicting-fields", "/terminal",
                      "a run starts from initial at t_start, or from terminal at t_end; keep one");
    if (given->expression && given->samples)
        return REFUSE(r->error, "conflicting-fields", field,
                      "%s has both an expression and samples; keep one", field + 1);
    if ((given->expression || given->samples) && names->unknown_count > 1)
        return REFUSE(
            r->error, "invalid-value", field,
            "there are %zu unknowns, so %s must name each, as in {\"%s\": ..., \"%s\": ...}",
            names->unknown_count, field + 1, names->unknowns[0], names->unknowns[1]);
    if (!check_entries(r, given->by_name, field, true))
        return false;
    for (size_t i = 0; i < names->unknown_count; i++) {
        unknown_data *each = &problem->unknowns[i];
        each->start[1].value = EXPR_NAN;
        for (derivative of = unknown_value(names, i);
             of.in_time == 0 || of.in_time < each->time_order; of.in_time++)
            if (!read_start(r, given, of, field, &each->start[of.in_time]))
                return false;
    }
    problem->initial = problem->unknowns->start->value;
    return check_given(r, field);
}
