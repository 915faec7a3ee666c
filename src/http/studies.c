/* /v1/studies. */
#include "http/routes.h"
#include "wire/document.h"
#include "wire/study_rows.h"

#include <string.h>

static study_view view_of(const study_record *record) {
    return (study_view){record->id,
                        run_status_names[record->status],
                        record->spec,
                        record->members,
                        record->finished,
                        record->created_at,
                        true};
}

typedef struct study_reply {
    text *out;
    format form;
    study_rows rows;
    run_status status;
} study_reply;

static void add_row(void *context, size_t position, const char *label, run_status status,
                    const char *summary) {
    study_rows_add(&((study_reply *)context)->rows, position, label, run_status_names[status],
                   summary);
}

static void add_study(void *context, const study_record *record) {
    study_reply *reply = context;
    study_view view = view_of(record);
    reply->status = record->status;
    if (reply->form == FORMAT_JSON)
        put_study(reply->out, &view, &reply->rows);
}

store_status put_stored_study(request *r, format form, run_status *status) {
    study_reply reply = {.out = &r->out, .form = form};
    store_status found = store_get_study(r->service->store, r->name, add_row, add_study, &reply);
    if (found == STORE_OK && form != FORMAT_JSON)
        put_table(&r->out, &reply.rows, form);
    *status = reply.status;
    text_free(&reply.rows.json);
    return found;
}

static void await_study(request *r) {
    r->stamp = watch_stamp(r->service->watch, NULL);
    bool final = true;
    if (request_has_time(r) &&
        !reply_unless_ok(r, store_study_is_final(r->service->store, r->name, &final), "study"))
        return;
    if (!final) {
        request_wait(r, NULL, r->deadline, await_study);
        return;
    }
    run_status status;
    if (!reply_unless_ok(r, put_stored_study(r, r->form, &status), "study"))
        return;
    /* A table cannot say for itself that rows are still to come. */
    reply_header(r, "X-Study-Status", "%s", run_status_names[status]);
    reply_header(r, "Vary", "Accept");
    if (r->submitted)
        reply_header(r, "Location", "/v1/studies/%s", r->name);
    text_add(&r->out, r->form == FORMAT_JSON ? "\n" : "");
    reply_with(r, r->submitted && !run_status_is_final(status) ? 202 : 200,
               formats[r->form].media_type);
}

void studies_submit(request *r) {
    if (!request_read_format(r, TABLE_FORMATS) || !request_read_wait(r, 30))
        return;
    const service_settings *settings = &r->service->settings;
    bg_error error;
    study_plan plan = {0};
    bool hit = false;
    json_t *document = document_parse(r->body.data, r->body.length, &error);
    if (document &&
        study_read(document, &settings->policy, settings->most_study_runs, &plan, &error))
        r->submitted = reply_unless_ok(r, service_submit_study(r->service, &plan, &hit), "study");
    else
        reply_error(r, &error);
    memcpy(r->name, plan.id, sizeof r->name);
    study_plan_free(&plan);
    json_decref(document);
    if (!r->submitted)
        return;
    reply_header(r, "X-Cache", hit ? "hit" : "miss");
    await_study(r);
}

void studies_get(request *r) {
    if (request_read_format(r, TABLE_FORMATS) && request_read_wait(r, 0))
        await_study(r);
}

void studies_cancel(request *r) {
    if (reply_unless_ok(r, service_cancel_study(r->service, r->name, false), "study"))
        await_study(r);
}

void studies_delete(request *r) {
    if (reply_unless_ok(r, service_cancel_study(r->service, r->name, true), "study"))
        reply_with(r, 204, NULL);
}

static void add_to_page(void *context, const study_record *record) {
    page *listed = context;
    study_view view = view_of(record);
    if (page_admits(listed, record->serial))
        put_study(&listed->request->out, &view, NULL);
}

void studies_list(request *r) {
    list_filter filter;
    if (!request_read_page(r, &filter))
        return;
    page listed = page_open(r, "studies", &filter);
    page_close(&listed, store_list_studies(r->service->store, &filter, add_to_page, &listed));
}
