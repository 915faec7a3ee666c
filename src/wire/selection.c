#include "wire/selection.h"

#include "base/decimal.h"
#include "base/names.h"
#include "base/numeric.h"

void selection_free(selection *chosen) {
    bg_problem_free(chosen->problem);
    arena_free(&chosen->memory);
}

bool selection_has(const selection *chosen, array_part part) {
    for (size_t i = 0; i < chosen->part_count; i++)
        if (chosen->parts[i] == part)
            return true;
    return false;
}

size_t selected_fields(const selection *chosen, array_shape shape) {
    size_t count = 0;
    for (size_t i = 0; i < chosen->part_count; i++)
        count += part_has_rows(shape, chosen->parts[i]);
    return count;
}

double selected_value(const selection *chosen, array_reader *arrays, array_part part, size_t frame,
                      size_t point) {
    const chosen_point *at = chosen->points ? &chosen->points[point] : NULL;
    if (part == PART_X)
        return at ? at->x : array_at(arrays, PART_X, point);
    size_t row = selected_frame(chosen, frame);
    if (!part_has_rows(arrays->shape, part))
        return array_at(arrays, part, row);
    size_t index = row * arrays->shape.points + (at ? at->index : point);
    double stored = array_at(arrays, part, index);
    if (!at || at->fraction == 0)
        return stored;
    if (part_is_exact(arrays->shape, part))
        return profile_at(chosen->exact[part_output(arrays->shape, part)], at->x,
                          problem_solver_time(chosen->problem, array_at(arrays, PART_T, row)));
    return (1 - at->fraction) * stored + at->fraction * array_at(arrays, part, index + 1);
}

static bool refuse_name(const output_names *outputs, const char *name, bg_error *error) {
    name_hint hint = {.typed = name};
    for (size_t i = 0; i < output_count(outputs); i++)
        name_hint_offer(&hint, outputs->names[i]);
    return REFUSE(error, "invalid-query", "", "field cannot be '%.48s'; %s", name,
                  name_hint_sentence(&hint));
}

static char *without_spaces(char *word) {
    word += strspn(word, " ");
    for (size_t end = strlen(word); end > 0 && word[end - 1] == ' '; end--)
        word[end - 1] = '\0';
    return word;
}

bool select_outputs(selection *chosen, const output_names *outputs, const char *picked,
                    bool only_one, bg_error *error) {
    size_t count = output_count(outputs);
    char *rest = picked ? arena_string(&chosen->memory, picked) : NULL;
    chosen->parts = arena_alloc(&chosen->memory, count, sizeof(array_part));
    if (chosen->memory.failed)
        return OUT_OF_MEMORY(error);
    if (!picked && only_one && outputs_have_several_unknowns(outputs))
        return REFUSE(error, "invalid-query", "",
                      "npy holds one array, and the run has several unknowns; set field to one, "
                      "such as %s, or use csv",
                      outputs->names[0]);
    for (size_t i = 0; !picked && i < (only_one ? 1 : count); i++)
        chosen->parts[chosen->part_count++] = PART_OUTPUTS + i;
    while (rest) {
        const char *name = without_spaces(strsep(&rest, ","));
        size_t output = output_named(outputs, name);
        if (output == count)
            return refuse_name(outputs, name, error);
        if (!selection_has(chosen, PART_OUTPUTS + output))
            chosen->parts[chosen->part_count++] = PART_OUTPUTS + output;
    }
    return !only_one || chosen->part_count == 1 ||
           REFUSE(error, "invalid-query", "",
                  "npy holds one array, and field names %zu; keep one, such as %s, or use csv",
                  chosen->part_count, outputs->names[chosen->parts[0] - PART_OUTPUTS]);
}

/* Searches a sorted part for `value`. A stored value matches if it differs by at most 1e-9 of
 * the size of the two values around `value`, and by at most 1e-3 of their spacing. On a match,
 * sets `index` to it and returns true. Otherwise `index` is the start of the interval that holds
 * `value`, or of the nearest interval. */
