#include "wire/output_names.h"

#include "runtime/json_writer.h"

size_t output_named(const output_names *outputs, const char *name) {
    size_t i = 0;
    while (i < output_count(outputs) && strcmp(outputs->names[i], name) != 0)
        i++;
    return i;
}

bool output_names_of(const bg_problem *problem, arena *memory, output_names *outputs) {
    size_t unknowns = problem->names.unknown_count;
    const char **names = arena_alloc(memory, unknowns + problem->quantity_count, sizeof *names);
    if (!names)
        return false;
    size_t fields = problem->names.field_count;
    *outputs = (output_names){names, 0, 0, fields, unknowns - fields};
    for (int series = 0; series < 2; series++) {
        size_t *count = series ? &outputs->series : &outputs->fields;
        for (size_t i = series ? fields : 0; i < (series ? unknowns : fields); i++, ++*count)
            names[output_count(outputs)] = problem->names.unknowns[i];
        for (size_t i = 0; i < problem->quantity_count; i++) {
            if (quantity_is_series(problem, &problem->quantities[i]) != series)
                continue;
            names[output_count(outputs)] = problem->quantities[i].name;
            ++*count;
        }
    }
    return true;
}

void put_output_names(text *out, const bg_result *result) {
    if (result->output_count == 1 && strcmp(result->outputs[0].name, "u") == 0)
        return;
    json_put_open(out, "outputs", '{');
    for (int series = 0; series < 2; series++) {
        json_put_open(out, series ? "series" : "fields", '[');
        for (size_t i = 0; i < result->output_count; i++)
            if (result->outputs[i].is_series == series)
                json_put_string(out, NULL, result->outputs[i].name);
        json_put_close(out, ']');
    }
    if (result->unknown_count > 1) {
        json_put_open(out, "unknowns", '[');
        for (size_t i = 0; i < result->unknown_count; i++)
            json_put_string(out, NULL, result->outputs[i].name);
        json_put_close(out, ']');
    }
    json_put_close(out, '}');
}

/* Cuts the names out of the next JSON array in `*rest`, and returns their number. They are names
 * of the expression language, so none holds a quote, a bracket or an escape. */
static size_t split_list(char **rest, const char **names) {
    strsep(rest, "[");
    char *list = strsep(rest, "]");
    size_t count = 0;
    while (strsep(&list, "\"") && list)
        names[count++] = strsep(&list, "\"");
    return count;
}

bool output_names_read(const char *report, arena *memory, output_names *outputs) {
    static const char opening[] = "{\"outputs\":{";
    static const char *const only_u[] = {"u"};
    *outputs = (output_names){only_u, 1, 0, 1, 0};
    if (strncmp(report, opening, strlen(opening)) != 0)
        return true;
    size_t length = strcspn(report, "}");
    char *rest = arena_alloc(memory, length + 1, 1);
    /* Each name takes at least its two quotes. */
    const char **names = arena_alloc(memory, length / 2, sizeof *names);
    if (!rest || !names)
        return false;
    memcpy(rest, report, length);
    outputs->names = names;
    outputs->fields = split_list(&rest, names);
    outputs->series = split_list(&rest, names + outputs->fields);
    const char **unknowns = names + output_count(outputs);
    size_t unknown_count = split_list(&rest, unknowns); /* 0 if there is only one */
    for (size_t i = 1; i < unknown_count; i++)
        ++*(output_named(outputs, unknowns[i]) < outputs->fields ? &outputs->unknown_fields
                                                                 : &outputs->unknown_series);
    return true;
}
