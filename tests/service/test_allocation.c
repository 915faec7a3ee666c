/* Fails the Nth allocation, for every N. Whatever fails, nothing may crash or leak (the sanitizer
 * build sees leaks), and whatever is produced must be exactly right.
 *
 * The linker sends this program's own allocations here; Jansson and SQLite are pointed here too. */
#include "service/service.h"
#include "support/support.h"
#include "wire/analysis.h"
#include "wire/document.h"
#include "wire/load.h"
#include "wire/outcome.h"
#include "wire/solution.h"
#include "wire/spec_read.h"
#include "wire/study_writer.h"

#include <sqlite3.h>
#include <unistd.h>

static atomic_long countdown; /* the allocation that takes this to 0 fails */

static bool fails_now(void) {
    return countdown > 0 && --countdown == 0;
}

// NOLINTBEGIN(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp): the linker's names
void *__real_malloc(size_t size);
void *__real_calloc(size_t count, size_t size);
void *__real_realloc(void *old, size_t size);

void *__wrap_malloc(size_t size) {
    return fails_now() ? NULL : __real_malloc(size);
}

void *__wrap_calloc(size_t count, size_t size) {
    return fails_now() ? NULL : __real_calloc(count, size);
}

void *__wrap_realloc(void *old, size_t size) {
    return fails_now() ? NULL : __real_realloc(old, size);
}
// NOLINTEND(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp)

static sqlite3_mem_methods sqlite_memory;

static void *sqlite_malloc(int size) {
    return fails_now() ? NULL : sqlite_memory.xMalloc(size);
}

static void *sqlite_realloc(void *old, int size) {
    return fails_now() ? NULL : sqlite_memory.xRealloc(old, size);
}

/* Gives whether it produced its output. */
typedef bool producer(const char *input, text *out);

static void sweep(producer *produce, const char *input) {
    text expected = {0};
    assert_true(produce(input, &expected));
    long failed = 1;
    for (bool reached = true; reached; failed++) {
        text found = {0};
        countdown = failed;
        bool produced = produce(input, &found) && !found.failed;
        reached = atomic_exchange(&countdown, 0) <= 0;
        require(produced || reached, "failed with no cause: %s", input);
        require(
            !produced || (found.data && expected.data && strcmp(found.data, expected.data) == 0),
            "allocation %ld failed, and changed\n%s\nto\n%s", failed, expected.data, found.data);
        text_free(&found);
    }
    assert_true(failed > 20);
    text_free(&expected);
}

static bool refused_for_memory(const bg_error *error) {
    require(error_is(error, "out-of-memory"), "blamed the spec: %s", error->message);
    return false;
}

static bool write_solution(solution_source source, text *out) {
    solution_writer writer;
    bg_error error;
    bool ok = solution_writer_start(&writer, source, FORMAT_JSON, NULL, &error) &&
              select_thinned(&writer.chosen, &writer.arrays, 5, &error);
    while (ok && solution_write_piece(&writer, out)) {
    }
    ok = ok && !writer.arrays.failed;
    solution_writer_free(&writer);
    return ok;
}

static bool solve_spec(const char *input, text *out) {
    run_policy policy = run_policy_default();
    bg_error error;
    bg_problem *problem = problem_parse(input, strlen(input), &policy, &error);
    if (!problem)
        return refused_for_memory(&error);
    run_order order;
    bg_result *result = run_order_make(problem, &order) && put_validation(out, problem, &order)
                            ? bg_solve(problem, NULL, NULL)
                            : NULL;
    text report = {0};
    if (result) {
        figures_set(&result->report.diagnostics, "seconds", 0);
        put_report(&report, result);
        text_add_bytes(out, report.data, report.length);
    }
    bool ok =
        result && !report.failed && write_solution(solution_in_memory(result, report.data), out);
    text_free(&report);
    text_free(&order.spec);
    bg_result_free(result);
    bg_problem_free(problem);
    return ok;
}

