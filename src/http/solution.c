#include "http/solution.h"

#include "http/gzip.h"
#include "http/query.h"
#include "http/reply.h"
#include "http/request_pool.h"
#include "wire/spec_read.h"

#include <string.h>

enum { PIECE_BYTES = 1 << 18 };

static bool chunk_from_store(void *context, size_t index, double *values, size_t count) {
    request *r = context;
    r->last_read =
        store_get_chunk(r->service->context.store, r->record.attempt, index, values, count);
    return r->last_read == STORE_OK;
}

bool solution_begin(request *r, format form, const char *picked) {
    const run_record *run = &r->record;
    solution_source source = {run->frames,      run->points,      run->has_exact,
                              run->report.data, chunk_from_store, r};
    bg_error error;
    if (solution_writer_start(&r->writer, source, form, picked, &error)) {
        r->writer.spec = run->spec.data;
        return true;
    }
    reply_error(r, &error);
    return false;
}

/* If a chunk cannot be read, it leaves the writer where it was, and gives false. */
static bool write_more(request *r) {
    solution_writer *w = &r->writer, before = *w;
    do
        r->streaming = solution_write_piece(w, &r->out);
    while (r->streaming && r->out.length < PIECE_BYTES && !r->out.failed && !w->arrays.failed);
    if (!r->streaming)
        text_add(&r->out, r->closing);
    if (!w->arrays.failed)
        return true;
    before.arrays = w->arrays; /* It owns their memory. */
    before.arrays.failed = false;
    *w = before;
    r->streaming = true;
    text_clear(&r->out);
    return false;
}

static void continue_stream(request *r) {
    do {
        if (!write_more(r)) {
            request_retry(r, r->last_read, continue_stream);
            return;
        }
        r->retry_until = 0;
        if (r->gzip)
            gzip_piece(r->gzip, &r->out, !r->streaming);
    } while (r->streaming && r->out.length == 0 && !r->out.failed);
}

static bool accepts_gzip(const request *r) {
    return header_quality(request_header(r, "Accept-Encoding"), "gzip") > 0;
}

void solution_stream(request *r, const char *closing) {
    r->closing = closing;
    r->step = continue_stream;
    r->cacheable = false;
    bool written = write_more(r);
    if (accepts_gzip(r) && (r->gzip = gzip_new()) != NULL) {
        gzip_piece(r->gzip, &r->out, !r->streaming);
        reply_header(r, "Content-Encoding", "gzip");
    }
    if (reply_unless_ok(r, written ? STORE_OK : STORE_UNAVAILABLE, ""))
        reply_with(r, 200, formats[r->writer.form].media_type);
}

/* Points between the stored ones need the problem, for its grid and its exact solution. */
static bool choose_points(request *r, number_list x, bg_error *error) {
    solution_writer *w = &r->writer;
    if (select_points(&w->chosen, &w->arrays, x, NULL, error))
        return true;
    run_policy policy = run_policy_for_accepted(&r->service->context.settings.policy);
    bg_problem *problem = problem_parse(r->record.spec.data, r->record.spec.length, &policy, error);
    return problem && select_points(&w->chosen, &w->arrays, x, problem, error);
}

static bool narrow(request *r) {
    solution_writer *w = &r->writer;
    number_list times, x;
    double most_points = 0;
    if (!request_numbers(r, "t", &w->chosen.memory, &times) ||
        !request_numbers(r, "x", &w->chosen.memory, &x) ||
        !request_number(r, "max_points", 2, 1e6, true, &most_points))
        return false;
    bg_error error;
    bool ok =
        (!x.values || most_points == 0 ||
         REFUSE(&error, "invalid-query", "",
                "x and max_points both choose the points; keep one")) &&
        (!times.values || select_times(&w->chosen, &w->arrays, times, &error)) &&
        (!x.values || choose_points(r, x, &error)) &&
        (most_points == 0 || select_thinned(&w->chosen, &w->arrays, (size_t)most_points, &error));
    if (!ok)
        reply_error(r, &error);
    return reply_unless_ok(r, w->arrays.failed ? STORE_UNAVAILABLE : STORE_OK, "") && ok;
}

/* Sets the ETag, and gives whether the client has that version. */
static bool is_unchanged(request *r) {
    text variant = {0};
    char tag[ID_SIZE] = "";
    text_format(&variant, "%s %zu %d %d", r->record.id, r->record.frames, r->form, accepts_gzip(r));
    for (const char *const *name = r->route->query; *name; name++)
        text_format(&variant, "&%s", request_query(r, *name) ? request_query(r, *name) : "");
    if (variant.failed) {
        text_free(&variant);
        return false;
    }
    make_id(variant.data, variant.length, tag);
    text_free(&variant);
    tag[32] = '\0';
    reply_header(r, "ETag", "\"%s\"", tag);
    const char *held = request_header(r, "If-None-Match");
    return held && (strstr(held, tag) || strcmp(held, "*") == 0);
}

void solution_get(request *r) {
    if (!request_read_format(r, SOLUTION_FORMATS) || !request_hold(r) ||
        !reply_unless_ok(r, service_get(r->service, r->name, &r->record), "run"))
        return;
    if (r->record.points == 0) {
        bool final = run_status_is_final(r->record.status);
        reply_problem(r, 409, "no-solution", "the run %s %s and has no solution%s",
                      final ? "ended as" : "is", run_status_names[r->record.status],
                      final ? "; post its spec again"
                            : " yet; wait for it with GET /v1/runs/{id}?wait=30");
        return;
    }
    service_touch(r->service, r->name);
    reply_header(r, "Vary", "Accept, Accept-Encoding");
    reply_header(r, "Cache-Control", "no-cache");
    /* The frames of a failed run are right as far as they go; this says that there are no more. */
    reply_header(r, "X-Run-Status", "%s", run_status_names[r->record.status]);
    if (is_unchanged(r)) {
        reply_with(r, 304, NULL);
        return;
    }
    if (r->form != FORMAT_JSON)
        reply_header(r, "Content-Disposition", "attachment; filename=\"run-%.12s.%s\"",
                     r->record.id, formats[r->form].extension);
    if (solution_begin(r, r->form, request_query(r, "field")) && narrow(r))
        solution_stream(r, r->form == FORMAT_JSON ? "\n" : "");
}
