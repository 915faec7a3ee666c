#include "problem/resolve/tables.h"

#include "base/decimal.h"
#include "base/numeric.h"
#include "problem/notation.h"

#include <string.h>

/* A table may miss an end of its range by this share of the range, for rounding. */
static const double RANGE_SLACK = 1e-9;

static bool falls(number_list list) {
    for (size_t i = 1; i < list.count; i++)
        if (!(list.values[i] < list.values[i - 1]))
            return false;
    return true;
}

/* A copy with no negative zero, so that equal tables have equal ids. */
static number_list copy_column(resolver *r, number_list column, bool reversed) {
    double *values = arena_doubles(&r->problem->memory, column.count);
    for (size_t i = 0; values && i < column.count; i++)
        values[i] = column.values[reversed ? column.count - 1 - i : i] + 0.0;
    return (number_list){values, column.count};
}

static bool check_rows(resolver *r, const spec_table *given, const char *pointer) {
    size_t count = given->at.count;
    bg_error at, values;
    error_point_at(&at, pointer, given->variable);
    error_point_at(&values, pointer, given->heading);
    if (given->values.count != count)
        return REFUSE(r->error, "invalid-value", values.pointer,
                      "%.60s has %zu values and %.60s has %zu; give one for each %.60s",
                      given->variable, count, given->heading, given->values.count, given->variable);
    if (count < 2)
        return REFUSE(r->error, "invalid-value", at.pointer,
                      "the list is %s; give at least two rows, or a plain number",
                      count ? "too short" : "empty");
    for (size_t i = 1; i < count; i++)
        if (given->at.values[i] == given->at.values[i - 1]) {
            error_point_at(&at, at.pointer, decimal((double)i).text);
            return REFUSE(r->error, "invalid-value", at.pointer,
                          "%s is repeated; give each %.60s once. For a step, move one of the two a "
                          "little, or use \"interpolation\": \"previous\"",
                          decimal(given->at.values[i]).text, given->variable);
        }
    if (!falls(given->at) && !check_rising(r, given->at, at.pointer, NULL))
        return false;
    bool at_is_moderate = max_abs(given->at.values, count) <= 1e300;
    if (!at_is_moderate || !(max_abs(given->values.values, count) <= 1e300))
        return REFUSE(r->error, "invalid-value", at_is_moderate ? values.pointer : at.pointer,
                      "a value is too large or not a number; keep them below 1e300");
    return (unsigned)given->interpolation <= BG_CUBIC ||
           REFUSE(r->error, "invalid-value", pointer,
                  "the interpolation must be BG_LINEAR, BG_PREVIOUS or BG_CUBIC");
}

const spec_table *keep_rows(resolver *r, spec_table given, const char *pointer) {
    if (!check_rows(r, &given, pointer))
        return NULL;
    bool reversed = falls(given.at);
    spec_table kept = {.heading = "values",
                       .at = copy_column(r, given.at, reversed),
                       .values = copy_column(r, given.values, reversed),
                       .interpolation = given.interpolation};
    if (reversed && given.interpolation == BG_PREVIOUS) {
        error_set(
            r->error, "invalid-value", pointer,
            "the rows fall, so \"previous\" could mean either neighbour; list them from least "
            "to greatest");
        return NULL;
    }
    plain_name variable;
    kept.variable = arena_string(&r->problem->memory,
                                 expr_plain_name(given.variable, variable) ? variable : "x");
    const spec_table *copy = arena_copy(&r->problem->memory, &kept, 1, sizeof kept);
    return r->problem->memory.failed ? NULL : copy;
}

expr add_table(resolver *r, expr_table rows, expr argument) {
    if (!table_init(&r->tables[r->table_count], rows.at, rows.values, rows.count,
                    rows.interpolation, &r->problem->memory))
        return EXPR_NAN;
    return expr_lookup(&r->problem->graph, r->table_count++, 0, argument);
}

/* Moves an end row that rounding has left just inside the range onto its end. A step on the right
 * end of the domain is dropped, so that the end has the value of the layer inside it. */
