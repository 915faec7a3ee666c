#include "solve/outputs.h"

#include "base/numeric.h"
#include "problem/restate.h"

static void allocate_output(const bg_problem *problem, bg_result *result, size_t index) {
    arena *memory = &result->memory;
    size_t frames = problem->times.count, unknowns = result->unknown_count;
    const quantity *of = index < unknowns ? NULL : &problem->quantities[index - unknowns];
    result_output *output = &result->outputs[index];
    *output = (result_output){
        .name = arena_string(memory, of ? of->name : problem->names.unknowns[index]),
        .is_series = of ? quantity_is_series(problem, of) : unknown_is_scalar(problem, index),
        .error_estimate = NAN,
        .least = INFINITY,
        .greatest = -INFINITY};
    size_t count = frames * result_row_length(result, output);
    output->values = arena_doubles(memory, count);
    if (!of && !output->is_series)
        output->mass = arena_doubles(memory, frames);
    if (!of && problem->exact_kind != EXACT_NONE) {
        output->exact = arena_doubles(memory, count);
        output->norms = arena_alloc(memory, frames, sizeof *output->norms);
    }
}

bool outputs_allocate(const bg_problem *problem, bg_result *result) {
    arena *memory = &result->memory;
    result->points = problem->points;
    result->t = arena_copy(memory, problem->times.values, problem->times.count, sizeof(double));
    result->x = arena_doubles(memory, result->points);
    result->unknown_count = problem->names.unknown_count;
    result->output_count = result->unknown_count + problem->quantity_count;
    result->outputs = arena_alloc(memory, result->output_count, sizeof(result_output));
    for (size_t i = 0; !memory->failed && i < result->output_count; i++)
        allocate_output(problem, result, i);
    if (memory->failed)
        return false;
    result->u = result->outputs->values;
    result->exact = result->outputs->exact;
    result->norms = result->outputs->norms;
    result->mass = result->outputs->mass;
    for (size_t i = 0; i < result->points; i++)
        result->x[i] = problem_point(problem, i);
    return true;
}

static void note_missing_values(bg_result *result) {
    for (size_t i = result->unknown_count; i < result->output_count; i++) {
        const result_output *output = &result->outputs[i];
        size_t length = result_row_length(result, output), count = result->frames * length,
               first = first_non_finite(output->values, count);
        if (first < count)
            report_note(
                &result->report, NOTE_NO_VALUE,
                "'%s' has no value at t = %.6g, and is null wherever it has none; check for a "
                "division by 0, a root of a negative, or at(...) outside the domain",
                output->name, result->t[first / length]);
    }
}

static void reverse_rows(double *values, size_t rows, size_t length) {
    for (size_t i = 0; values && i < rows / 2 * length; i++) {
        double *mirror = &values[(rows - 1 - i / length) * length + i % length], held = *mirror;
        *mirror = values[i];
        values[i] = held;
    }
}

void outputs_finish(const bg_problem *problem, bg_result *result) {
    note_missing_values(result);
    report_restate(&result->report, problem);
    restate_for(problem, result->failure.unknown, result->failure.message,
                sizeof result->failure.message);
    if (result->failure.code != FAIL_NONE)
        result->failure.t = problem_user_time(problem, result->failure.t);
    for (size_t i = 0; i < result->frames; i++)
        result->t[i] = problem->user_times[i];
    result->backward = problem->backward;
    if (!problem->backward)
        return;
    reverse_rows(result->t, result->frames, 1);
    for (const result_output *each = result->outputs; each < result->outputs + result->output_count;
         each++) {
        reverse_rows(each->values, result->frames, result_row_length(result, each));
        reverse_rows(each->exact, result->frames, result_row_length(result, each));
        reverse_rows((double *)each->norms, result->frames, NORMS);
        reverse_rows(each->mass, result->frames, 1);
    }
}
