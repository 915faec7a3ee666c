/* burgersd run, for a study: solves its members on all cores, and prints its table. */
#include "base/clock.h"
#include "cli/commands.h"
#include "cli/output.h"
#include "cli/progress_bar.h"
#include "problem/estimate.h"
#include "service/memory_budget.h"
#include "wire/outcome.h"
#include "wire/spec_read.h"
#include "wire/study_writer.h"

#include <stdlib.h>

typedef struct solved_member {
    text summary;
    run_status status;
} solved_member;

/* What is printed on a terminal for one kind of warning or failure. */
typedef struct remark {
    size_t count, first_row;
    char message[MESSAGE_SIZE]; /* that of the first row */
} remark;

typedef struct study_job {
    const settings *given;
    const study_plan *plan;
    solved_member *solved;
    progress_bar bar;
    memory_budget memory;
    pthread_mutex_t remarks_lock;
    remark warnings[WARNING_CODES], failures[FAILURE_CODES];
} study_job;

static void add_remark(remark *to, size_t row, const char *message) {
    if (to->count++ > 0 && row > to->first_row)
        return;
    to->first_row = row;
    snprintf(to->message, sizeof to->message, "%s", message);
}

static void add_remarks(study_job *job, size_t row, const bg_result *result) {
    pthread_mutex_lock(&job->remarks_lock);
    for (warning_code code = 0; code < WARNING_CODES; code++)
        if (report_has(&result->report, code))
            add_remark(&job->warnings[code], row, result->report.warnings[code]);
    if (result->failure.code != FAIL_NONE)
        add_remark(&job->failures[result->failure.code], row, result->failure.message);
    pthread_mutex_unlock(&job->remarks_lock);
}

/* Returns false if memory runs out. */
static bool solve_member(void *context, size_t index, bool on_own_thread) {
    (void)on_own_thread;
    study_job *job = context;
    const text *spec = &job->plan->members[index].order.spec;
    bg_error ignored;
    bg_problem *problem =
        problem_parse(spec->data, spec->length, &job->given->service.policy, &ignored);
    if (!problem)
        return false;
    double bytes = estimate_work(problem).bytes;
    while (!memory_budget_try_reserve(&job->memory, bytes)) {
    }
    run_progress progress = {.bar = &job->bar};
    bg_result *result = bg_solve(problem, progress_bar_advance, &progress);
    progress_bar_advance(&progress, 1);
    solved_member *solved = &job->solved[index];
    if (result) {
        put_summary(&solved->summary, problem, result);
        solved->status = result->failure.code == FAIL_NONE ? RUN_SUCCEEDED : RUN_FAILED;
        add_remarks(job, index, result);
    }
    bool ok = result && !solved->summary.failed;
    bg_result_free(result);
    bg_problem_free(problem);
    memory_budget_release(&job->memory, bytes);
    return ok;
}

static bool solve_members(study_job *job) {
    const run_policy *policy = &job->given->service.policy;
    size_t count = job->plan->count;
    progress_bar_start(&job->bar, count);
    memory_budget_init(&job->memory, policy->bytes);
    pthread_mutex_init(&job->remarks_lock, NULL);
    /* The threads serve one loop at a time, so a lone member keeps them for its own grid. */
    bool ok = count == 1 ? solve_member(job, 0, true)
                         : run_policy_share(policy, count, solve_member, job);
    pthread_mutex_destroy(&job->remarks_lock);
    memory_budget_destroy(&job->memory);
    progress_bar_finish(&job->bar);
    return ok;
}

static void write_remarks(text *out, const char *kind, const remark *remarks,
                          const char *const names[], size_t codes) {
    text paragraph = {0};
    for (size_t code = 0; code < codes; code++) {
        const remark *each = &remarks[code];
        if (each->count == 0)
            continue;
        text_format(&paragraph, "%s %s, in %zu run%s. In run %zu: %s", kind, names[code],
                    each->count, each->count == 1 ? "" : "s", each->first_row + 1, each->message);
        text_add(out, "\n");
        add_paragraph(out, &paragraph);
    }
    text_free(&paragraph);
}

static finished_member member_at(const study_job *job, size_t i) {
    return (finished_member){i, job->plan->members[i].label.data,
                             run_status_names[job->solved[i].status], job->solved[i].summary.data};
}

static bool print_study(const study_job *job, format form, int64_t started, bg_error *error) {
    const study_plan *plan = job->plan;
    study_writer writer = {.form = form,
                           .view = {plan->id, run_status_names[RUN_SUCCEEDED], plan->spec.data,
                                    plan->count, plan->count, started, false},
                           .columns = job->given->columns,
                           .pivot = job->given->pivot,
                           .is_checked = true,
                           .terminal_width = terminal_width()};
    for (size_t i = 0; study_writer_needs_columns(&writer) && i < plan->count; i++) {
        finished_member member = member_at(job, i);
        study_writer_find_columns(&writer, &member);
    }
    text out = {0};
    bool ok = study_writer_open(&writer, &out);
    if (!ok)
        *error = writer.refusal;
    for (size_t i = 0; ok && i < plan->count; i++) {
        finished_member member = member_at(job, i);
        study_writer_add(&writer, &member, &out);
        ok = print_text(&out, error);
    }
    study_writer_close(&writer, &out);
    text_add(&out, form == FORMAT_JSON ? "\n" : "");
    if (form == FORMAT_TERMINAL) {
        write_remarks(&out, "Warning", job->warnings, warning_names, WARNING_CODES);
        write_remarks(&out, "Failure", job->failures, failure_names, FAILURE_CODES);
        text_add(&out,
                 "\nFor all columns, use --format csv or json; for a paper, latex or pgfplots.\n");
    }
    ok = ok && print_text(&out, error);
    study_writer_free(&writer);
    text_free(&out);
    return ok;
}

static int solve_study(const settings *given, const study_plan *plan, format form,
                       bg_error *error) {
    int64_t started = clock_unix_milliseconds();
    study_job job = {
        .given = given, .plan = plan, .solved = calloc(plan->count, sizeof(solved_member))};
    bool ok = ((job.solved && solve_members(&job)) || OUT_OF_MEMORY(error)) &&
              print_study(&job, form, started, error);
    size_t failures = 0;
    for (size_t code = 0; code < FAILURE_CODES; code++)
        failures += job.failures[code].count;
    ok = ok && (failures == 0 || REFUSE(error, "failed", "",
                                        "%zu of the study's %zu runs failed; their rows say why",
                                        failures, plan->count));
    for (size_t i = 0; job.solved && i < plan->count; i++)
        text_free(&job.solved[i].summary);
    free(job.solved);
    return ok ? EXIT_OK : EXIT_FAILED;
}

int run_study(const settings *given, const json_t *document, bg_error *error) {
    const run_policy *policy = &given->service.policy;
    table_options options = {.columns = given->columns, .pivot = given->pivot};
    study_plan plan = {0};
    bool valid = (!given->field || REFUSE(error, "usage", "",
                                          "--field picks from the outputs of one run; leave it out "
                                          "for a study, or use --columns")) &&
                 choose_format(given->format, TABLE_FORMATS, &options.form, error) &&
                 study_read(document, policy, given->service.most_study_runs, &plan, error) &&
                 study_check_options(&plan, policy, options, error);
    int status = valid ? solve_study(given, &plan, options.form, error) : EXIT_BAD_INPUT;
    study_plan_free(&plan);
    return status;
}
