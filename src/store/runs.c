/* The operations of clients on runs: submitting, reading, listing, cancelling and removing. */
#include "store/transitions.h"

#include <stdio.h>
#include <string.h>

#define RECORDS                                                                                    \
    "SELECT serial, attempt, id, state, reusable, progress, created_at, started_at, finished_at,"  \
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

/* The first condition picks the index. */
#define LIST(condition)                                                                            \
    RECORDS " WHERE " condition " AND serial < $1 AND state <> 5 AND ($2 < 0 OR state = $2)"       \
            " AND equation = COALESCE($3, equation) AND scheme = COALESCE($4, scheme)"             \
            " ORDER BY serial DESC LIMIT $5"

store_status store_list(store *s, const list_filter *filter, run_visitor *visit, void *context) {
    listing list = {.visit = visit, .context = context};
    /* Most runs have succeeded, so that status narrows the search least. */
    bool by_status = filter->status >= 0 &&
                     (filter->status != RUN_SUCCEEDED || (!filter->scheme && !filter->equation));
    transaction tx = tx_begin(s, ACCESS_READ);
    tx_query(&tx,
             by_status          ? LIST("state = $2")
             : filter->scheme   ? LIST("scheme = $4")
             : filter->equation ? LIST("equation = $3")
                                : LIST("TRUE"),
             WITH(SQL_INT(filter->before < 0 ? INT64_MAX : filter->before), SQL_INT(filter->status),
                  SQL_STRING(filter->equation), SQL_STRING(filter->scheme), SQL_INT(filter->limit)),
             list_record, &list);
    tx_require(&tx, !list.record.spec.failed && !list.record.report.failed, STORE_UNAVAILABLE);
    run_record_free(&list.record);
    return tx_end(&tx);
}

store_status store_submit(store *s, const new_run *wanted, int64_t most_queued) {
    transaction tx = tx_begin(s, ACCESS_EXCLUSIVE);
    tx_submit(&tx, &(new_member){.run = *wanted}, 1, true, most_queued, &(prior_state){0});
    return tx_end(&tx);
}

static void cancel_run(transaction *tx, const void *id, int64_t most_rows, text *changed) {
    (void)most_rows;
    tx_send_for(tx, "SELECT id FROM runs WHERE id = $1", WITH(SQL_STRING((const char *)id)),
                ids_into(changed));
    tx_wait(tx);
    tx_require(tx, changed->length > 0 || changed->failed, STORE_NOT_FOUND);
    tx_cancel(tx, changed);
}

store_status store_cancel(store *s, const char *id) {
    return database_free_space(s, cancel_run, id, NULL, NULL);
}

static void remove_run(transaction *tx, const void *id, int64_t most_rows, text *changed) {
    cancel_run(tx, id, most_rows, changed);
    tx_remove(tx, changed);
}

store_status store_remove(store *s, const char *id) {
    return database_free_space(s, remove_run, id, NULL, NULL);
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
             "AND state > 1 AND place = $3",
             WITH(SQL_INT(finished.serial), SQL_INT(finished.number), SQL_INT(index)), read_chunk,
             &target);
    tx_require(&tx, target.filled, STORE_NOT_FOUND);
    return tx_end(&tx);
}