TEST(parsing_and_solving) {
    sweep(solve_spec, "{\"equation\": [\"h_t + d_dx(h*u) = 0\", \"d_dt(h*u) + d_dx(h*u^2) + h*h_x "
                      "= -h\"], \"initial\": {\"h\": 1, \"u\": 0}, \"boundary\": {\"left\": \"u = "
                      "0\", \"right\": \"h = 1\"}, \"scheme\": \"weno5\", \"intervals\": 8, "
                      "\"steps\": 1, \"t_end\": 0.01, \"output\": {\"frames\": 1}}");
    sweep(solve_spec,
          "{\"equation\": \"T_t = k*T_zz\", \"parameters\": {\"k\": {\"t\": [0, 1], \"values\": "
          "[1, 2]}}, \"initial\": \"z\", \"boundary\": {\"left\": 0, \"right\": 1}, \"scheme\": "
          "\"ftcs\", \"intervals\": 8, \"t_end\": 0.01, \"output\": {\"frames\": 2, "
          "\"quantities\": {\"flux\": \"-k*T_z\", \"heat\": \"integral(T)\"}}}");
    sweep(solve_spec, "{\"equation\": \"burgers-huxley\", \"exact\": \"wang-1990\", \"scheme\": "
                      "\"nsfd1\", \"dx\": \"1/10\", \"t_end\": 0.1}");
    sweep(solve_spec,
          "{\"equation\": \"b22\", \"scheme\": \"exact-implicit\", \"dx\": 0.1, \"t_end\": 0.2}");
    sweep(solve_spec,
          "{\"equation\": \"u_t = d_dx(k*u_x)\", \"parameters\": {\"k\": \"if(x < 0.5, 1, 2)\"}, "
          "\"initial\": \"x\", \"boundary\": {\"left\": \"t > 5e-4\", \"right\": \"u_x = u^2\"}, "
          "\"t_end\": 1e-3, \"tolerance\": 0.01, \"output\": {\"frames\": 1}}");
    sweep(solve_spec, "{\"equation\": \"u_t + exp(u)*u_x = 0\", \"initial\": {\"x\": [0, 1], "
                      "\"u\": [1, 1]}, \"boundary\": \"periodic\", \"scheme\": \"weno5\", "
                      "\"intervals\": 8, \"steps\": 2, \"t_end\": 0.01}");
    sweep(solve_spec,
          "{\"equation\": \"u_t = u_xx + exp(x)\", \"initial\": 0, \"boundary\": {\"left\": \"u_x "
          "= 0\", \"right\": \"t\"}, \"exact\": \"x*t\", \"scheme\": \"crank-nicolson\", "
          "\"options\": {\"solver\": \"jfnk\"}, \"intervals\": 4, \"steps\": 2, \"t_end\": 1}");
}

static table_options study_options;

static bool tabulate_study(const char *input, text *out) {
    run_policy policy = run_policy_default();
    bg_error error;
    study_plan plan = {0};
    json_t *document = document_parse(input, strlen(input), &error);
    bool ok = (document && study_read(document, &policy, 100, &plan, &error) &&
               study_check_options(&plan, &policy, study_options, &error)) ||
              refused_for_memory(&error);
    study_writer writer = {.form = study_options.form,
                           .view.spec = plan.spec.data,
                           .columns = study_options.columns,
                           .pivot = study_options.pivot,
                           .terminal_width = 80};
    static const char summary[] = "{\"l1\":0.5,\"warnings\":[{\"code\":\"ill-posed\"}]}";
    for (size_t i = 0; ok && i < plan.count; i++)
        study_writer_find_columns(
            &writer, &(finished_member){i, plan.members[i].label.data, "succeeded", summary});
    text_add(out, plan.id);
    writer.is_checked = true;
    if (ok)
        assert_true(study_writer_open(&writer, out));
    for (size_t i = 0; ok && i < plan.count; i++)
        study_writer_add(
            &writer, &(finished_member){i, plan.members[i].label.data, "succeeded", summary}, out);
    study_writer_close(&writer, out);
    study_writer_free(&writer);
    study_plan_free(&plan);
    json_decref(document);
    return ok;
}

TEST(studies) {
    static const table_options each[] = {{FORMAT_LATEX, NULL, "level"},
                                         {FORMAT_PGFPLOTS, "l1", NULL},
                                         {FORMAT_CSV, NULL, NULL},
                                         {FORMAT_TERMINAL, NULL, NULL}};
    for (size_t i = 0; i < COUNT_OF(each); i++) {
        study_options = each[i];
        sweep(tabulate_study,
              "{\"base\": {\"equation\": \"burgers\", \"scheme\": \"sfd\", \"dx\": "
              "0.5, \"t_end\": 1}, \"vary\": {\"parameters.nu\": [2], \"g\": "
              "[{\"domain\": [0, 2]}]}, \"refine\": {\"levels\": 2, \"dx\": 2, \"dt\": 1}}");
    }
}

