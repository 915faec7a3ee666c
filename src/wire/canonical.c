/* Fields come in a fixed order, with defaults written out. A field added later must be left out
 * at its default, so that the ids of specs that lack it stay as they are. */
#include "wire/canonical.h"

#include "problem/estimate.h"
#include "problem/scheme.h"
#include "runtime/json_writer.h"
#include "wire/table_read.h"
#include "wire/typed_scheme.h"

#include <nettle/sha2.h>
#include <stdio.h>
#include <string.h>

static const char hex_digits[] = "0123456789abcdef";

static void put_table(text *out, const char *name, spec_table rows, bg_interpolation usual) {
    json_put_open(out, name, '{');
    json_put_numbers(out, rows.variable, rows.at.values, rows.at.count);
    json_put_numbers(out, rows.heading, rows.values.values, rows.values.count);
    if (rows.interpolation != usual)
        json_put_string(out, "interpolation", interpolation_names[rows.interpolation]);
    json_put_close(out, '}');
}

static void put_some_names(text *out, const char *key, const notation *names, size_t first,
                           size_t end) {
    json_put_open(out, key, '[');
    for (size_t i = first; i < end; i++)
        json_put_string(out, NULL, names->unknowns[i]);
    json_put_close(out, ']');
}

/* A list of one is written as its item. */
static void put_list(text *out, const char *key, typed_list list) {
    if (list.count == 1) {
        json_put_string(out, key, list.items->text);
        return;
    }
    json_put_open(out, key, '[');
    for (size_t i = 0; i < list.count; i++)
        json_put_string(out, NULL, list.items[i].text);
    json_put_close(out, ']');
}

/* Names other than u, x and t are always written out, to show how the equations were understood. */
static void put_names(text *out, const notation *names) {
    if (names->field_count > 1 || strcmp(names->unknowns[0], "u") != 0)
        put_some_names(out, "unknowns", names, 0, names->field_count);
    if (names->unknown_count > names->field_count)
        put_some_names(out, "scalars", names, names->field_count, names->unknown_count);
    if (strcmp(names->time, "t") != 0)
        json_put_string(out, "time", names->time);
}

static void put_extent(text *out, const bg_problem *problem) {
    bool is_named = strcmp(problem->names.coordinate, "x") != 0;
    if (is_named)
        json_put_open(out, "domain", '{');
    json_put_numbers(out, is_named ? problem->names.coordinate : "domain", problem->domain, 2);
    if (is_named)
        json_put_close(out, '}');
    if (problem->t_start != 0)
        json_put_number(out, "t_start", problem->t_start);
    json_put_number(out, "t_end", problem->t_end);
    if (problem->stop.text)
        json_put_string(out, "stop_when", problem->stop.text);
}

static void put_parameters(text *out, const bg_problem *problem) {
    json_put_open(out, "parameters", '{');
    for (const parameter *p = problem->parameters;
         p < problem->parameters + problem->parameter_count; p++) {
        if (p->rows)
            put_table(out, p->name, *p->rows, BG_LINEAR);
        else if (p->text)
            json_put_string(out, p->name, p->text);
        else
            json_put_number(out, p->name, expr_constant_value(&problem->graph, p->value));
    }
    json_put_close(out, '}');
}

static void put_exact(text *out, const bg_problem *problem) {
    const notation *names = &problem->names;
    const char *first = problem->exact_name ? problem->exact_name : problem->unknowns->exact.text;
    if (first && (problem->exact_name || names->unknown_count == 1)) {
        json_put_string(out, "exact", first);
    } else if (first) {
        json_put_open(out, "exact", '{');
        for (size_t i = 0; i < names->unknown_count; i++)
            json_put_string(out, names->unknowns[i], problem->unknowns[i].exact.text);
        json_put_close(out, '}');
    }
    if (problem->manufacture)
        json_put_bool(out, "manufacture", true);
}

static void put_start_data(text *out, const char *key, const bg_problem *problem,
                           const start_data *data) {
    if (data->text)
        json_put_string(out, key, data->text);
    if (!data->rows)
        return;
    spec_table rows = *data->rows;
    rows.variable = problem->names.coordinate;
    rows.heading =
        !problem->system && strcmp(problem->names.unknowns[0], "u") == 0 ? "u" : "values";
    put_table(out, key, rows, BG_CUBIC);
}

