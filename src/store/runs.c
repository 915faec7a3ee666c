/* Runs, as clients see them. */
#include "store/database.h"

#include <stdio.h>
#include <string.h>

#define RECORDS                                                                                    \
    "SELECT serial, attempt, id, status, reusable, progress, created_at, started_at, finished_at," \
    " frames, points, has_exact, spec, report FROM runs JOIN run_texts ON run = serial"

void run_record_free(run_record *record) {
    text_free(&record->spec);
    text_free(&record->report);
}

static void read_record(void *context, const sql_value *columns) {
    run_record *record = context;
    *record = (run_record){
        .attempt = {columns[0].integer, columns[1].integer},
        .status = (run_status)columns[3].integer,
        .reusable = columns[4].integer,
        .progress = columns[5].real,
        .created_at = columns[6].integer,
        .started_at = columns[7].integer,
        .finished_at = columns[8].integer,
        .frames = (size_t)columns[9].integer,
        .points = (size_t)columns[10].integer,
        .has_exact = columns[11].integer,
        .spec = record->spec,
        .report = record->report,
    };
    snprintf(record->id, sizeof record->id, "%s", columns[2].bytes);
    text_clear(&record->spec);
    text_clear(&record->report);
    text_add_bytes(&record->spec, columns[12].bytes, columns[12].size);
    text_add_bytes(&record->report, columns[13].bytes, columns[13].size);
}

store_status store_get(store *s, const char *id, run_record *record) {
    transaction tx = tx_begin(s, ACCESS_READ);
    tx_require(
        &tx, tx_query(&tx, RECORDS " WHERE id = $1", WITH(SQL_STRING(id)), read_record, record) > 0,
        STORE_NOT_FOUND);
    tx_require(&tx, !record->spec.failed && !record->report.failed, STORE_UNAVAILABLE);
    return tx_end(&tx);
}

typedef struct listing {
    run_record record;
    run_visitor *visit;
    void *context;
} listing;

static void list_record(void *context, const sql_value *columns) {
    listing *list = context;
    read_record(&list->record, columns);
    if (!list->record.spec.failed && !list->record.report.failed)
        list->visit(list->context, &list->record);
}

store_status store_list(store *s, const list_filter *filter, run_visitor *visit, void *context) {
    listing list = {.visit = visit, .context = context};
    transaction tx = tx_begin(s, ACCESS_READ);
    tx_query(&tx,
             RECORDS
             " WHERE serial < $1 AND ($2 < 0 OR status = $2) AND equation = COALESCE($3, equation)"
             " AND scheme = COALESCE($4, scheme) ORDER BY serial DESC LIMIT $5",
             WITH(SQL_INT(filter->before < 0 ? INT64_MAX : filter->before), SQL_INT(filter->status),
                  SQL_STRING(filter->equation), SQL_STRING(filter->scheme), SQL_INT(filter->limit)),
             list_record, &list);
    tx_require(&tx, !list.record.spec.failed && !list.record.report.failed, STORE_UNAVAILABLE);
    run_record_free(&list.record);
    return tx_end(&tx);
}

typedef struct standing {
    int64_t serial;
    run_status status;
    bool reusable, member;
} standing;

static void read_standing(void *context, const sql_value *columns) {
    *(standing *)context = (standing){columns[0].integer, (run_status)columns[1].integer,
                                      columns[2].integer, columns[3].integer};
}

run_status tx_submit(transaction *tx, const new_run *wanted, bool direct) {
    standing old = {0};
    if (!tx_query(tx,
                  "SELECT serial, status, reusable, member FROM runs WHERE id = $1 [FOR UPDATE]",
                  WITH(SQL_STRING(wanted->id)), read_standing, &old)) {
        tx_run(tx,
               "INSERT INTO runs (id, equation, scheme, status, member, quick, created_at) VALUES "
               "($1, $2, $3, 0, $4, $5, now_ms())",
               WITH(SQL_STRING(wanted->id), SQL_STRING(wanted->equation),
                    SQL_STRING(wanted->scheme), SQL_INT(!direct), SQL_INT(wanted->quick)));
        tx_run(tx, "INSERT INTO run_texts (run, spec) SELECT serial, $2 FROM runs WHERE id = $1",
               WITH(SQL_STRING(wanted->id), SQL_STRING(wanted->spec)));
        return RUN_STATUSES;
    }
    const sql_value *serial = WITH(SQL_INT(old.serial));
    if (old.reusable || !run_status_is_final(old.status)) {
        if (direct && old.member && !old.reusable)
            tx_run(tx, "UPDATE runs SET member = 0 WHERE serial = $1", serial);
        return old.status;
    }
    tx_run(tx, "DELETE FROM chunks WHERE run = $1", serial);
    tx_run(tx, "UPDATE run_texts SET report = NULL, summary = NULL WHERE run = $1", serial);
    tx_run(tx,
           "UPDATE runs SET status = 0, member = $2, attempt = attempt + 1, crashes = 0, progress "
           "= 0, started_at = NULL,"
           " finished_at = NULL, frames = 0, points = 0, bytes = 0 WHERE serial = $1",
           WITH(SQL_INT(old.serial), SQL_INT(!direct)));
    return RUN_STATUSES;
}