static bool locate(array_reader *arrays, array_part part, size_t count, double value,
                   size_t *index) {
    size_t low = 0, high = count - 1;
    while (high - low > 1) {
        size_t middle = (low + high) / 2;
        *(value < array_at(arrays, part, middle) ? &high : &low) = middle;
    }
    double below = array_at(arrays, part, low), above = array_at(arrays, part, high);
    double slack = 1e-9 * larger(fabs(below), fabs(above));
    if (high > low)
        slack = smaller(slack, 1e-3 * (above - below));
    bool upper = fabs(value - above) < fabs(value - below),
         found = fabs(value - (upper ? above : below)) <= slack;
    *index = found && upper ? high : low;
    return found;
}

static bool refuse_absent(array_reader *arrays, array_part part, size_t count, size_t index,
                          double value, bg_error *error) {
    const char *name = part == PART_T ? "t" : "x";
    return REFUSE(error, "invalid-query", "",
                  "the run has no output at %s = %s; use a stored value such as %s or %s, or post "
                  "the spec again with this one in output.%s",
                  name, decimal(value).text, decimal(array_at(arrays, part, index)).text,
                  decimal(array_at(arrays, part, index + 1 < count ? index + 1 : index)).text,
                  part == PART_T ? "times" : "x");
}

bool select_times(selection *chosen, array_reader *arrays, number_list times, bg_error *error) {
    size_t stored = arrays->shape.frames;
    if (stored == 0)
        return REFUSE(error, "invalid-query", "",
                      "the run failed before its first frame; leave t out");
    chosen->frames = arena_alloc(&chosen->memory, times.count, sizeof(size_t));
    if (!chosen->frames)
        return OUT_OF_MEMORY(error);
    chosen->frame_count = times.count;
    for (size_t i = 0; i < times.count; i++)
        if (!locate(arrays, PART_T, stored, times.values[i], &chosen->frames[i]))
            return refuse_absent(arrays, PART_T, stored, chosen->frames[i], times.values[i], error);
    return true;
}

bool select_points(selection *chosen, array_reader *arrays, number_list x, bg_problem *problem,
                   bg_error *error) {
    chosen->problem = problem;
    size_t stored = arrays->shape.points;
    bool whole_grid = problem && !problem->listed_x && stored == problem->intervals + 1 &&
                      problem->exact_kind != EXACT_NUMERICAL;
    chosen->points = arena_alloc(&chosen->memory, x.count, sizeof(chosen_point));
    size_t exact_count = whole_grid ? arrays->shape.exact_fields : 0;
    if (exact_count > 0)
        chosen->exact = arena_alloc(&chosen->memory, exact_count, sizeof(profile *));
    for (size_t i = 0; chosen->exact && i < exact_count; i++)
        chosen->exact[i] = profile_of(problem, problem->unknowns[i].exact.value, &chosen->memory);
    if (chosen->memory.failed)
        return OUT_OF_MEMORY(error);
    chosen->point_count = x.count;
    for (size_t i = 0; i < x.count; i++) {
        chosen_point *point = &chosen->points[i];
        bool found = locate(arrays, PART_X, stored, x.values[i], &point->index);
        point->x = array_at(arrays, PART_X, point->index);
        if (found)
            continue;
        if (!whole_grid || x.values[i] < problem->domain[0] || x.values[i] > problem->domain[1])
            return refuse_absent(arrays, PART_X, stored, point->index, x.values[i], error);
        point->fraction = (x.values[i] - point->x) * (1 / problem->h);
        point->x = x.values[i];
    }
    return true;
}

/* The greatest and least heights seen so far, and the points at which they occur. */
typedef struct extremes {
    double rise, fall;
    size_t highest, lowest;
} extremes;

static void consider(extremes *best, double height, size_t index) {
    if (height > best->rise)
        *best = (extremes){height, best->fall, index, best->lowest};
    if (height < best->fall)
        *best = (extremes){best->rise, height, best->highest, index};
}

