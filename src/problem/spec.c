#include "problem/spec.h"
#include "problem/variables.h"

#include <math.h>
#include <stdlib.h>

const char *bg_version(void) {
    return BURGERSD_VERSION;
}

run_policy run_policy_default(void) {
    return (run_policy){
        .set = isa_best(),
        .expression = {.length = 4096, .depth = 64},
        .intervals = 1e7,
        .output_values = 2e7,
        .frames = 100001,
        .node_steps = 1e13,
        .seconds = 3600,
        .bytes = INFINITY,
        .unknowns = MOST_UNKNOWNS,
        .quantities = 64,
        .table_rows = 100000,
    };
}

run_policy run_policy_for_accepted(const run_policy *present) {
    return (run_policy){
        .set = present->set,
        .share = present->share,
        .helpers = present->helpers,
        .expression = {LONGEST_EXPRESSION, DEEPEST_EXPRESSION},
        .intervals = INFINITY,
        .output_values = INFINITY,
        .frames = INFINITY,
        .node_steps = INFINITY,
        .seconds = present->seconds,
        .bytes = INFINITY,
        .unknowns = MOST_UNKNOWNS,
        .quantities = INFINITY,
        .table_rows = INFINITY,
    };
}

bool run_policy_share(const run_policy *host, size_t count, run_task *task, void *context) {
    if (host->share && count > 1)
        return host->share(host->helpers, count, task, context);
    size_t done = 0;
    while (done < count && task(context, done, true))
        done++;
    return done == count;
}

bg_spec *bg_spec_new(void) {
    bg_spec *spec = malloc(sizeof *spec);
    if (spec)
        *spec = (bg_spec){.policy = run_policy_default(), .domain = {0, 1}};
    return spec;
}

void bg_spec_free(bg_spec *spec) {
    if (spec)
        arena_free(&spec->memory);
    free(spec);
}

static const char *keep(bg_spec *spec, const char *string) {
    return string ? arena_string(&spec->memory, string) : NULL;
}

static number_list keep_list(bg_spec *spec, const double *values, size_t count) {
    return (number_list){arena_copy(&spec->memory, values, count, sizeof *values), count};
}

static void add_entry(bg_spec *spec, spec_entry **list, const char *name, const char *text,
                      double number) {
    spec_entry entry = {*list, keep(spec, name ? name : ""), keep(spec, text), .number = number};
    *list = arena_copy(&spec->memory, &entry, 1, sizeof entry);
}

const spec_table *spec_table_copy(spec_table table, arena *memory) {
    table.variable = arena_string(memory, table.variable ? table.variable : "");
    table.heading = arena_string(memory, table.heading);
    table.at.values = arena_copy(memory, table.at.values, table.at.count, sizeof(double));
    table.values.values =
        arena_copy(memory, table.values.values, table.values.count, sizeof(double));
    return arena_copy(memory, &table, 1, sizeof table);
}

void spec_add_entry(bg_spec *spec, spec_entry **list, const char *name, const char *text,
                    const spec_table *table) {
    add_entry(spec, list, name, text, 0);
    if (table && *list)
        (*list)->table = spec_table_copy(*table, &spec->memory);
}

size_t spec_count(const spec_entry *list) {
    size_t count = 0;
    for (; list; list = list->next)
        count++;
    return count;
}

const spec_entry *spec_entry_at(const spec_entry *list, size_t index) {
    for (size_t later = spec_count(list) - 1 - index; later > 0; later--)
        list = list->next;
    return list;
}

void bg_spec_set_equation(bg_spec *spec, const char *name_or_text) {
    if (spec)
        spec->equations = NULL;
    bg_spec_add_equation(spec, name_or_text);
}

void bg_spec_add_equation(bg_spec *spec, const char *text) {
    if (spec && text)
        add_entry(spec, &spec->equations, NULL, text, 0);
}

void bg_spec_add_scalar(bg_spec *spec, const char *name) {
    if (spec)
        add_entry(spec, &spec->scalars, name, NULL, 0);
}

void bg_spec_add_unknown(bg_spec *spec, const char *name) {
    if (spec)
        add_entry(spec, &spec->unknowns, name, NULL, 0);
}

void bg_spec_set_time_name(bg_spec *spec, const char *name) {
    if (spec)
        spec->time_name = keep(spec, name);
}

void bg_spec_set_coordinate_name(bg_spec *spec, const char *name) {
    if (spec)
        spec->coordinate_name = keep(spec, name);
}

void bg_spec_set_parameter(bg_spec *spec, const char *name, double value) {
    if (spec)
        add_entry(spec, &spec->parameters, name, NULL, value);
}

void bg_spec_set_parameter_expression(bg_spec *spec, const char *name, const char *expression) {
    if (spec)
        add_entry(spec, &spec->parameters, name, expression, 0);
}

void bg_spec_set_parameter_table(bg_spec *spec, const char *name, const char *variable,
                                 const double *at, const double *values, size_t count,
                                 bg_interpolation interpolation) {
    if (spec)
        spec_add_entry(
            spec, &spec->parameters, name, NULL,
            &(spec_table){variable, "values", {at, count}, {values, count}, interpolation});
}

void bg_spec_set_domain(bg_spec *spec, double left, double right) {
    if (!spec)
        return;
    spec->domain[BG_LEFT] = left;
    spec->domain[BG_RIGHT] = right;
}

void bg_spec_set_t_start(bg_spec *spec, double t_start) {
    if (spec)
        spec->t_start = t_start;
}

void bg_spec_set_t_end(bg_spec *spec, double t_end) {
    if (spec)
        spec->t_end = (optional){true, t_end};
}

