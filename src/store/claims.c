/* Runs, as workers see them. */
#include "store/database.h"

#include <stdio.h>
#include <string.h>

#define STILL_MINE "serial = $1 AND attempt = $2 AND status = 1"
#define CLAIM(claim) SQL_INT((claim).serial), SQL_INT((claim).number)

/* What a row and its index entries take, roughly, besides its texts and chunks. */
enum { ROW_BYTES = 400 };

static void read_claim(void *context, const sql_value *columns) {
    run_record *record = context;
    record->attempt = (attempt){columns[0].integer, columns[1].integer + 1};
    snprintf(record->id, sizeof record->id, "%s", columns[2].bytes);
    text_clear(&record->spec);
    text_add_bytes(&record->spec, columns[3].bytes, columns[3].size);
}

/* The heads of the quick and the slow queue, and then the earlier of the two. */
#define HEAD(quick)                                                                                \
    "SELECT * FROM (SELECT serial, attempt, id, member FROM runs WHERE status = 0 AND quick "      \
    "= " quick " ORDER BY member, serial LIMIT 1 [FOR UPDATE SKIP LOCKED]) AS head"
#define FIRST_OF(heads)                                                                            \
    "SELECT serial, attempt, id, (SELECT spec FROM run_texts WHERE run = serial) FROM (" heads     \
    ") AS heads ORDER BY member, serial LIMIT 1"

store_status store_claim(store *s, bool quick_only, double seconds, run_record *record) {
    transaction tx = tx_begin(s, ACCESS_ROW);
    const char *sql =
        quick_only ? FIRST_OF(HEAD("1")) : FIRST_OF(HEAD("1") " UNION ALL " HEAD("0"));
    tx_require(&tx, tx_query(&tx, sql, WITH_NOTHING, read_claim, record) > 0, STORE_NOT_FOUND);
    tx_require(&tx, !record->spec.failed, STORE_UNAVAILABLE);
    tx_run(&tx,
           "UPDATE runs SET status = 1, attempt = $2, started_at = now_ms(), lease_until = "
           "now_ms() + $3 WHERE serial = $1",
           WITH(CLAIM(record->attempt), SQL_INT(1000 * seconds)));
    /* An earlier attempt may have been cut off while it stored its result. */
    if (record->attempt.number > 1)
        tx_run(&tx, "DELETE FROM chunks WHERE run = $1", WITH(SQL_INT(record->attempt.serial)));
    return tx_end(&tx);
}

store_status store_release(store *s, attempt claim, bool slow) {
    transaction tx = tx_begin(s, ACCESS_ROW);
    tx_run(&tx,
           "UPDATE runs SET status = 0, progress = 0, started_at = NULL, quick = quick * $3 "
           "WHERE " STILL_MINE,
           WITH(CLAIM(claim), SQL_INT(!slow)));
    tx_announce(&tx, "");
    return tx_end(&tx);
}

store_status store_renew(store *s, attempt claim, double progress, double seconds) {
    transaction tx = tx_begin(s, ACCESS_ROW);
    tx_require(
        &tx,
        tx_run(&tx, "UPDATE runs SET progress = $3, lease_until = now_ms() + $4 WHERE " STILL_MINE,
               WITH(CLAIM(claim), SQL_DOUBLE(progress), SQL_INT(1000 * seconds))) > 0,
        STORE_NOT_FOUND);
    return tx_end(&tx);
}

static void insert_chunk(transaction *tx, attempt claim, size_t index, const double *values,
                         size_t count) {
    /* It is there already if a commit went through but its reply was lost. */
    tx_run(tx, "INSERT INTO chunks (run, place, data) VALUES ($1, $2, $3) ON CONFLICT DO NOTHING",
           WITH(SQL_INT(claim.serial), SQL_INT(index), SQL_BYTES(values, count * sizeof(double))));
}

store_status store_put_chunk(store *s, attempt claim, size_t index, const double *values,
                             size_t count) {
    transaction tx = tx_begin(s, ACCESS_ROW);
    tx_require(
        &tx,
        tx_run(&tx, "SELECT 1 FROM runs WHERE " STILL_MINE " [FOR SHARE]", WITH(CLAIM(claim))) > 0,
        STORE_NOT_FOUND);
    insert_chunk(&tx, claim, index, values, count);
    return tx_end(&tx);
}

store_status store_finish(store *s, attempt claim, const char *id, const run_outcome *outcome) {
    size_t bytes = ROW_BYTES + outcome->values * sizeof(double) + strlen(outcome->report) +
                   strlen(outcome->summary);
    transaction tx = tx_begin(s, ACCESS_ROW);
    int64_t changed =
        tx_run(&tx,
               "UPDATE runs SET status = $3, reusable = $4, progress = $5, frames = $6, points = "
               "$7, has_exact = $8,"
               " bytes = $9 + (SELECT LENGTH(spec) FROM run_texts WHERE run = $1), finished_at = "
               "now_ms(), used_at = now_ms() WHERE " STILL_MINE,
               WITH(CLAIM(claim), SQL_INT(outcome->status), SQL_INT(outcome->reusable),
                    SQL_DOUBLE(outcome->progress), SQL_INT(outcome->frames),
                    SQL_INT(outcome->points), SQL_INT(outcome->has_exact), SQL_INT(bytes)));
    tx_require(&tx, changed > 0, STORE_NOT_FOUND);
    if (outcome->points > 0)
        insert_chunk(&tx, claim, 0, outcome->first_chunk, outcome->first_chunk_count);
    else
        tx_run(&tx, "DELETE FROM chunks WHERE run = $1", WITH(SQL_INT(claim.serial)));
    tx_run(&tx, "UPDATE run_texts SET report = $2, summary = $3 WHERE run = $1",
           WITH(SQL_INT(claim.serial), SQL_STRING(outcome->report), SQL_STRING(outcome->summary)));
    tx_announce(&tx, id);
    if (tx_end(&tx) == STORE_OK && outcome->points == 0)
        database_shrink(s);
    return tx.status;
}

store_status store_reclaim(store *s, int64_t *count) {
    transaction tx = tx_begin(s, ACCESS_ALONE);
    /* A store of one daemon is reclaimed only as it opens, when every claim is a dead one's. */
    *count = tx_run(&tx,
                    "UPDATE runs SET status = 0, progress = 0, started_at = NULL WHERE status = 1 "
                    "[AND lease_until < now_ms()]",
                    WITH_NOTHING);
    if (*count > 0)
        tx_announce(&tx, "");
    return tx_end(&tx);
}

store_status store_note_crash(store *s, const char *id, int most, const char *report) {
    transaction tx = tx_begin(s, ACCESS_ALONE);
    tx_run(&tx, "UPDATE runs SET crashes = crashes + 1 WHERE id = $1 AND status < 2",
           WITH(SQL_STRING(id)));
    if (tx_run(&tx,
               "UPDATE runs SET status = 3, finished_at = now_ms(), used_at = now_ms() WHERE id = "
               "$1 AND status < 2 AND crashes >= $2",
               WITH(SQL_STRING(id), SQL_INT(most))))
        tx_run(&tx,
               "UPDATE run_texts SET report = $2, summary = $2 WHERE run = (SELECT serial FROM "
               "runs WHERE id = $1)",
               WITH(SQL_STRING(id), SQL_STRING(report)));
    tx_announce(&tx, id);
    return tx_end(&tx);
}
