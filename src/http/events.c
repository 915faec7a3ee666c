#include "http/events.h"

#include "base/clock.h"
#include "http/reply.h"
#include "http/request_pool.h"
#include "http/runs.h"
#include "http/study_stream.h"
#include "runtime/json_writer.h"

/* A departed client is noticed only by writing to it, and proxies drop silent streams. */
static const double HEARTBEAT_PERIOD = 2, PROGRESS_PERIOD = 0.1;

static void add_progress(request *r, run_status status, double progress) {
    double now = clock_seconds();
    if (r->last_event == 0 || status != r->last_status || progress != r->last_progress) {
        text_add(&r->out, "event: progress\ndata: {");
        json_put_string(&r->out, "id", r->name);
        json_put_string(&r->out, "status", run_status_names[status]);
        json_put_number(&r->out, "progress", progress);
        text_add(&r->out, "}\n\n");
    } else if (now - r->last_event >= HEARTBEAT_PERIOD) {
        text_add(&r->out, ": heartbeat\n\n");
    } else {
        return;
    }
    r->last_event = now;
    r->last_status = status;
    r->last_progress = progress;
}

/* Sends what the step made, or waits for more. An outage of the store is waited out. */
static void conclude(request *r, store_status status, bool final, const char *what,
                     request_step *step) {
    if (r->status == 0) {
        if (!reply_unless_ok(r, status, what))
            return;
        reply_header(r, "Cache-Control", "no-store");
        reply_header(r, "X-Accel-Buffering", "no");
        reply_with(r, 200, "text/event-stream");
    }
    if (status != STORE_OK) {
        text_clear(&r->out);
        if (status == STORE_NOT_FOUND)
            text_format(&r->out, "event: deleted\ndata: {\"id\":\"%s\"}\n\n", r->name);
        else
            add_progress(r, r->last_status, r->last_progress);
    }
    r->deadline = clock_seconds() + 1;
    r->streaming = r->status == 200 && status != STORE_NOT_FOUND &&
                   !(status == STORE_OK && final) && request_has_time(r);
    r->step = step;
    if (r->streaming && r->out.length == 0)
        request_wait(r, r->name, clock_seconds() + PROGRESS_PERIOD, step);
}

/* A step follows its own event at once; pacing keeps that from making a busy loop. */
static bool is_due(const request *r) {
    return clock_seconds() - r->last_event >= PROGRESS_PERIOD / 2;
}

void events_of_run(request *r) {
    r->version = waiters_version(r->service->context.waiters, r->name);
    if (!request_hold(r))
        return;
    store_status status = service_get(r->service, r->name, &r->record);
    bool final = status == STORE_OK && run_status_is_final(r->record.status);
    if (final) {
        text_add(&r->out, "event: done\ndata: ");
        put_record_open(&r->out, &r->record);
        text_add(&r->out, "}\n\n");
    } else if (status == STORE_OK && is_due(r)) {
        add_progress(r, r->record.status, r->record.progress);
    }
    conclude(r, status, final, "run", events_of_run);
}

static void add_study_progress(void *context, const study_record *record) {
    if (!run_status_is_final(record->status))
        add_progress(context, record->status, (double)record->finished / (double)record->members);
}

void events_of_study(request *r) {
    r->version = waiters_version(r->service->context.waiters, r->name);
    if (!request_hold(r))
        return;
    bool final = false;
    store_status status = store_study_is_final(r->service->context.store, r->name, &final);
    if (status == STORE_OK && final) {
        run_status ignored;
        status = study_stream_begin(r, FORMAT_JSON, &ignored);
    } else if (status == STORE_OK && is_due(r)) {
        status = store_get_study(r->service->context.store, r->name, add_study_progress, NULL, r);
    }
    conclude(r, status, final, "study", events_of_study);
    if (status == STORE_OK && final && r->status == 200) {
        text_add(&r->out, "event: done\ndata: ");
        study_stream_send(r, 200, "\n\n");
    }
}
