/* Fields come in a fixed order, with defaults written out. A field added later must be left out
 * at its default, so that the ids of specs that lack it stay as they are. */
#include "wire/canonical.h"

#include "problem/estimate.h"
#include "problem/scheme.h"
#include "runtime/json_writer.h"

#include <nettle/sha2.h>
#include <string.h>

static const char hex_digits[] = "0123456789abcdef";

static void put_parameters(text *out, const bg_problem *problem) {
    json_put_open(out, "parameters", '{');
    for (const parameter *p = problem->parameters;
         p < problem->parameters + problem->parameter_count; p++) {
        if (p->text)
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
    if (problem->initial_text)
        json_put_string(out, "initial", problem->initial_text);
    if (problem->samples.count) {
        json_put_open(out, "initial", '{');
        json_put_numbers(out, "x", problem->samples.x, problem->samples.count);
        json_put_numbers(out, "u", problem->samples.u, problem->samples.count);
        json_put_close(out, '}');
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
    json_put_string(out, "scheme", problem->scheme->name);
    if (options[0].name) {
        json_put_open(out, "options", '{');
        for (size_t i = 0; i < MOST_OPTIONS && options[i].name; i++)
            json_put_string(out, options[i].name, options[i].values[problem->options[i]]);
        json_put_close(out, '}');
    }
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
    if (problem->frames_asked)
        json_put_number(out, "frames", (double)problem->frames_asked);
    else
        json_put_numbers(out, "times", problem->times.values, problem->times.count);
    if (problem->listed_x)
        json_put_numbers(out, "x", problem->listed_x, problem->points);
    else
        json_put_number(out, "points", (double)problem->points);
    json_put_close(out, '}');
}

bool run_order_make(const bg_problem *problem, run_order *order) {
    *order = (run_order){
        .equation = problem->named ? problem->named->name : "typed",
        .scheme = problem->scheme->name,
        .seconds = estimate_work(problem).seconds,
    };
    text *out = &order->spec;
    json_put_open(out, NULL, '{');
    json_put_string(out, "equation", problem->equation_text);
    put_parameters(out, problem);
    json_put_numbers(out, "domain", problem->domain, 2);
    json_put_number(out, "t_end", problem->duration);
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
