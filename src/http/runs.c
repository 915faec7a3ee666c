#include "http/runs.h"

#include "base/names.h"
#include "http/query.h"
#include "http/reply.h"
#include "http/request_pool.h"
#include "http/solution.h"
#include "runtime/json_writer.h"
#include "solve/schemes.h"
#include "wire/analysis.h"
#include "wire/outcome.h"
#include "wire/spec_read.h"

#include <string.h>

void put_record_open(text *out, const run_record *record) {
    put_run_open(out, &(run_view){
                          .id = record->id,
                          .status = run_status_names[record->status],
                          .spec = record->spec.data,
                          .report = record->report.length ? record->report.data : NULL,
                          .progress = record->progress,
                          .created_at = record->created_at,
                          .started_at = record->started_at,
                          .finished_at = record->finished_at,
                          .linked = true,
                      });
}

static void reply_with_run(request *r) {
    bool final = run_status_is_final(r->record.status);
    put_record_open(&r->out, &r->record);
    if (r->submitted)
        reply_header(r, "Location", "/v1/runs/%s", r->record.id);
    if (r->includes_solution && r->record.points > 0) {
        reply_header(r, "Vary", "Accept-Encoding");
        text_add(&r->out, ",\"solution\":");
        if (solution_begin(r, FORMAT_JSON, NULL))
            solution_stream(r, "}\n");
        return;
    }
    json_put_close(&r->out, '}');
    reply_json(r, r->submitted && !final ? 202 : 200);
}

static void await_run(request *r) {
    r->version = waiters_version(r->service->context.waiters, r->name);
    if (!reply_unless_ok(r, service_get(r->service, r->name, &r->record), "run"))
        return;
    if (!run_status_is_final(r->record.status) && request_has_time(r)) {
        request_wait(r, r->name, r->deadline, await_run);
        return;
    }
    if (r->submitted && !request_commit(r, STORE_OK, ""))
        return;
    if (!r->submitted && run_status_is_final(r->record.status))
        service_touch(r->service, r->name);
    r->cacheable = !r->submitted && r->record.reusable;
    reply_with_run(r);
}

static bool read_options(request *r, double default_wait) {
    const char *include = request_query(r, "include");
    r->includes_solution = include != NULL;
    if (include && !names_match(include, "solution"))
        reply_problem(r, 422, "invalid-query", "include cannot be '%.40s'; write include=solution",
                      include);
    return r->status == 0 && request_read_wait(r, default_wait);
}

/* Gives NULL after refusing the request. Free the order's spec either way. */
static bg_problem *read_problem(request *r, run_order *order) {
    bg_error error;
    *order = (run_order){0};
    bg_problem *problem =
        problem_parse(r->body.data, r->body.length, &r->service->context.settings.policy, &error);
    if (problem && (run_order_make(problem, order) || OUT_OF_MEMORY(&error)))
        return problem;
    bg_problem_free(problem);
    reply_error(r, &error);
    return NULL;
}

/* A hit takes one read, and needs no hold, unless its solution is wanted too. */
static void submit(request *r, const run_order *order) {
    memcpy(r->name, order->id, sizeof r->name);
    r->version = waiters_version(r->service->context.waiters, r->name);
    if (r->includes_solution && !request_hold(r))
        return;
    store_status status = service_find_hit(r->service, r->name, &r->record);
    bool hit = status == STORE_OK;
    if (status == STORE_NOT_FOUND &&
        (status = service_hold(r->service, &r->held, r->name)) == STORE_OK)
        status = service_submit(r->service, order);
    r->submitted = reply_unless_ok(r, status, "run");
    if (!r->submitted)
        return;
    reply_header(r, "X-Cache", hit ? "hit" : "miss");
    r->cacheable = hit;
    (hit ? reply_with_run : await_run)(r);
}

void runs_submit(request *r) {
    if (!read_options(r, 30))
        return;
    run_order order;
    bg_problem_free(read_problem(r, &order));
    if (r->status == 0)
        submit(r, &order);
    text_free(&order.spec);
}

void runs_validate(request *r) {
    run_order order;
    bg_problem *problem = read_problem(r, &order);
    if (problem &&
        reply_unless_ok(r, put_validation(&r->out, problem, &order) ? STORE_OK : STORE_UNAVAILABLE,
                        ""))
        reply_json(r, 200);
    bg_problem_free(problem);
    text_free(&order.spec);
}

void runs_analyse(request *r) {
    bg_error error;
    bg_problem *problem =
        problem_parse(r->body.data, r->body.length, &r->service->context.settings.policy, &error);
    if (problem && put_analysis(&r->out, problem, &error))
        reply_json(r, 200);
    else
        reply_error(r, &error);
    bg_problem_free(problem);
}

void runs_get(request *r) {
    if (read_options(r, 0) && (!(r->includes_solution || request_has_time(r)) || request_hold(r)))
        await_run(r);
}

void runs_cancel(request *r) {
    if (request_hold(r) && request_commit(r, service_cancel(r->service, r->name), "run"))
        await_run(r);
}

void runs_delete(request *r) {
    if (request_commit(r, service_remove(r->service, r->name), "run"))
        reply_with(r, 204, NULL);
}

/* Gives the names that a filter may have, by index, and then NULL. */
typedef const char *name_source(size_t index);

static const char *status_name(size_t index) {
    return index < RUN_STATUSES ? run_status_names[index] : NULL;
}

static const char *equation_name(size_t index) {
    return index == 0 ? "typed" : named_equations[index - 1].name;
}

static const char *scheme_name(size_t index) {
    return index == 0 ? scheme_typed.name : schemes[index - 1] ? schemes[index - 1]->name : NULL;
}

/* Gives the index of the filter's value, or -1 if it is absent or refused. */
static int read_filter(request *r, const char *parameter, name_source *name) {
    name_hint hint = {.typed = request_query(r, parameter)};
    for (size_t i = 0; hint.typed && name(i); i++) {
        if (names_match(hint.typed, name(i)))
            return (int)i;
        name_hint_offer(&hint, name(i));
    }
    if (hint.typed)
        reply_problem(r, 422, "invalid-query", "%s cannot be '%.40s'; %s", parameter, hint.typed,
                      name_hint_sentence(&hint));
    return -1;
}

static void add_to_page(void *context, run_record *record) {
    page *listed = context;
    if (!page_admits(listed, record->attempt.serial))
        return;
    service_refresh(listed->request->service, record);
    put_record_open(&listed->request->out, record);
    json_put_close(&listed->request->out, '}');
}

void runs_list(request *r) {
    list_filter filter;
    if (!request_read_page(r, &filter))
        return;
    filter.status = read_filter(r, "status", status_name);
    int equation = read_filter(r, "equation", equation_name),
        method = read_filter(r, "scheme", scheme_name);
    filter.equation = equation < 0 ? NULL : equation_name((size_t)equation);
    filter.scheme = method < 0 ? NULL : scheme_name((size_t)method);
    if (r->status)
        return;
    page listed = page_open(r, "runs", &filter);
    page_close(&listed, store_list(r->service->context.store, &filter, add_to_page, &listed));
}