static void fit_to_range(expr_table *table, double *at, double *values, const double range[2],
                         bool in_space) {
    double slack = RANGE_SLACK * (range[1] - range[0]), *last = &at[table->count - 1];
    at[0] = at[0] > range[0] && at[0] <= range[0] + slack ? range[0] : at[0];
    *last = *last < range[1] && *last >= range[1] - slack ? range[1] : *last;
    for (size_t i = 1; in_space && table->interpolation == BG_PREVIOUS && i < table->count; i++)
        values[i] = at[i] >= range[1] - slack ? values[i - 1] : values[i];
}

/* A table in time is held in the time since the origin, so that the solver finds its rows exactly.
 */
static expr value_of_table(resolver *r, const spec_table *rows, int variable) {
    bg_problem *problem = r->problem;
    expr_graph *g = &problem->graph;
    size_t count = rows->at.count;
    expr_table table = {rows->at.values, rows->values.values, NULL, count, rows->interpolation};
    if (variable > VAR_T)
        return add_table(r, table, expr_variable(g, variable));
    double origin = variable == VAR_T ? problem_origin(problem) : 0,
           *at = arena_doubles(&problem->memory, count),
           *values = arena_copy(&problem->memory, table.values, count, sizeof *values);
    if (!at || !values)
        return EXPR_NAN;
    for (size_t i = 0; i < count; i++)
        at[i] = table.at[i] - origin;
    table.at = at;
    table.values = values;
    fit_to_range(&table, at, values,
                 variable == VAR_X ? r->spec->domain
                                   : (double[]){problem->t_start - origin, problem->t_end - origin},
                 variable == VAR_X);
    return add_table(r, table, expr_sub(g, expr_variable(g, variable), expr_constant(g, origin)));
}

bool bind_table(resolver *r, parameter *p, const spec_table *given, const char *pointer) {
    plain_name name;
    int variable =
        expr_plain_name(given->variable, name) ? notation_variable(&r->problem->names, name) : -1;
    if (variable < 0 || !(EXPR_BIT(variable) & (USES_X | USES_T | USES_U | EXPR_BIT(VAR_SCALAR))))
        return REFUSE(
            r->error, "invalid-value", pointer,
            restated(r, "a table cannot be in '%.60s'; key it by t, x or an unknown such as u"),
            given->variable);
    if ((double)given->at.count > r->problem->policy.table_rows)
        return REFUSE(
            r->error, "limit-exceeded", pointer,
            "the table has %zu rows, over the limit of %.0f; thin it, or keep only the part "
            "that the run needs",
            given->at.count, r->problem->policy.table_rows);
    p->rows = keep_rows(r, *given, pointer);
    p->value = p->rows ? value_of_table(r, p->rows, variable) : EXPR_NAN;
    return p->rows && !r->problem->memory.failed;
}

bool check_table_ranges(resolver *r) {
    const bg_problem *problem = r->problem;
    for (size_t i = 0; i < problem->parameter_count; i++) {
        const spec_table *rows = problem->parameters[i].rows;
        int variable = rows ? notation_variable(&problem->names, rows->variable) : -1;
        if (variable != VAR_X && variable != VAR_T)
            continue;
        const double *range =
            variable == VAR_X ? problem->domain : (double[]){problem->t_start, problem->t_end};
        double slack = RANGE_SLACK * (range[1] - range[0]), first = rows->at.values[0],
               last = rows->at.values[rows->at.count - 1];
        if (first <= range[0] + slack && last >= range[1] - slack)
            continue;
        bool starts_late = first > range[0] + slack;
        error_set(
            r->error, "invalid-value", "",
            "the table covers %s from %s to %s, but the run needs it from %s to %s; add a row at "
            "%s, or change %s",
            rows->variable, decimal(first).text, decimal(last).text, decimal(range[0]).text,
            decimal(range[1]).text, decimal(range[!starts_late]).text,
            variable == VAR_X ? "domain"
            : starts_late     ? "t_start"
                              : "t_end");
        error_point_at(r->error, "/parameters", problem->parameters[i].name);
        return false;
    }
    return true;
}
