#include "http/study_stream.h"

#include "base/clock.h"
#include "http/reply.h"
#include "http/request_pool.h"
#include "wire/study_writer.h"

#include <stdlib.h>

/* About how much is read from the store at once. */
enum { PIECE_BYTES = 1 << 18, ROW_BYTES = 128 };

/* A member as it was when the stream began. */
typedef struct seen_member {
    run_status status; /* not final if it was pending */
    size_t bytes;
} seen_member;

struct study_stream {
    study_writer writer;
    text spec;
    int64_t serial;
    run_status status;
    seen_member *members;
    size_t next; /* the position of the member to read next */
    bool has_columns;
    int reply_status;
};

study_view study_view_of(const study_record *record) {
    return (study_view){record->id,
                        run_status_names[record->status],
                        record->spec,
                        record->members,
                        record->finished,
                        record->created_at,
                        true};
}

static void note_study(void *context, const study_record *record) {
    request *r = context;
    study_stream *stream = r->study;
    stream->serial = record->serial;
    stream->status = record->status;
    stream->members = calloc(record->members, sizeof(seen_member));
    text_add(&stream->spec, record->spec);
    stream->writer.view = study_view_of(record);
    stream->writer.view.id = r->name;
    stream->writer.view.spec = stream->spec.data;
}

static void note_member(void *context, const member_record *record) {
    study_stream *stream = ((request *)context)->study;
    if (stream->members && record->position < stream->writer.view.members)
        stream->members[record->position] = (seen_member){record->status, record->bytes};
}

store_status study_stream_begin(request *r, format form, run_status *status) {
    study_stream_free(r->study);
    study_stream *stream = r->study = calloc(1, sizeof *stream);
    if (!stream)
        return STORE_UNAVAILABLE;
    stream->writer = (study_writer){.form = form,
                                    .columns = request_query(r, "columns"),
                                    .pivot = request_query(r, "pivot"),
                                    .is_checked = r->submitted};
    store_status found =
        store_get_study(r->service->context.store, r->name, note_study, note_member, r);
    *status = stream->status;
    return found == STORE_OK && (!stream->members || stream->spec.failed) ? STORE_UNAVAILABLE
                                                                          : found;
}

static void take_member(void *context, const member_record *record) {
    request *r = context;
    study_stream *stream = r->study;
    run_status status = stream->members[record->position].status;
    stream->next = record->position + 1;
    if (!run_status_is_final(status))
        return;
    /* A row that has since been solved again may not fit the columns that were found. */
    finished_member member = {record->position, record->label, run_status_names[status],
                              record->status == status ? record->summary : NULL};
    if (stream->has_columns)
        study_writer_add(&stream->writer, &member, &r->out);
    else
        study_writer_find_columns(&stream->writer, &member);
}

/* Gives STORE_OK at the end too. After a failure, it goes on from the first row not yet taken. */
static store_status read_piece(request *r) {
    study_stream *stream = r->study;
    size_t count = stream->writer.view.members;
    while (stream->next < count && !run_status_is_final(stream->members[stream->next].status))
        stream->next++;
    size_t end = stream->next;
    for (size_t bytes = 0; end < count && bytes < PIECE_BYTES; end++)
        bytes += ROW_BYTES + stream->members[end].bytes;
    return end == stream->next ? STORE_OK
                               : store_get_members(r->service->context.store, stream->serial,
                                                   stream->next, end, take_member, r);
}

static bool is_at_end(const study_stream *stream) {
    return stream->next == stream->writer.view.members;
}

static void write_piece(request *r) {
    study_stream *stream = r->study;
    store_status status = read_piece(r);
    r->step = write_piece;
    r->streaming = status != STORE_OK || !is_at_end(stream);
    if (!r->streaming) {
        study_writer_close(&stream->writer, &r->out);
        text_add(&r->out, r->closing);
    }
    r->retry_until = status == STORE_OK ? 0 : r->retry_until;
    if (r->status == 0 && reply_unless_ok(r, status, "study"))
        reply_with(r, stream->reply_status, formats[stream->writer.form].media_type);
    else if (r->out.length == 0 && status != STORE_OK)
        request_retry(r, status, write_piece);
}

/* Other requests have their turn between its pieces. */
static void find_columns_in_piece(request *r) {
    study_stream *stream = r->study;
    r->version = waiters_version(r->service->context.waiters, r->name);
    if (study_writer_needs_columns(&stream->writer)) {
        if (!reply_unless_ok(r, read_piece(r), "study"))
            return;
        if (!is_at_end(stream) && (r->server->draining || r->waiter.abandoned)) {
            reply_problem(r, 503, "stopping", "the daemon is stopping; try again once it is back");
            return;
        }
        if (!is_at_end(stream)) {
            request_wait(r, r->name, clock_seconds(), find_columns_in_piece);
            return;
        }
    }
    stream->has_columns = true;
    stream->next = 0;
    if (study_writer_open(&stream->writer, &r->out))
        write_piece(r);
    else
        reply_error(r, &stream->writer.refusal);
}

void study_stream_send(request *r, int status, const char *closing) {
    r->study->reply_status = status;
    r->closing = closing;
    find_columns_in_piece(r);
}

void study_stream_free(study_stream *stream) {
    if (!stream)
        return;
    study_writer_free(&stream->writer);
    text_free(&stream->spec);
    free(stream->members);
    free(stream);
}
