/* burgersd run and burgersd analyse: a spec, dealt with in this process. run_study.c has studies.
 */
#include "base/clock.h"
#include "cli/commands.h"
#include "cli/output.h"
#include "cli/progress_bar.h"
#include "cli/run_summary.h"
#include "cli/table_files.h"
#include "runtime/parallel_for.h"
#include "wire/analysis.h"
#include "wire/document.h"
#include "wire/outcome.h"
#include "wire/solution.h"
#include "wire/spec_read.h"
#include "wire/study_read.h"

#include <unistd.h>

static bool print_solution(solution_writer *writer, text *out, bg_error *error) {
    bool ok = true;
    for (bool more = true; ok && more;) {
        more = solution_write_piece(writer, out);
        text_add(out, !more && writer->form == FORMAT_JSON ? "}\n" : "");
        ok = writer->arrays.failed ? OUT_OF_MEMORY(error) : print_text(out, error);
    }
    return ok;
}

/* Warnings go to standard error, because most formats have no place for them, and in JSON they are
 * easily missed. */
static void print_warnings(const bg_result *result) {
    const char *code, *message;
    for (size_t i = 0; (code = bg_result_warning(result, i, &message)) != NULL; i++)
        fprintf(stderr, "burgersd: warning: %s: %s\n", code, message);
}

static int solve_and_print(const bg_problem *problem, format form, const char *picked,
                           bg_error *error) {
    int64_t started = clock_unix_milliseconds();
    progress_bar bar;
    progress_bar_start(&bar, 1);
    run_progress progress = {.bar = &bar};
    bg_result *result = bg_solve(problem, progress_bar_advance, &progress);
    progress_bar_finish(&bar);
    run_order order;
    text out = {0}, report = {0};
    if (result)
        put_report(&report, result);
    bool ok = (run_order_make(problem, &order) && result && !report.failed) || OUT_OF_MEMORY(error);
    solution_writer writer = {0};
    ok = ok && solution_writer_start(&writer, solution_in_memory(result, report.data), form, picked,
                                     error);
    writer.spec = order.spec.data;
    bool failed = ok && result->failure.code != FAIL_NONE;
    if (ok && form == FORMAT_JSON) {
        put_run_open(&out,
                     &(run_view){order.id, run_status_names[failed ? RUN_FAILED : RUN_SUCCEEDED],
                                 order.spec.data, report.data, failed ? progress.done : 1, started,
                                 started, clock_unix_milliseconds(), false});
        text_add(&out, ",\"solution\":");
    }
    if (ok && form == FORMAT_TERMINAL) {
        run_summary_write(&out, problem, result, &writer);
        ok = print_text(&out, error);
    } else if (ok) {
        ok = print_solution(&writer, &out, error);
        print_warnings(result);
    }
    solution_writer_free(&writer);
    if (ok && failed)
        error_set(error, "failed", "", "%s: %s", failure_names[result->failure.code],
                  result->failure.message);
    text_free(&out);
    text_free(&report);
    text_free(&order.spec);
    bg_result_free(result);
    return ok && !failed ? EXIT_OK : EXIT_FAILED;
}

/* A mistyped --field is refused at once, and not after a long solve. */
static bool check_picked(const bg_problem *problem, format form, const char *picked,
                         bg_error *error) {
    selection trial = {0};
    output_names outputs;
    bool ok = (output_names_of(problem, &trial.memory, &outputs) || OUT_OF_MEMORY(error)) &&
              select_outputs(&trial, &outputs, picked, form == FORMAT_NPY, error);
    selection_free(&trial);
    return ok;
}

static int run_spec(const settings *given, const json_t *document, bg_error *error) {
    format form;
    if ((given->columns || given->pivot) && !REFUSE(error, "usage", "",
                                                    "--%s shapes the table of a study; leave it "
                                                    "out for one run, whose outputs --field picks",
                                                    given->columns ? "columns" : "pivot"))
        return EXIT_BAD_INPUT;
    if (!choose_format(given->format, SOLUTION_FORMATS, &form, error))
        return EXIT_BAD_INPUT;
    if (form == FORMAT_NPY && isatty(STDOUT_FILENO) &&
        !REFUSE(error, "usage", "", "npy is binary; send it to a file with > u.npy"))
        return EXIT_BAD_INPUT;
    bg_problem *problem = problem_read(document, &given->service.policy, error);
    int status = problem && check_picked(problem, form, given->field, error)
                     ? solve_and_print(problem, form, given->field, error)
                     : EXIT_BAD_INPUT;
    bg_problem_free(problem);
    return status;
}

/* Reads the command's file, with any tables that it names. `usage` is the error if it has none. */
static json_t *read_document(const settings *given, const char *usage, bg_error *error) {
    text bytes = {0};
    bool read = given->file ? read_file(given->file, given->server.body_bytes, &bytes, error)
                            : REFUSE(error, "usage", "", "%s", usage);
    json_t *document = read ? document_parse(bytes.data, bytes.length, error) : NULL;
    text_free(&bytes);
    if (document && !table_files_load(document, given->file, given->server.body_bytes, error)) {
        json_decref(document);
        document = NULL;
    }
    return document;
}

int command_analyse(settings *given, bg_error *error) {
    json_t *document = read_document(
        given, "analyse needs a file with a run spec, or - for standard input", error);
    bg_problem *problem = document ? problem_read(document, &given->service.policy, error) : NULL;
    text out = {0};
    int status = problem && put_analysis(&out, problem, error) ? EXIT_OK
                 : error_is(error, "out-of-memory")            ? EXIT_FAILED
                                                               : EXIT_BAD_INPUT;
    text_add(&out, "\n");
    if (status == EXIT_OK && !print_text(&out, error))
        status = EXIT_FAILED;
    text_free(&out);
    bg_problem_free(problem);
    json_decref(document);
    return status;
}

int command_run(settings *given, bg_error *error) {
    json_t *document = read_document(
        given, "run needs a file with a spec or a study, or - for standard input", error);
    run_policy *policy = &given->service.policy;
    policy->helpers = document && given->service.workers > 1
                          ? helper_threads_new((size_t)given->service.workers - 1, NULL)
                          : NULL;
    policy->share = policy->helpers ? parallel_for : NULL;
    int status = !document ? EXIT_BAD_INPUT
                           : (is_study(document) ? run_study : run_spec)(given, document, error);
    helper_threads_free(policy->helpers);
    json_decref(document);
    return status == EXIT_BAD_INPUT && error_is(error, "out-of-memory") ? EXIT_FAILED : status;
}
