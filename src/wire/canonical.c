/* Fields come in a fixed order, with defaults written out. A field added later must be left out
 * at its default, so that the ids of specs that lack it stay as they are. */
#include "wire/canonical.h"

#include "problem/estimate.h"
#include "problem/scheme.h"
#include "runtime/json_writer.h"
#include "wire/table_read.h"
#include "wire/typed_scheme.h"

#include <nettle/sha2.h>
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

/* Names other than u, x and t are always written out, to show how the equation was understood. */
static void put_names(text *out, const notation *names) {
    if (strcmp(names->unknowns[0], "u") != 0) {
        json_put_open(out, "unknowns", '[');
        json_put_string(out, NULL, names->unknowns[0]);
        json_put_close(out, ']');
    }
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

static void put_data(text *out, const bg_problem *problem) {
    if (problem->exact_text)
        json_put_string(out, "exact", problem->exact_text);
    if (problem->manufacture)
        json_put_bool(out, "manufacture", true);
    const char *start = problem->backward ? "terminal" : "initial";
    if (problem->initial_text)
        json_put_string(out, start, problem->initial_text);
    if (problem->initial_rows) {
        spec_table rows = *problem->initial_rows;
        rows.variable = problem->names.coordinate;
        rows.heading = strcmp(problem->names.unknowns[0], "u") == 0 ? "u" : "values";
        put_table(out, start, rows, BG_CUBIC);
    }
    if (problem_is_periodic(problem))
        json_put_string(out, "boundary", "periodic");
    if (!problem->ends[BG_LEFT].text && !problem->ends[BG_RIGHT].text)
        return;
    json_put_open(out, "boundary", '{');
    for (int side = 0; side < 2; side++)
        if (problem->ends[side].text)
            json_put_string(out, side_name(side), problem->ends[side].text);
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
    json_put_string(out, "equation", problem->equation_text);
    put_names(out, &problem->names);
    put_parameters(out, problem);
    put_extent(out, problem);
    put_data(out, problem);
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
