/* Fields come in a fixed order, with defaults written out. A field added later must be left out
 * at its default, so that the ids of specs that lack it stay as they are. */
#include "wire/canonical.h"

#include "core/estimate.h"
#include "core/scheme.h"
#include "util/put.h"

#include <nettle/sha2.h>
#include <string.h>

static const char hex_digits[] = "0123456789abcdef";

static void put_parameters(text *out, const bg_problem *problem) {
    put_open(out, "parameters", '{');
    for (const parameter *p = problem->parameters;
         p < problem->parameters + problem->parameter_count; p++) {
        if (p->text)
            put_string(out, p->name, p->text);
        else
            put_number(out, p->name, expr_constant_value(&problem->graph, p->value));
    }
    put_close(out, '}');
}

static void put_data(text *out, const bg_problem *problem) {
    if (problem->exact_text)
        put_string(out, "exact", problem->exact_text);
    if (problem->manufacture)
        put_bool(out, "manufacture", true);
    if (problem->initial_text)
        put_string(out, "initial", problem->initial_text);
    if (problem->samples.count) {
        put_open(out, "initial", '{');
        put_numbers(out, "x", problem->samples.x, problem->samples.count);
        put_numbers(out, "u", problem->samples.u, problem->samples.count);
        put_close(out, '}');
    }
    if (problem_is_periodic(problem))
        put_string(out, "boundary", "periodic");
    if (!problem->ends[BG_LEFT].text && !problem->ends[BG_RIGHT].text)
        return;
    put_open(out, "boundary", '{');
    for (int side = 0; side < 2; side++)
        if (problem->ends[side].text)
            put_string(out, side_name(side), problem->ends[side].text);
    put_close(out, '}');
}

static void put_method(text *out, const bg_problem *problem) {
    const scheme_option *options = problem->scheme->options;
    put_string(out, "scheme", problem->scheme->name);
    if (options[0].name) {
        put_open(out, "options", '{');
        for (size_t i = 0; i < MOST_OPTIONS && options[i].name; i++)
            put_string(out, options[i].name, options[i].values[problem->options[i]]);
        put_close(out, '}');
    }
    if (scheme_is_adaptive(problem->scheme)) {
        put_number(out, "tolerance", problem->tolerance);
        return;
    }
    put_number(out, "intervals", (double)problem->intervals);
    if (problem->short_last_step)
        put_number(out, "dt", problem->k);
    else
        put_number(out, "steps", (double)problem->steps);
}

static void put_output(text *out, const bg_problem *problem) {
    put_open(out, "output", '{');
    if (problem->frames_asked)
        put_number(out, "frames", (double)problem->frames_asked);
    else
        put_numbers(out, "times", problem->times.values, problem->times.count);
    if (problem->listed_x)
        put_numbers(out, "x", problem->listed_x, problem->points);
    else
        put_number(out, "points", (double)problem->points);
    put_close(out, '}');
}

bool run_order_make(const bg_problem *problem, run_order *order) {
    *order = (run_order){
        .equation = problem->named ? problem->named->name : "typed",
        .scheme = problem->scheme->name,
        .seconds = estimate_work(problem).seconds,
    };
    text *out = &order->spec;
    put_open(out, NULL, '{');
    put_string(out, "equation", problem->equation_text);
    put_parameters(out, problem);
    put_numbers(out, "domain", problem->domain, 2);
    put_number(out, "t_end", problem->t_end);
    put_data(out, problem);
    put_method(out, problem);
    put_output(out, problem);
    put_close(out, '}');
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
