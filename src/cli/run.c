/* burgersd run and burgersd analyse: a spec or a study, dealt with in this process. */
#include "base/clock.h"
#include "cli/commands.h"
#include "cli/table_files.h"
#include "runtime/parallel_for.h"
#include "wire/analysis.h"
#include "wire/document.h"
#include "wire/outcome.h"
#include "wire/solution.h"
#include "wire/spec_read.h"
#include "wire/study_writer.h"

#include <errno.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* The progress of run `index` of `count`. The bar is drawn only on a terminal, and only after
 * 0.2 s, so that quick runs show none. */
typedef struct progress_bar {
    size_t index, count;
    double next_drawing, done;
    bool drawn;
} progress_bar;

static progress_bar bar_for(size_t count) {
    return (progress_bar){.count = count,
                          .next_drawing = isatty(STDERR_FILENO) ? clock_seconds() + 0.2 : INFINITY};
}

static bool draw(void *context, double done) {
    static const char full[] = "########################################";
    progress_bar *bar = context;
    bar->done = ((double)bar->index + done) / (double)bar->count;
    if (clock_seconds() >= bar->next_drawing) {
        fprintf(stderr, "\r[%-40.*s] %3.0f%%", (int)(40 * bar->done), full, 100 * bar->done);
        bar->next_drawing = clock_seconds() + 0.1;
        bar->drawn = true;
    }
    return true;
}

static void erase(const progress_bar *bar) {
    if (bar->drawn)
        fprintf(stderr, "\r%47s\r", "");
}

static bool print(text *out, bg_error *error) {
    if (out->failed)
        return OUT_OF_MEMORY(error);
    bool written = fwrite(out->data, 1, out->length, stdout) == out->length && fflush(stdout) == 0;
    text_clear(out);
    return written || REFUSE(error, "output", "", "cannot write the output: %s", strerror(errno));
}

static bool print_solution(solution_writer *writer, text *out, bg_error *error) {
    bool ok = true;
    for (bool more = true; ok && more;) {
        more = solution_write_piece(writer, out);
        text_add(out, !more && writer->form == FORMAT_JSON ? "}\n" : "");
        ok = writer->arrays.failed ? OUT_OF_MEMORY(error) : print(out, error);
    }
    return ok;
}

static run_status status_of(const bg_result *result) {
    return result->failure.code == FAIL_NONE ? RUN_SUCCEEDED : RUN_FAILED;
}

static int solve_and_print(const bg_problem *problem, format form, const char *picked,
                           bg_error *error) {
    int64_t started = clock_unix_milliseconds();
    progress_bar bar = bar_for(1);
    bg_result *result = bg_solve(problem, draw, &bar);
    erase(&bar);
    run_order order;
    text out = {0}, report = {0};
    if (result)
        put_report(&report, result);
    bool ok = (run_order_make(problem, &order) && result && !report.failed) || OUT_OF_MEMORY(error);
    solution_writer writer = {0};
    ok = ok && solution_writer_start(&writer, solution_in_memory(result, report.data), form, picked,
                                     error);
    bool failed = ok && result->failure.code != FAIL_NONE;
    if (ok && form == FORMAT_JSON) {
        put_run_open(&out, &(run_view){order.id, run_status_names[status_of(result)],
                                       order.spec.data, report.data, failed ? bar.done : 1, started,
                                       started, clock_unix_milliseconds(), false});
        text_add(&out, ",\"solution\":");
    }
    ok = ok && print_solution(&writer, &out, error);
    solution_writer_free(&writer);
    /* Warnings go to standard error, because CSV and .npy have no place for them, and in JSON
     * they are easily missed. */
    const char *code, *message;
    for (size_t i = 0; ok && (code = bg_result_warning(result, i, &message)) != NULL; i++)
        fprintf(stderr, "burgersd: warning: %s: %s\n", code, message);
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
    if (!format_named(given->format, SOLUTION_FORMATS, &form, error))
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

typedef struct solved_member {
    text summary; /* `summary.failed` is set if memory ran out */
    run_status status;
} solved_member;

static solved_member solve_member(const settings *given, const study_member *member,
                                  progress_bar *bar) {
    bg_error ignored;
    bg_problem *problem = problem_parse(member->order.spec.data, member->order.spec.length,
                                        &given->service.policy, &ignored);
    bg_result *result = problem ? bg_solve(problem, draw, bar) : NULL;
    solved_member solved = {.summary.failed = !result, .status = RUN_FAILED};
    if (result) {
        put_summary(&solved.summary, problem, result);
        solved.status = status_of(result);
    }
    bg_result_free(result);
    bg_problem_free(problem);
    return solved;
}

static bool print_study(const study_plan *plan, const solved_member *solved, format form,
                        int64_t started, bg_error *error) {
    study_writer writer = {.form = form,
                           .view = {plan->id, run_status_names[RUN_SUCCEEDED], plan->spec.data,
                                    plan->count, plan->count, started, false}};
    text out = {0};
    bool ok = true;
    for (int writing = !study_writer_needs_columns(&writer); writing < 2; writing++) {
        if (writing)
            study_writer_open(&writer, &out);
        for (size_t i = 0; ok && i < plan->count; i++) {
            finished_member member = {i, plan->members[i].label.data,
                                      run_status_names[solved[i].status], solved[i].summary.data};
            if (writing)
                study_writer_add(&writer, &member, &out);
            else
                study_writer_find_columns(&writer, &member);
            ok = !writing || print(&out, error);
        }
    }
    study_writer_close(&writer, &out);
    text_add(&out, form == FORMAT_JSON ? "\n" : "");
    ok = ok && print(&out, error);
    study_writer_free(&writer);
    text_free(&out);
    return ok;
}

static int solve_study(const settings *given, const study_plan *plan, format form,
                       bg_error *error) {
    int64_t started = clock_unix_milliseconds();
    solved_member *solved = calloc(plan->count, sizeof *solved);
    progress_bar bar = bar_for(plan->count);
    size_t failures = 0;
    bool ok = solved != NULL;
    for (; ok && bar.index < plan->count; bar.index++) {
        solved[bar.index] = solve_member(given, &plan->members[bar.index], &bar);
        failures += solved[bar.index].status != RUN_SUCCEEDED;
        ok = !solved[bar.index].summary.failed;
    }
    erase(&bar);
    ok = (ok || OUT_OF_MEMORY(error)) && print_study(plan, solved, form, started, error) &&
         (failures == 0 ||
          REFUSE(error, "failed", "", "%zu of the study's %zu runs failed; their rows say why",
                 failures, plan->count));
    for (size_t i = 0; i < bar.index; i++)
        text_free(&solved[i].summary);
    free(solved);
    return ok ? EXIT_OK : EXIT_FAILED;
}

static int run_study(const settings *given, const json_t *document, bg_error *error) {
    format form;
    study_plan plan = {0};
    bool valid =
        (!given->field ||
         REFUSE(error, "usage", "",
                "--field picks from the outputs of one run; leave it out for a study")) &&
        format_named(given->format, TABLE_FORMATS, &form, error) &&
        study_read(document, &given->service.policy, given->service.most_study_runs, &plan, error);
    int status = valid ? solve_study(given, &plan, form, error) : EXIT_BAD_INPUT;
    study_plan_free(&plan);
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
    if (status == EXIT_OK && !print(&out, error))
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