/* Finds the extremes of a field. peaks[0] covers all selected frames together, and the rest cover
 * one frame each, latest first. In a bucket, heights are measured from the bucket's first point in
 * the same frame. */
static void scan(const selection *chosen, array_reader *arrays, array_part part, extremes *peaks,
                 extremes *buckets, size_t bucket_count) {
    const extremes none = {-INFINITY, INFINITY, 0, 0};
    size_t points = arrays->shape.points;
    for (size_t s = 0; s < bucket_count; s++)
        buckets[s] = none;
    peaks[0] = none;
    for (size_t i = 0; i < chosen->frame_count; i++) {
        extremes *own = &peaks[chosen->frame_count - i];
        size_t row = selected_frame(chosen, i) * points;
        *own = none;
        for (size_t s = 0; s < bucket_count; s++) {
            size_t first = s * points / bucket_count, end = (s + 1) * points / bucket_count;
            double level = array_at(arrays, part, row + first);
            level = isnan(level) ? 0 : level;
            for (size_t j = first; j < end; j++) {
                double value = array_at(arrays, part, row + j);
                consider(own, value, j);
                consider(&buckets[s], value - level, j);
            }
        }
        consider(&peaks[0], own->rise, own->highest);
        consider(&peaks[0], own->fall, own->lowest);
    }
}

/* Sets `picks` to `share` indices of points that show a field's shape. Some may repeat. */
static bool pick_extremes(const selection *chosen, array_reader *arrays, array_part part,
                          size_t share, double *picks) {
    size_t peak_count = 1 + (chosen->frame_count < share / 4 ? chosen->frame_count : share / 4);
    size_t bucket_count = share > 2 * peak_count + 1 ? share / 2 - peak_count : 1;
    arena scratch = {0};
    extremes *peaks = arena_alloc(&scratch, chosen->frame_count + 1, sizeof *peaks);
    extremes *buckets = arena_alloc(&scratch, bucket_count, sizeof *buckets);
    bool ok = !scratch.failed;
    if (ok)
        scan(chosen, arrays, part, peaks, buckets, bucket_count);
    for (size_t i = 0; ok && i < share && i / 2 < peak_count + bucket_count; i++) {
        const extremes *pair = i / 2 < peak_count ? &peaks[i / 2] : &buckets[i / 2 - peak_count];
        bool high_first = fabs(pair->rise) >= fabs(pair->fall);
        picks[i] = (double)(high_first == (i % 2 == 0) ? pair->highest : pair->lowest);
    }
    arena_free(&scratch);
    return ok;
}

bool select_thinned(selection *chosen, array_reader *arrays, size_t most, bg_error *error) {
    size_t points = arrays->shape.points;
    if (most >= points)
        return true;
    arena scratch = {0};
    double *picks = arena_doubles(&scratch, most); /* Any that stay 0 repeat the left end. */
    chosen->points = arena_alloc(&chosen->memory, most, sizeof(chosen_point));
    bool ok = picks && chosen->points;
    size_t taken = 2, fields_left = selected_fields(chosen, arrays->shape);
    for (size_t i = 0; ok && fields_left > 0 && taken < most; i++) {
        if (!part_has_rows(arrays->shape, chosen->parts[i]))
            continue;
        size_t share = (most - taken + fields_left - 1) / fields_left;
        ok = pick_extremes(chosen, arrays, chosen->parts[i], share, picks + taken);
        taken += share;
        fields_left--;
    }
    if (ok) {
        picks[1] = (double)(points - 1);
        chosen->point_count = sort_distinct(picks, taken, 0);
        for (size_t i = 0; i < chosen->point_count; i++)
            chosen->points[i] =
                (chosen_point){(size_t)picks[i], 0, array_at(arrays, PART_X, (size_t)picks[i])};
    }
    arena_free(&scratch);
    return ok || OUT_OF_MEMORY(error);
}
