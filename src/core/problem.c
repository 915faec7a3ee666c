#include "core/problem.h"

#include "base/decimal.h"
#include "base/numeric.h"
#include "core/resolve.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

parameter *problem_parameter(const bg_problem *problem, const char *name) {
    for (size_t i = 0; i < problem->parameter_count; i++)
        if (*problem->parameters[i].name == *name && strcmp(problem->parameters[i].name, name) == 0)
            return &problem->parameters[i];
    return NULL;
}

double problem_constant(const bg_problem *problem, const char *name) {
    const parameter *found = problem_parameter(problem, name);
    return found ? expr_constant_value(&problem->graph, found->value) : NAN;
}

double problem_node(const bg_problem *problem, size_t j) {
    return evenly(problem->domain[0], problem->domain[1], (double)j, (double)problem->intervals);
}

void problem_times(const bg_problem *problem, uint64_t first, size_t count, double *times) {
    double start = (double)first, steps = (double)problem->steps, t_end = problem->t_end,
           k = problem->k;
    bool short_last_step = problem->short_last_step;
    for (int i = 0; i < (int)count; i++)
        times[i] = short_last_step ? (start + i) * k : (start + i) * t_end / steps;
    if (first + count > problem->steps)
        times[count - 1] = t_end;
}

double problem_time(const bg_problem *problem, uint64_t n) {
    double t;
    problem_times(problem, n, 1, &t);
    return t;
}

double problem_point(const bg_problem *problem, size_t i) {
    if (problem->listed_x)
        return problem->listed_x[i];
    return evenly(problem->domain[0], problem->domain[1], (double)i, (double)(problem->points - 1));
}

bool read_count(resolver *r, double value, const char *pointer, double least, double most,
                double *count) {
    const char *field = strrchr(pointer, '/') + 1;
    *count = round(value);
    if (!(nearly_whole(value) && *count >= least))
        return REFUSE(r->error, "invalid-value", pointer,
                      "%s is %s; give a whole number, %g or more", field, decimal(value).text,
                      least);
    if (*count > most)
        return REFUSE(r->error, "limit-exceeded", pointer,
                      "%s is %s, over the limit of %s; ask for fewer", field, decimal(value).text,
                      decimal(most).text);
    return true;
}

bool check_rising(resolver *r, number_list list, const char *pointer, const double range[2]) {
    if (list.count == 0)
        return REFUSE(r->error, "invalid-value", pointer,
                      "the list is empty; give at least one number");
    double slack = range ? 1e-9 * (range[1] - range[0]) : 0;
    for (size_t i = 0; i < list.count; i++) {
        double value = list.values[i];
        bool inside = !range || (value >= range[0] - slack && value <= range[1] + slack);
        if (isfinite(value) && inside && (i == 0 || value > list.values[i - 1]))
            continue;
        char item[64];
        snprintf(item, sizeof item, "%s/%zu", pointer, i);
        if (!inside)
            return REFUSE(r->error, "invalid-value", item,
                          "%s is out of range; keep within [%s, %s]", decimal(value).text,
                          decimal(range[0]).text, decimal(range[1]).text);
        return REFUSE(r->error, "invalid-value", item,
                      "%s is out of order; list finite numbers from least to greatest, each once",
                      decimal(value).text);
    }
    return true;
}

static bool resolve_extent(resolver *r) {
    const bg_spec *spec = r->spec;
    double left = spec->domain[0] + 0.0, right = spec->domain[1] + 0.0, t_end = spec->t_end.value;
    double reach = larger(fabs(left), fabs(right));
    if (!(left < right))
        return REFUSE(r->error, "invalid-value", "/domain",
                      "the domain [%s, %s] is empty; give [left, right] with left below right",
                      decimal(left).text, decimal(right).text);
    if (!(reach <= 1e100 && right - left >= 1e-100 && right - left >= 1e-9 * reach))
        return REFUSE(r->error, "invalid-value", "/domain",
                      "doubles cannot hold a grid on [%s, %s]; shift or rescale x",
                      decimal(left).text, decimal(right).text);
    if (!spec->t_end.given)
        return REFUSE(r->error, "missing-field", "/t_end",
                      "t_end is missing; give the time at which to stop, such as \"t_end\": 1");
    if (!(t_end >= 1e-100 && t_end <= 1e100))
        return REFUSE(
            r->error, "invalid-value", "/t_end",
            "t_end is %s; runs start at t = 0, so give a positive time (from 1e-100 to 1e100)",
            decimal(t_end).text);
    r->problem->domain[0] = left;
    r->problem->domain[1] = right;
    r->problem->t_end = t_end;
    return true;
}

bg_problem *bg_problem_new(const bg_spec *spec, bg_error *error) {
    static bool (*const stages[])(resolver *) = {
        resolve_equation_name, resolve_parameters, resolve_equation, resolve_extent,
        resolve_exact,         resolve_initial,    resolve_boundary, refuse_unused_parameters,
        resolve_scheme,        resolve_grid,       resolve_output,
    };
    bg_problem *problem = spec && !spec->memory.failed ? calloc(1, sizeof *problem) : NULL;
    resolver r = {.spec = spec, .problem = problem, .error = error};
    bool ok = (problem && expr_graph_init(&problem->graph)) || OUT_OF_MEMORY(error);
    if (ok)
        problem->policy = spec->policy;
    for (size_t i = 0; ok && i < COUNT_OF(stages); i++) {
        ok = stages[i](&r);
        /* A stage that lost part of its work may have drawn any conclusion from the rest. */
        if (problem->memory.failed || r.scratch.failed)
            ok = OUT_OF_MEMORY(error);
        else if (!expr_graph_whole(&problem->graph, ok ? "/equation" : error->pointer, error))
            ok = false;
    }
    arena_free(&r.scratch);
    if (ok)
        return problem;
    bg_problem_free(problem);
    return NULL;
}

void bg_problem_free(bg_problem *problem) {
    if (!problem)
        return;
    arena_free(&problem->memory);
    expr_graph_free(&problem->graph);
    free(problem);
}