void bg_spec_set_exact(bg_spec *spec, const char *name_or_expression) {
    if (spec)
        spec->exact.expression = keep(spec, name_or_expression);
}

void bg_spec_set_exact_of(bg_spec *spec, const char *unknown, const char *expression) {
    if (spec)
        add_entry(spec, &spec->exact.by_name, unknown, expression ? expression : "", 0);
}

void bg_spec_set_manufacture(bg_spec *spec, bool manufacture) {
    if (spec)
        spec->manufacture = manufacture;
}

static const spec_table *keep_samples(bg_spec *spec, const double *x, const double *u,
                                      size_t count) {
    return spec_table_copy((spec_table){"x", "u", {x, count}, {u, count}, BG_CUBIC}, &spec->memory);
}

void bg_spec_set_initial(bg_spec *spec, const char *expression) {
    if (spec)
        spec->initial.expression = keep(spec, expression);
}

void bg_spec_set_initial_samples(bg_spec *spec, const double *x, const double *u, size_t count) {
    if (spec)
        spec->initial.samples = keep_samples(spec, x, u, count);
}

void bg_spec_set_terminal(bg_spec *spec, const char *expression) {
    if (spec)
        spec->terminal.expression = keep(spec, expression);
}

void bg_spec_set_terminal_samples(bg_spec *spec, const double *x, const double *u, size_t count) {
    if (spec)
        spec->terminal.samples = keep_samples(spec, x, u, count);
}

void bg_spec_set_initial_of(bg_spec *spec, const char *unknown, const char *expression) {
    if (spec)
        add_entry(spec, &spec->initial.by_name, unknown, expression ? expression : "", 0);
}

void bg_spec_set_initial_samples_of(bg_spec *spec, const char *unknown, const double *x,
                                    const double *values, size_t count) {
    if (spec)
        spec_add_entry(spec, &spec->initial.by_name, unknown, NULL,
                       &(spec_table){"x", "values", {x, count}, {values, count}, BG_CUBIC});
}

void bg_spec_set_terminal_of(bg_spec *spec, const char *unknown, const char *expression) {
    if (spec)
        add_entry(spec, &spec->terminal.by_name, unknown, expression ? expression : "", 0);
}

void bg_spec_set_terminal_samples_of(bg_spec *spec, const char *unknown, const double *x,
                                     const double *values, size_t count) {
    if (spec)
        spec_add_entry(spec, &spec->terminal.by_name, unknown, NULL,
                       &(spec_table){"x", "values", {x, count}, {values, count}, BG_CUBIC});
}

void bg_spec_set_stop_when(bg_spec *spec, const char *comparison) {
    if (spec)
        spec->stop_when = keep(spec, comparison);
}

void bg_spec_set_boundary(bg_spec *spec, bg_side side, const char *condition) {
    if (spec)
        spec->ends[side == BG_RIGHT] = (spec_end){0};
    if (condition)
        bg_spec_add_condition(spec, side, condition);
}

void bg_spec_add_condition(bg_spec *spec, bg_side side, const char *condition) {
    if (!spec)
        return;
    spec_end *end = &spec->ends[side == BG_RIGHT];
    end->is_given = true;
    if (condition)
        add_entry(spec, &end->conditions, NULL, condition, 0);
}

void bg_spec_set_periodic(bg_spec *spec, bool periodic) {
    if (spec)
        spec->periodic = periodic;
}

void bg_spec_set_scheme(bg_spec *spec, const char *name) {
    if (spec)
        spec->scheme = keep(spec, name);
}

void bg_spec_set_formula(bg_spec *spec, const char *formula) {
    if (spec)
        spec->formula.text = keep(spec, formula);
}

void bg_spec_set_definition(bg_spec *spec, const char *name, const char *expression) {
    if (spec)
        add_entry(spec, &spec->formula.definitions, name, expression ? expression : "", 0);
}

void bg_spec_set_bounds(bg_spec *spec, double low, double high) {
    if (!spec)
        return;
    spec->formula.has_bounds = true;
    spec->formula.bounds[0] = low;
    spec->formula.bounds[1] = high;
}

void bg_spec_set_option(bg_spec *spec, const char *name, const char *value) {
    if (spec)
        add_entry(spec, &spec->options, name, value ? value : "", 0);
}

void bg_spec_set_dx(bg_spec *spec, double dx) {
    if (spec)
        spec->dx = (optional){true, dx};
}

void bg_spec_set_intervals(bg_spec *spec, double intervals) {
    if (spec)
        spec->intervals = (optional){true, intervals};
}

void bg_spec_set_dt(bg_spec *spec, double dt) {
    if (spec)
        spec->dt = (optional){true, dt};
}

void bg_spec_set_steps(bg_spec *spec, double steps) {
    if (spec)
        spec->steps = (optional){true, steps};
}

void bg_spec_set_tolerance(bg_spec *spec, double tolerance) {
    if (spec)
        spec->tolerance = (optional){true, tolerance};
}

void bg_spec_set_output_frames(bg_spec *spec, double frames) {
    if (spec)
        spec->output_frames = (optional){true, frames};
}

void bg_spec_set_output_times(bg_spec *spec, const double *times, size_t count) {
    if (spec)
        spec->output_times = keep_list(spec, times, count);
}

void bg_spec_set_output_points(bg_spec *spec, double points) {
    if (spec)
        spec->output_points = (optional){true, points};
}

void bg_spec_set_output_x(bg_spec *spec, const double *x, size_t count) {
    if (spec)
        spec->output_x = keep_list(spec, x, count);
}

void bg_spec_set_quantity(bg_spec *spec, const char *name, const char *expression) {
    if (spec)
        add_entry(spec, &spec->quantities, name, expression ? expression : "", 0);
}