static void put_start(text *out, const bg_problem *problem) {
    const notation *names = &problem->names;
    const char *key = problem->backward ? "terminal" : "initial";
    if (names->unknown_count == 1 && problem->unknowns->time_order < 2) {
        put_start_data(out, key, problem, problem->unknowns->start);
        return;
    }
    bool is_open = false;
    for (size_t i = 0; i < 2 * names->unknown_count; i++) {
        const start_data *data = &problem->unknowns[i / 2].start[i % 2];
        if (!data->text && !data->rows)
            continue;
        if (!is_open)
            json_put_open(out, key, '{');
        is_open = true;
        char name[2 * sizeof(plain_name)];
        snprintf(name, sizeof name, "%s%s%s", names->unknowns[i / 2], i % 2 ? "_" : "",
                 i % 2 ? names->time : "");
        put_start_data(out, name, problem, data);
    }
    if (is_open)
        json_put_close(out, '}');
}

static void put_boundary(text *out, const bg_problem *problem) {
    const end_condition *ends = problem->ends;
    if (problem_is_periodic(problem))
        json_put_string(out, "boundary", "periodic");
    if (!ends[BG_LEFT].is_given && !ends[BG_RIGHT].is_given)
        return;
    json_put_open(out, "boundary", '{');
    for (int side = 0; side < 2; side++) {
        if (ends[side].is_given && ends[side].kind == END_OUTFLOW)
            json_put_string(out, side_name(side), "outflow");
        else if (ends[side].is_given)
            put_list(out, side_name(side), problem->conditions[side]);
    }
    json_put_close(out, '}');
}

static void put_method(text *out, const bg_problem *problem) {
    const scheme_option *options = problem->scheme->options;
    if (problem->scheme->is_typed)
        put_typed_scheme(out, problem->scheme);
    else
        json_put_string(out, "scheme", problem->scheme->name);
    if (options[0].name) {
        json_put_open(out, "options", '{');
        for (size_t i = 0; i < MOST_OPTIONS && options[i].name; i++)
            if (options[i].values[0])
                json_put_string(out, options[i].name, options[i].values[problem->options[i]]);
            else
                json_put_number(out, options[i].name, problem->options[i]);
        json_put_close(out, '}');
    }
    if (problem->scheme->sum_series)
        return;
    if (scheme_is_adaptive(problem->scheme)) {
        json_put_number(out, "tolerance", problem->tolerance);
        return;
    }
    json_put_number(out, "intervals", (double)problem->intervals);
    if (problem->short_last_step)
        json_put_number(out, "dt", problem->k);
    else
        json_put_number(out, "steps", (double)problem->steps);
}

static void put_output(text *out, const bg_problem *problem) {
    json_put_open(out, "output", '{');
    if (problem->frames_asked) {
        json_put_number(out, "frames", (double)problem->frames_asked);
    } else {
        json_put_open(out, "times", '[');
        for (size_t i = 0, last = problem->times.count - 1; i <= last; i++)
            json_put_number(out, NULL, problem->user_times[problem->backward ? last - i : i]);
        json_put_close(out, ']');
    }
    if (problem->listed_x)
        json_put_numbers(out, "x", problem->listed_x, problem->points);
    else
        json_put_number(out, "points", (double)problem->points);
    if (problem->quantity_count > 0) {
        json_put_open(out, "quantities", '{');
        for (size_t i = 0; i < problem->quantity_count; i++)
            json_put_string(out, problem->quantities[i].name, problem->quantities[i].text);
        json_put_close(out, '}');
    }
    json_put_close(out, '}');
}

bool run_order_make(const bg_problem *problem, run_order *order) {
    *order = (run_order){
        .equation = problem->named ? problem->named->name : "typed",
        .scheme = problem->scheme->is_typed ? "typed" : problem->scheme->name,
        .seconds = estimate_work(problem).seconds,
    };
    text *out = &order->spec;
    json_put_open(out, NULL, '{');
    put_list(out, "equation", problem->equations);
    put_names(out, &problem->names);
    put_parameters(out, problem);
    put_extent(out, problem);
    put_exact(out, problem);
    put_start(out, problem);
    put_boundary(out, problem);
    put_method(out, problem);
    put_output(out, problem);
    json_put_close(out, '}');
    if (!out->failed)
        make_id(out->data, out->length, order->id);
    return !out->failed;
}

void make_id(const void *bytes, size_t size, char id[ID_SIZE]) {
    const uint8_t revision[] = {ENGINE_REVISION / 256, ENGINE_REVISION % 256};
    uint8_t digest[SHA256_DIGEST_SIZE];
    struct sha256_ctx hash;
    sha256_init(&hash);
    sha256_update(&hash, sizeof revision, revision);
    sha256_update(&hash, size, bytes);
    sha256_digest(&hash, sizeof digest, digest);
    for (size_t i = 0; i < sizeof digest; i++) {
        id[2 * i] = hex_digits[digest[i] >> 4];
        id[2 * i + 1] = hex_digits[digest[i] & 15];
    }
    id[ID_LENGTH] = '\0';
}

bool is_id(const char *candidate) {
    return strspn(candidate, hex_digits) == ID_LENGTH && candidate[ID_LENGTH] == '\0';
}
