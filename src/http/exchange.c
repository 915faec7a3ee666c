#include "http/exchange.h"

#include "base/clock.h"
#include "base/decimal.h"
#include "http/assets.h"
#include "http/clients.h"
#include "http/guards.h"
#include "http/gzip.h"
#include "http/query.h"
#include "http/reply.h"
#include "http/reply_cache.h"
#include "http/request_pool.h"
#include "http/routes.h"
#include "http/study_stream.h"
#include "runtime/log.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* As multiples of --max-body: how much of all bodies is held at once, and how much of one that is
 * too large is read and thrown away, so that its sender gets the refusal and not a broken pipe. */
enum { MOST_BODIES_HELD = 8, MOST_BODIES_DISCARDED = 8 };

static ssize_t read_stream(void *context, uint64_t position, char *buffer, size_t room) {
    (void)position;
    request *r = context;
    if (r->broken || r->out.failed) /* Cutting the connection shows that the reply is not whole. */
        return MHD_CONTENT_READER_END_WITH_ERROR;
    size_t count = r->out.length - r->sent < room ? r->out.length - r->sent : room;
    if (count > 0) {
        memcpy(buffer, r->out.data + r->sent, count);
        r->sent += count;
        return (ssize_t)count;
    }
    if (!r->streaming)
        return MHD_CONTENT_READER_END_OF_STREAM;
    text_clear(&r->out);
    r->sent = 0;
    return request_pool_submit(r) ? 0 : MHD_CONTENT_READER_END_WITH_ERROR;
}

static struct MHD_Response *make_body(request *r) {
    if (r->asset)
        return MHD_create_response_from_buffer(r->asset->size, (void *)r->asset->bytes,
                                               MHD_RESPMEM_PERSISTENT);
    /* A 304 may give no length but that of the full reply, so it goes as a stream of none. */
    if (!r->streaming && r->status != 304)
        return r->out.failed ? NULL
                             : MHD_create_response_from_buffer(r->out.length, r->out.data,
                                                               MHD_RESPMEM_MUST_COPY);
    struct MHD_Response *response =
        MHD_create_response_from_callback(MHD_SIZE_UNKNOWN, 32768, read_stream, r, NULL);
    /* Version 0.9.75 would send the closing chunk of a body that HEAD and 304 do not have. */
    if (response && (strcmp(r->method, "HEAD") == 0 || r->status == 304))
        MHD_set_response_options(response, MHD_RF_HTTP_1_0_COMPATIBLE_STRICT, MHD_RO_END);
    return response;
}

static enum MHD_Result send_reply(request *r) {
    size_t size = r->out.length;
    struct MHD_Response *response = make_body(r);
    if (!response)
        return MHD_NO;
    const char *origin = guard_allowed_origin(r);
    bool whole =
        MHD_add_response_header(response, "X-Content-Type-Options", "nosniff") &&
        MHD_add_response_header(response, "Vary", "Origin") &&
        (!r->media_type || MHD_add_response_header(response, "Content-Type", r->media_type));
    if (origin)
        whole = whole && MHD_add_response_header(response, "Access-Control-Allow-Origin", origin) &&
                MHD_add_response_header(response, "Access-Control-Expose-Headers",
                                        "Location, X-Cache, ETag, Retry-After, "
                                        "Content-Disposition, X-Run-Status, X-Study-Status");
    for (size_t i = 0; i < r->header_count; i++)
        whole = whole && MHD_add_response_header(response, r->headers[i].name, r->headers[i].value);
    enum MHD_Result queued =
        whole ? MHD_queue_response(r->connection, (unsigned)r->status, response) : MHD_NO;
    r->cacheable = r->cacheable && whole;
    reply_cache_offer(r->server->reply_cache, r, response, size);
    return queued;
}

static void refuse_size(request *r) {
    reply_problem(r, 413, "body-too-large",
                  "the body is over the limit of %.0f bytes; send fewer samples or points, or "
                  "raise --max-body",
                  r->server->settings.body_bytes);
}

