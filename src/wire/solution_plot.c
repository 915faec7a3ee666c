#include "wire/solution_plot.h"

#include "wire/document.h"

#include <math.h>

/* A long curve is cut into this many stretches, and keeps the ends, the highest point and the
 * lowest of each. That is finer than print shows, and within TeX's memory. */
enum { STRETCHES = 200, MOST_POINTS = 2 * STRETCHES + 2 };

/* Point `index` of a part's curve. That of a field is at `frame`. */
static plot_point point_at(const plotted_solution *s, array_part part, size_t frame, size_t index) {
    bool is_field = part_has_rows(s->arrays->shape, part);
    size_t point = is_field ? index : 0;
    frame = is_field ? frame : index;
    return (plot_point){
        selected_value(s->chosen, s->arrays, is_field ? PART_X : PART_T, frame, point),
        selected_value(s->chosen, s->arrays, part, frame, point)};
}

static curve make_curve(const plotted_solution *s, array_part part, size_t frame, arena *memory) {
    array_shape shape = s->arrays->shape;
    size_t length = part_has_rows(shape, part) ? s->chosen->point_count : s->chosen->frame_count;
    curve made = {.points = arena_alloc(memory, MOST_POINTS, sizeof(plot_point)),
                  .is_exact = part_is_exact(shape, part)};
    size_t stretches = length > MOST_POINTS ? STRETCHES : length;
    for (size_t k = 0; made.points && k < stretches; k++) {
        size_t first = k * length / stretches, end = (k + 1) * length / stretches, low = first,
               high = first;
        double least = INFINITY, greatest = -INFINITY;
        for (size_t i = first; i < end; i++) {
            double y = point_at(s, part, frame, i).y;
            low = y < least ? i : low;
            high = y > greatest ? i : high;
            least = fmin(least, y);
            greatest = fmax(greatest, y);
        }
        for (size_t i = first; i < end; i++)
            if (i == low || i == high || i == 0 || i + 1 == length)
                made.points[made.count++] = point_at(s, part, frame, i);
    }
    return made;
}

/* The names of the coordinate and of time, in the plot's markup. */
static void read_axis_names(const plotted_solution *s, arena *memory, const char *names[2]) {
    json_t *spec = document_parse_own(s->spec);
    memory->failed = memory->failed || !spec;
    const char *given[2] = {json_object_iter_key(json_object_iter(json_object_get(spec, "domain"))),
                            json_string_value(json_object_get(spec, "time"))};
    text name = {0};
    for (int i = 0; i < 2; i++) {
        markup_name(&name, s->form, given[i] ? given[i] : i == 0 ? "x" : "t");
        names[i] = markup_keep(&name, memory);
    }
    text_free(&name);
    json_decref(spec);
}

bool solution_plot(const plotted_solution *s, array_part output, arena *memory, plot *out) {
    array_shape shape = s->arrays->shape;
    bool is_field = part_has_rows(shape, output), has_exact = part_has_exact(shape, output);
    size_t frames = s->chosen->frame_count, times = !is_field                ? 1
                                                    : frames < s->most_times ? frames
                                                                             : s->most_times;
    const char *axes[2];
    read_axis_names(s, memory, axes);
    *out = (plot){.x_label = axes[!is_field],
                  .curves = arena_alloc(memory, 2 * times + 1, sizeof(curve)),
                  .count = has_exact ? 2 * times : times};
    text label = {0};
    markup_name(&label, s->form, s->outputs->names[part_output(shape, output)]);
    out->y_label = markup_keep(&label, memory);
    text_format(&label, "%s against %s.", out->y_label, out->x_label);
    out->caption = markup_keep(&label, memory);
    for (size_t i = 0; !memory->failed && i < times; i++) {
        size_t frame = spread_index(i, times, frames);
        out->curves[i] = make_curve(s, output, frame, memory);
        if (is_field) {
            text_add(&label, axes[1]);
            markup_equals(&label, s->form);
            markup_number(&label, s->form, selected_value(s->chosen, s->arrays, PART_T, frame, 0),
                          STYLE_QUANTITY);
            out->curves[i].label = markup_keep(&label, memory);
        }
        if (has_exact) {
            out->curves[times + i] = make_curve(s, exact_part(shape, output), frame, memory);
            out->curves[times + i].label = i == 0 ? "exact" : NULL;
        }
    }
    text_free(&label);
    return !memory->failed;
}