static bool analyse_spec(const char *input, text *out) {
    run_policy policy = run_policy_default();
    bg_error error;
    bg_problem *problem = problem_parse(input, strlen(input), &policy, &error);
    bool ok = (problem && put_analysis(out, problem, &error)) || refused_for_memory(&error);
    bg_problem_free(problem);
    return ok;
}

TEST(typed_schemes_and_series) {
    sweep(analyse_spec, "{\"equation\": \"burgers\", \"scheme\": \"nsfd\", \"dx\": 0.25, \"dt\": "
                        "0.04, \"t_end\": 0.08}");
    sweep(solve_spec,
          "{\"equation\": \"u_t = u_xx\", \"initial\": \"x\", \"boundary\": {\"left\": \"u_x = "
          "1\", \"right\": 1}, \"scheme\": {\"formula\": \"3*u[n+1,j] - 4*u[n,j] + u[n-1,j] = "
          "2*r*(u[n+1,j+1] - 2*u[n+1,j] + u[n+1,j-1])\", \"where\": {\"r\": \"dt/dx^2\"}}, "
          "\"intervals\": 4, \"steps\": 2, \"t_end\": 0.1}");
    sweep(solve_spec, "{\"equation\": \"u_t = t*exp(u)\", \"initial\": \"sin(x)\", \"boundary\": "
                      "{\"left\": 0}, \"scheme\": \"adm\", \"options\": {\"terms\": 2}, \"t_end\": "
                      "0.1, \"output\": {\"frames\": 2, \"points\": 2}}");
}

static service *running;
static run_order wanted;

static bool chunk_from_store(void *context, size_t index, double *values, size_t count) {
    return store_get_chunk(running->context.store, ((run_record *)context)->attempt, index, values,
                           count) == STORE_OK;
}

/* The allocation that fails may be a worker's. The run must still end, whole or plainly failed. */
static bool queue_and_store(const char *input, text *out) {
    (void)input;
    run_record record = {0};
    bool ok = service_submit(running, &wanted) == STORE_OK;
    for (int waited = 0; ok && running->context.counters.finished[RUN_SUCCEEDED] +
                                       running->context.counters.finished[RUN_FAILED] <
                                   running->context.counters.misses;
         waited++) {
        require(waited < 50000, "the run never ended");
        usleep(200);
    }
    ok = ok && service_get(running, wanted.id, &record) == STORE_OK;
    if (ok && record.status != RUN_SUCCEEDED)
        require(!record.reusable && record.points == 0 &&
                    strstr(record.report.data, "out-of-memory"),
                "half written: %s", record.report.data);
    ok = ok && record.status == RUN_SUCCEEDED &&
         write_solution((solution_source){record.frames, record.points, record.has_exact,
                                          record.report.data, chunk_from_store, &record},
                        out);
    run_record_free(&record);
    long rest = atomic_exchange(&countdown, 0);
    store_status removal = service_remove(running, wanted.id);
    assert_true(removal == STORE_OK || removal == STORE_NOT_FOUND);
    countdown = rest;
    return ok;
}

TEST(queueing_and_storing) {
    char path[] = "/tmp/burgersd-allocation-XXXXXX";
    close(mkstemp(path));
    bg_error error;
    store *opened = store_open(path, (store_settings){ENGINE_REVISION, 5}, &error);
    require(opened, "%s", error.message);
    running = service_start(
        opened, &(service_settings){run_policy_default(), 1, 10, 10, INFINITY, 10, NULL}, &error);
    bg_problem *problem =
        problem_from("{'equation': 'burgers', 'scheme': 'sfd', 'dx': 0.1, 't_end': 0.01}");
    assert_true(running && run_order_make(problem, &wanted));
    sweep(queue_and_store, wanted.spec.data);
    text_free(&wanted.spec);
    bg_problem_free(problem);
    service_stop(running);
    store_close(opened);
    remove_store(path);
}

int main(void) {
    load_setup();
    sqlite3_config(SQLITE_CONFIG_GETMALLOC, &sqlite_memory);
    sqlite3_mem_methods failing = sqlite_memory;
    failing.xMalloc = sqlite_malloc;
    failing.xRealloc = sqlite_realloc;
    sqlite3_config(SQLITE_CONFIG_MALLOC, &failing);
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(parsing_and_solving), cmocka_unit_test(studies),
        cmocka_unit_test(typed_schemes_and_series), cmocka_unit_test(queueing_and_storing)};
#ifdef __SANITIZE_THREAD__ /* The others start no threads. */
    cmocka_set_test_filter("queueing_and_storing");
#endif
    return cmocka_run_group_tests(tests, 0, 0);
}
