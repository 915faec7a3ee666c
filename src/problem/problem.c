#include "problem/problem.h"

#include "base/numeric.h"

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

double problem_origin(const bg_problem *problem) {
    return problem->backward ? problem->t_end : problem->t_start;
}

double problem_user_time(const bg_problem *problem, double solver_time) {
    if (solver_time == problem->t_end - problem->t_start)
        return problem->backward ? problem->t_start : problem->t_end;
    return problem->backward ? problem->t_end - solver_time : problem->t_start + solver_time;
}

double problem_solver_time(const bg_problem *problem, double user_time) {
    return problem->backward ? problem->t_end - user_time : user_time - problem->t_start;
}

double problem_values_per_frame(const bg_problem *problem) {
    const notation *names = &problem->names;
    double values =
        (double)(names->field_count * problem->points + names->unknown_count - names->field_count);
    for (size_t i = 0; i < problem->quantity_count; i++)
        values +=
            quantity_is_series(problem, &problem->quantities[i]) ? 1 : (double)problem->points;
    return values;
}

double problem_node(const bg_problem *problem, size_t j) {
    return evenly(problem->domain[0], problem->domain[1], (double)j, (double)problem->intervals);
}

void problem_times(const bg_problem *problem, uint64_t first, size_t count, double *times) {
    double start = (double)first, steps = (double)problem->steps, duration = problem->duration,
           k = problem->k;
    bool short_last_step = problem->short_last_step;
    for (int i = 0; i < (int)count; i++)
        times[i] = short_last_step ? (start + i) * k : (start + i) * duration / steps;
    if (first + count > problem->steps)
        times[count - 1] = duration;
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

void bg_problem_free(bg_problem *problem) {
    if (!problem)
        return;
    arena_free(&problem->memory);
    expr_graph_free(&problem->graph);
    free(problem);
}