/* A reply to the headers alone closes the connection, so a refusal normally waits for the body. */
static enum MHD_Result begin(request *r) {
    server *s = r->server;
    const char *length = request_header(r, "Content-Length");
    double announced = length ? strtod(length, NULL) : 0;
    /* A cluster's probes name the node's own address, and their replies give nothing away. */
    const route *found = route_matching(r);
    if (guard_source(r, found && found->health_check) && route_accept(r, found) && guard_token(r) &&
        (r->route->open || request_check_query(r, r->route->query))) {
        if (announced > s->settings.body_bytes)
            refuse_size(r);
        else if (s->draining && !(r->route->health_check && r->route->immediate))
            reply_problem(r, 503, "stopping", "the daemon is stopping; try again once it is back");
    }
    bool spare_the_upload =
        request_header(r, "Expect") || announced > MOST_BODIES_DISCARDED * s->settings.body_bytes;
    return r->status && spare_the_upload ? send_reply(r) : MHD_YES;
}

static enum MHD_Result receive(request *r, const char *upload, size_t size) {
    server *s = r->server;
    r->received += size;
    if (r->status == 0 && (double)r->received > s->settings.body_bytes)
        refuse_size(r);
    if (r->status == 0 && r->received > 65536 &&
        (double)s->buffered_bytes > MOST_BODIES_HELD * s->settings.body_bytes)
        reply_problem(r, 503, "unavailable",
                      "too many large requests are arriving at once; try again shortly");
    if (r->status)
        return (double)r->received <= MOST_BODIES_DISCARDED * fmax(s->settings.body_bytes, 1 << 20)
                   ? MHD_YES
                   : MHD_NO;
    size_t before = r->body.length;
    text_add_bytes(&r->body, upload, size);
    s->buffered_bytes += r->body.length - before;
    reply_unless_ok(r, r->body.failed ? STORE_UNAVAILABLE : STORE_OK, "");
    return MHD_YES;
}

static enum MHD_Result dispatch(request *r) {
    r->dispatched = true;
    client_set_sending(r->connection, false);
    if (r->status)
        return send_reply(r);
    struct MHD_Response *ready = reply_cache_find(r->server->reply_cache, r);
    if (ready) {
        r->status = 200;
        return MHD_queue_response(r->connection, 200, ready);
    }
    r->step = r->route->handler;
    if (!r->route->immediate)
        return request_pool_submit(r) ? MHD_YES : MHD_NO;
    r->step(r);
    return send_reply(r);
}

enum MHD_Result exchange_advance(void *context, struct MHD_Connection *connection, const char *path,
                                 const char *method, const char *version, const char *upload,
                                 size_t *upload_size, void **state) {
    (void)version;
    server *s = context;
    request *r = *state;
    if (!r) {
        r = *state = malloc(sizeof *r);
        if (!r)
            return MHD_NO;
        *r = (request){.server = s,
                       .service = s->service,
                       .connection = connection,
                       .method = method,
                       .path = path,
                       .began = clock_seconds()};
        s->active++;
        client_set_sending(connection, true); /* The time that it was idle does not count. */
        return begin(r);
    }
    size_t size = *upload_size;
    *upload_size = 0;
    if (size > 0)
        return receive(r, upload, size);
    return r->dispatched ? send_reply(r) : dispatch(r);
}

void exchange_end(void *context, struct MHD_Connection *connection, void **state,
                  enum MHD_RequestTerminationCode how) {
    server *s = context;
    request *r = *state;
    if (!r)
        return;
    if (r->status >= FIRST_STATUS)
        s->answered[r->route ? r->route - routes + 1 : 0][r->status - FIRST_STATUS]++;
    if (log_wants(LOG_INFO))
        log_line(LOG_INFO, "request", "method", r->method, "path", r->path, "#status",
                 decimal(r->status).text, "#seconds",
                 decimal(round(1e6 * (clock_seconds() - r->began)) / 1e6).text, "#completed",
                 how == MHD_REQUEST_TERMINATED_COMPLETED_OK ? "true" : "false", NULL);
    client_set_sending(connection, true);
    s->buffered_bytes -= r->body.length;
    s->active--;
    text_free(&r->body);
    text_free(&r->out);
    store_let_go(s->service->context.store, &r->held);
    run_record_free(&r->record);
    study_stream_free(r->study);
    solution_writer_free(&r->writer);
    gzip_free(r->gzip);
    free(r);
    *state = NULL;
}
