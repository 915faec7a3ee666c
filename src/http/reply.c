#include "http/reply.h"

#include "runtime/json_writer.h"

#include <microhttpd.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

void reply_header(request *r, const char *name, const char *format, ...) {
    if (r->header_count == MOST_REPLY_HEADERS)
        return;
    va_list arguments;
    va_start(arguments, format);
    r->headers[r->header_count].name = name;
    vsnprintf(r->headers[r->header_count++].value, sizeof r->headers[0].value, format, arguments);
    va_end(arguments);
}

void reply_with(request *r, int status, const char *media_type) {
    r->status = status;
    r->media_type = media_type;
    reply_unless_ok(r, r->out.failed ? STORE_UNAVAILABLE : STORE_OK, "");
}

void reply_json(request *r, int status) {
    text_add(&r->out, "\n");
    reply_with(r, status, "application/json");
}

/* Errors in JSON and in expressions start by saying where they are. */
static void put_place(text *out, const char *detail) {
    static const char *const names[] = {"line", "column"};
    for (size_t i = 0; i < COUNT_OF(names); i++) {
        char *end;
        if (strncmp(detail, names[i], strlen(names[i])) != 0)
            continue;
        json_put_number(out, names[i], (double)strtol(detail + strlen(names[i]), &end, 10));
        detail = end + strspn(end, ", ");
    }
}

static void refuse(request *r, int status, const bg_error *error) {
    text_free(&r->out);
    r->header_count = 0;
    r->streaming = r->cacheable = false;
    r->status = status;
    r->media_type = "application/problem+json";
    json_put_open(&r->out, NULL, '{');
    json_put_string(&r->out, "title", MHD_get_reason_phrase_for((unsigned)status));
    json_put_number(&r->out, "status", status);
    json_put_string(&r->out, "code", error->code);
    json_put_string(&r->out, "pointer", error->pointer);
    json_put_string(&r->out, "detail", error->message);
    put_place(&r->out, error->message);
    text_add(&r->out, "}\n");
    if (status == 429 || status == 503)
        reply_header(r, "Retry-After", "1");
}

void reply_problem(request *r, int status, const char *code, const char *format, ...) {
    bg_error error = {.code = code};
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(error.message, sizeof error.message, format, arguments);
    va_end(arguments);
    refuse(r, status, &error);
}

void reply_error(request *r, const bg_error *error) {
    bool not_json = error_is(error, "invalid-json") || error_is(error, "duplicate-key");
    refuse(r, not_json ? 400 : error_is(error, "out-of-memory") ? 503 : 422, error);
}

bool reply_unless_ok(request *r, store_status status, const char *what) {
    switch (status) {
    case STORE_OK:
        return true;
    case STORE_NOT_FOUND:
        reply_problem(r, 404, "not-found",
                      "there is no %s with this id; it may have been deleted or evicted, so post "
                      "its spec again",
                      what);
        break;
    case STORE_QUEUE_FULL:
        reply_problem(
            r, 429, "queue-full",
            "the queue holds %.0f runs at most, and has no room for this; try again shortly",
            r->service->context.settings.most_queued);
        break;
    case STORE_DISK_FULL:
        reply_problem(r, 507, "storage-full",
                      "the store's disk is full, and nothing was changed; free some space, delete "
                      "runs, or set --cache-size");
        break;
    case STORE_UNAVAILABLE:
        reply_problem(r, 503, "unavailable",
                      "the store cannot be reached, or memory is short; try again shortly");
        break;
    }
    return false;
}

bool request_hold(request *r) {
    return reply_unless_ok(r, service_hold(r->service, &r->held, r->name), "");
}

bool request_commit(request *r, store_status status, const char *what) {
    return reply_unless_ok(r, status == STORE_OK ? store_sync(r->service->context.store) : status,
                           what);
}

page page_open(request *r, const char *name, list_filter *filter) {
    json_put_open(&r->out, NULL, '{');
    json_put_open(&r->out, name, '[');
    return (page){.request = r, .items_left = filter->limit++};
}

bool page_admits(page *listed, int64_t serial) {
    enum { MOST_BYTES = 8 << 20 }; /* One spec alone can take megabytes. */
    bool admitted = listed->items_left-- > 0 && listed->request->out.length < MOST_BYTES;
    listed->more = !admitted;
    listed->last_serial = admitted ? serial : listed->last_serial;
    return admitted;
}

void page_close(const page *listed, store_status status) {
    request *r = listed->request;
    char cursor[24];
    snprintf(cursor, sizeof cursor, "%lld", (long long)listed->last_serial);
    json_put_close(&r->out, ']');
    json_put_string(&r->out, "next", listed->more ? cursor : NULL);
    json_put_close(&r->out, '}');
    if (reply_unless_ok(r, status, ""))
        reply_json(r, 200);
}
