#include "http/studies.h"

#include "http/query.h"
#include "http/reply.h"
#include "http/request_pool.h"
#include "http/study_stream.h"
#include "wire/document.h"
#include "wire/study_writer.h"

#include <string.h>

static void await_study(request *r) {
    r->version = waiters_version(r->service->context.waiters, NULL);
    bool final = true;
    if (request_has_time(r) &&
        !reply_unless_ok(r, store_study_is_final(r->service->context.store, r->name, &final),
                         "study"))
        return;
    if (!final) {
        request_wait(r, NULL, r->deadline, await_study);
        return;
    }
    run_status status;
    if (!reply_unless_ok(r, study_stream_begin(r, r->form, &status), "study") ||
        (r->submitted && !request_commit(r, STORE_OK, "")))
        return;
    if (run_status_is_final(status))
        service_touch(r->service, r->name);
    /* A table cannot say for itself that rows are still to come. */
    reply_header(r, "X-Study-Status", "%s", run_status_names[status]);
    reply_header(r, "Vary", "Accept");
    if (r->submitted)
        reply_header(r, "Location", "/v1/studies/%s", r->name);
    study_stream_send(r, r->submitted && !run_status_is_final(status) ? 202 : 200,
                      r->form == FORMAT_JSON ? "\n" : "");
}

static table_options table_options_of(const request *r) {
    return (table_options){r->form, request_query(r, "columns"), request_query(r, "pivot")};
}

void studies_submit(request *r) {
    if (!request_read_format(r, TABLE_FORMATS) || !request_read_wait(r, 30))
        return;
    const service_settings *settings = &r->service->context.settings;
    bg_error error;
    study_plan plan = {0};
    bool hit = false;
    json_t *document = document_parse(r->body.data, r->body.length, &error);
    if (document &&
        study_read(document, &settings->policy, settings->most_study_runs, &plan, &error) &&
        study_check_options(&plan, &settings->policy, table_options_of(r), &error)) {
        memcpy(r->name, plan.id, sizeof r->name);
        r->submitted = request_hold(r) &&
                       reply_unless_ok(r, service_submit_study(r->service, &plan, &hit), "study");
    } else {
        reply_error(r, &error);
    }
    study_plan_free(&plan);
    json_decref(document);
    if (!r->submitted)
        return;
    reply_header(r, "X-Cache", hit ? "hit" : "miss");
    await_study(r);
}

void studies_get(request *r) {
    if (!request_read_format(r, TABLE_FORMATS) || !request_read_wait(r, 0))
        return;
    bg_error error;
    if (!study_check_format(table_options_of(r), &error))
        reply_error(r, &error);
    else if (request_hold(r))
        await_study(r);
}

void studies_cancel(request *r) {
    if (request_hold(r) && request_commit(r, service_cancel_study(r->service, r->name), "study"))
        await_study(r);
}

void studies_delete(request *r) {
    if (request_commit(r, service_remove_study(r->service, r->name), "study"))
        reply_with(r, 204, NULL);
}

static void add_to_page(void *context, const study_record *record) {
    page *listed = context;
    study_view view = study_view_of(record);
    if (!page_admits(listed, record->serial))
        return;
    put_study_open(&listed->request->out, &view);
    put_study_close(&listed->request->out, &view);
}

void studies_list(request *r) {
    list_filter filter;
    if (!request_read_page(r, &filter))
        return;
    page listed = page_open(r, "studies", &filter);
    page_close(&listed,
               store_list_studies(r->service->context.store, &filter, add_to_page, &listed));
}