void tx_limit_queue(transaction *tx, int64_t most_queued) {
    tx_require(tx,
               tx_integer(tx, "SELECT COUNT(*) FROM runs WHERE status = 0", WITH_NOTHING, 0) <=
                   most_queued,
               STORE_QUEUE_FULL);
    tx_announce(tx, "");
}

store_status store_submit(store *s, const new_run *wanted, int64_t most_queued) {
    transaction tx = tx_begin(s, ACCESS_ALONE);
    if (tx_submit(&tx, wanted, true) == RUN_STATUSES)
        tx_limit_queue(&tx, most_queued);
    return tx_end(&tx);
}

store_status store_cancel(store *s, const char *id) {
    transaction tx = tx_begin(s, ACCESS_ALONE);
    const sql_value *run = WITH(SQL_STRING(id));
    if (tx_run(&tx,
               "UPDATE runs SET status = 4, finished_at = now_ms(), used_at = now_ms() WHERE id = "
               "$1 AND status < 2",
               run))
        tx_run(&tx, "DELETE FROM chunks WHERE run = (SELECT serial FROM runs WHERE id = $1)", run);
    else
        tx_require(&tx, tx_run(&tx, "SELECT 1 FROM runs WHERE id = $1", run) > 0, STORE_NOT_FOUND);
    tx_announce(&tx, id);
    return tx_end(&tx);
}

/* Studies keep the rows of runs that are gone; an unfinished one becomes a cancelled row. */
static void tx_remove(transaction *tx, const char *id) {
    const sql_value *run = WITH(SQL_STRING(id));
    tx_run(tx,
           "UPDATE members SET (kept_status, kept_summary) = (SELECT CASE WHEN status < 2 THEN 4 "
           "ELSE status END, summary"
           " FROM runs JOIN run_texts ON run = serial WHERE id = $1) WHERE run_id = $1",
           run);
    tx_require(tx, tx_run(tx, "DELETE FROM runs WHERE id = $1", run) > 0, STORE_NOT_FOUND);
    tx_announce(tx, id);
}

store_status store_remove(store *s, const char *id) {
    transaction tx = tx_begin(s, ACCESS_ALONE);
    tx_remove(&tx, id);
    if (tx_end(&tx) == STORE_OK)
        database_shrink(s);
    return tx.status;
}

store_status store_touch(store *s, const char *id) {
    transaction tx = tx_begin(s, ACCESS_ROW);
    tx_run(&tx, "UPDATE runs SET used_at = now_ms() WHERE id = $1", WITH(SQL_STRING(id)));
    return tx_end(&tx);
}

static void read_id(void *context, const sql_value *columns) {
    snprintf(context, STORE_ID_SIZE, "%s", columns[0].bytes);
}

store_status store_evict(store *s, int64_t most_bytes, const char *spared, char id[STORE_ID_SIZE]) {
    transaction tx = tx_begin(s, ACCESS_ALONE);
    int64_t bytes = tx_integer(&tx, "SELECT CAST(SUM(bytes) AS BIGINT) FROM runs WHERE status > 1",
                               WITH_NOTHING, 0);
    tx_require(&tx,
               bytes > most_bytes && tx_query(&tx,
                                              "SELECT id FROM runs WHERE status > 1 AND id <> $1 "
                                              "ORDER BY used_at, serial LIMIT 1",
                                              WITH(SQL_STRING(spared)), read_id, id),
               STORE_NOT_FOUND);
    if (tx.status == STORE_OK)
        tx_remove(&tx, id);
    if (tx_end(&tx) == STORE_OK)
        database_shrink(s);
    return tx.status;
}

typedef struct chunk_target {
    double *values;
    size_t size;
    bool filled;
} chunk_target;

static void read_chunk(void *context, const sql_value *columns) {
    chunk_target *target = context;
    target->filled = columns[0].size == target->size;
    if (target->filled)
        memcpy(target->values, columns[0].bytes, target->size);
}

store_status store_get_chunk(store *s, attempt finished, size_t index, double *values,
                             size_t count) {
    chunk_target target = {.size = count * sizeof(double)};
    target.values = values;
    transaction tx = tx_begin(s, ACCESS_READ);
    tx_query(&tx,
             "SELECT data FROM chunks JOIN runs ON serial = run WHERE run = $1 AND attempt = $2 "
             "AND status > 1 AND place = $3",
             WITH(SQL_INT(finished.serial), SQL_INT(finished.number), SQL_INT(index)), read_chunk,
             &target);
    tx_require(&tx, target.filled, STORE_NOT_FOUND);
    return tx_end(&tx);
}

store_status store_count(store *s, store_totals *totals) {
    transaction tx = tx_begin(s, ACCESS_READ);
    totals->queued = tx_integer(&tx, "SELECT COUNT(*) FROM runs WHERE status = 0", WITH_NOTHING, 0);
    totals->running =
        tx_integer(&tx, "SELECT COUNT(*) FROM runs WHERE status = 1", WITH_NOTHING, 0);
    totals->bytes = tx_integer(&tx, s->driver->size_query, WITH_NOTHING, 0);
    return tx_end(&tx);
}
