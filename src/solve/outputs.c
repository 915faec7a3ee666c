#include "solve/outputs.h"

#include "base/numeric.h"
#include "problem/restate.h"

static size_t row_length(const bg_result *result, const result_output *output) {
    return output->is_series ? 1 : result->points;
}

bool outputs_allocate(const bg_problem *problem, bg_result *result) {
    arena *memory = &result->memory;
    size_t frames = problem->times.count, points = result->points = problem->points;
    result->t = arena_copy(memory, problem->times.values, frames, sizeof(double));
    result->x = arena_doubles(memory, points);
    result->mass = arena_doubles(memory, frames);
    result->output_count = 1 + problem->quantity_count;
    result->outputs = arena_alloc(memory, result->output_count, sizeof(result_output));
    for (size_t i = 0; !memory->failed && i < result->output_count; i++) {
        const quantity *of = i > 0 ? &problem->quantities[i - 1] : NULL;
        result_output *output = &result->outputs[i];
        *output = (result_output){arena_string(memory, of ? of->name : problem->names.unknowns[0]),
                                  of && quantity_is_series(problem, of), NULL, NAN};
        output->values = arena_doubles(memory, frames * row_length(result, output));
    }
    if (problem->exact_kind != EXACT_NONE) {
        result->exact = arena_doubles(memory, frames * points);
        result->norms = arena_alloc(memory, frames, sizeof *result->norms);
    }
    if (memory->failed)
        return false;
    result->u = result->outputs[0].values;
    for (size_t i = 0; i < points; i++)
        result->x[i] = problem_point(problem, i);
    return true;
}

static void note_missing_values(bg_result *result) {
    for (size_t i = 1; i < result->output_count; i++) {
        const result_output *output = &result->outputs[i];
        size_t length = row_length(result, output), count = result->frames * length,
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
    restate(problem, result->failure.message, sizeof result->failure.message);
    if (result->failure.code != FAIL_NONE)
        result->failure.t = problem_user_time(problem, result->failure.t);
    for (size_t i = 0; i < result->frames; i++)
        result->t[i] = problem->user_times[i];
    result->backward = problem->backward;
    if (!problem->backward)
        return;
    reverse_rows(result->t, result->frames, 1);
    reverse_rows(result->mass, result->frames, 1);
    reverse_rows(result->exact, result->frames, result->points);
    reverse_rows((double *)result->norms, result->frames, NORMS);
    for (size_t i = 0; i < result->output_count; i++)
        reverse_rows(result->outputs[i].values, result->frames,
                     row_length(result, &result->outputs[i]));
}
