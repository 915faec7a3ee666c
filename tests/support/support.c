#include "support/support.h"

#include "checks/checks.h"
#include "wire/spec_read.h"

uint64_t random_bits(uint64_t *seed) {
    uint64_t z = *seed += UINT64_C(0x9e3779b97f4a7c15);
    z = (z ^ z >> 30) * UINT64_C(0xbf58476d1ce4e5b9);
    z = (z ^ z >> 27) * UINT64_C(0x94d049bb133111eb);
    return z ^ z >> 31;
}

double random_between(uint64_t *seed, double low, double high) {
    return low + (high - low) * (double)(random_bits(seed) >> 11) * 0x1p-53;
}

size_t random_below(uint64_t *seed, size_t count) {
    return (size_t)(random_bits(seed) % count);
}

static bg_problem *parse_formatted(bg_error *error, bool must_work, const char *format,
                                   va_list arguments) {
    char *spec;
    require(vasprintf(&spec, format, arguments) >= 0, "out of memory");
    for (char *c = spec; *c; c++)
        *c = (char)(*c == '\'' ? '"' : *c);
    run_policy policy = run_policy_default();
    bg_problem *problem = problem_parse(spec, strlen(spec), &policy, error);
    require(problem || !must_work, "%s\nwas refused: %s: %s", spec, error->pointer, error->message);
    free(spec);
    return problem;
}

bg_problem *try_problem(bg_error *error, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    bg_problem *problem = parse_formatted(error, false, format, arguments);
    va_end(arguments);
    return problem;
}

bg_problem *problem_from(const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    bg_problem *problem = parse_formatted(&(bg_error){0}, true, format, arguments);
    va_end(arguments);
    return problem;
}

static bg_result *solve_and_free(bg_problem *problem) {
    bg_result *result = bg_solve(problem, NULL, NULL);
    require(result, "out of memory");
    bg_problem_free(problem);
    return result;
}

bg_result *solve(const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    bg_problem *problem = parse_formatted(&(bg_error){0}, true, format, arguments);
    va_end(arguments);
    return solve_and_free(problem);
}

bg_result *solve_json(const json_t *spec, isa set) {
    run_policy policy = run_policy_default();
    policy.set = set;
    bg_error error;
    bg_problem *problem = problem_read(spec, &policy, &error);
    require(problem, "refused: %s", error.message);
    return solve_and_free(problem);
}

double final_error(bg_result *result) {
    require(result->failure.code == FAIL_NONE, "failed: %s", result->failure.message);
    double error = bg_result_norm(result, result->frames - 1, BG_LINF);
    bg_result_free(result);
    return error;
}

bool warns(bg_result *result, warning_code code) {
    bool warned = report_has(&result->report, code);
    bg_result_free(result);
    return warned;
}

report findings_of(bg_problem *problem) {
    report findings = {0};
    assert_true(check_before_running(problem, &findings));
    bg_problem_free(problem);
    return findings;
}

double last_value(const bg_result *result, const char *name) {
    for (const result_output *each = result->outputs; each < result->outputs + result->output_count;
         each++)
        if (strcmp(each->name, name) == 0 && result->frames > 0)
            return each->values[result->frames * (each->is_series ? 1 : result->points) - 1];
    return NAN;
}

const double *last_row(const bg_result *result) {
    require(result->frames > 0, "no frames: %s", result->failure.message);
    return result->u + (result->frames - 1) * result->points;
}

double worst_error(const bg_result *result) {
    double worst = 0;
    for (size_t i = result->t[0] == 0 ? result->points : 0; i < result->frames * result->points;
         i++)
        worst = larger(worst, fabs(result->u[i] - result->exact[i]));
    return worst;
}

double largest_u(const bg_result *result) {
    return max_abs(result->u, result->frames * result->points);
}

void assert_clean(const bg_result *result) {
    const char *message;
    require(result->failure.code == FAIL_NONE, "failed: %s", result->failure.message);
    require(!bg_result_warning(result, 0, &message), "warned: %s", message);
}

json_t *read_reference(const char *name) {
    char path[4096], *line = NULL;
    size_t room = 0;
    snprintf(path, sizeof path, "%s/reference/%s.jsonl", TESTS_DIRECTORY, name);
    FILE *file = fopen(path, "re");
    require(file, "cannot open %s", path);
    json_t *lines = json_array();
    while (getline(&line, &room, file) > 0)
        assert_int_equal(json_array_append_new(lines, json_loads(line, 0, NULL)), 0);
    free(line);
    fclose(file);
    return lines;
}

size_t setting_or(const char *variable, size_t otherwise) {
    const char *value = getenv(variable);
    return value ? strtoul(value, NULL, 10) : otherwise;
}

void remove_store(const char *path) {
    static const char *const suffixes[] = {"", "-wal", "-shm"};
    for (size_t i = 0; i < COUNT_OF(suffixes); i++) {
        char name[600];
        snprintf(name, sizeof name, "%s%s", path, suffixes[i]);
        remove(name);
    }
}
