/* Runs, as workers see them. */
#include "store/database.h"

#include <stdio.h>
#include <string.h>

#define STILL_MINE "serial = $1 AND attempt = $2 AND status = 1"
#define CLAIM(claim) SQL_INT((claim).serial), SQL_INT((claim).number)

/* What a row and its index entries take, roughly, besides its texts and chunks. */
enum { ROW_BYTES = 400 };

typedef struct claim_list {
    run_record *records;
    size_t count;
} claim_list;

static void read_claim(void *context, const sql_value *columns) {
    claim_list *list = context;
    run_record *record = &list->records[list->count++];
    record->attempt = (attempt){columns[0].integer, columns[1].integer + 1};
    snprintf(record->id, sizeof record->id, "%s", columns[2].bytes);
    record->quick_member = columns[3].integer;
    text_clear(&record->spec);
    text_add_bytes(&record->spec, columns[4].bytes, columns[4].size);
}

#define QUEUE(conditions, most)                                                                    \
    "SELECT * FROM (SELECT serial, attempt, id, member, quick FROM runs WHERE status = 0 "         \
    "AND " conditions " ORDER BY member, serial LIMIT " most " [FOR UPDATE SKIP LOCKED]) AS queue"
#define WITH_SPECS(queues)                                                                         \
    "SELECT serial, attempt, id, member * quick, (SELECT spec FROM run_texts WHERE run = serial)"  \
    " FROM (" queues ") AS queues ORDER BY member, serial"

/* The head of the quick queue; and the earlier of that and the slow one's. */
static const char FIRST_QUICK[] = WITH_SPECS(QUEUE("quick = 1", "1"));
static const char FIRST[] =
    WITH_SPECS(QUEUE("quick = 1", "1") " UNION ALL " QUEUE("quick = 0", "1")) " LIMIT 1";

static store_status take(transaction *tx, claim_list list, double seconds) {
    tx_require(tx, list.count > 0, STORE_NOT_FOUND);
    for (const run_record *record = list.records; record < list.records + list.count; record++) {
        tx_require(tx, !record->spec.failed, STORE_UNAVAILABLE);
        tx_run(tx,
               "UPDATE runs SET status = 1, attempt = $2, started_at = now_ms(), lease_until = "
               "now_ms() + $3 WHERE serial = $1",
               WITH(CLAIM(record->attempt), SQL_INT(1000 * seconds)));
        /* An earlier attempt may have been cut off while it stored its result. */
        if (record->attempt.number > 1)
            tx_run(tx, "DELETE FROM chunks WHERE run = $1", WITH(SQL_INT(record->attempt.serial)));
    }
    return tx_end(tx);
}

store_status store_claim(store *s, bool quick_only, double seconds, run_record *record) {
    transaction tx = tx_begin(s, ACCESS_ROW);
    claim_list list = {.records = record};
    tx_query(&tx, quick_only ? FIRST_QUICK : FIRST, WITH_NOTHING, read_claim, &list);
    return take(&tx, list, seconds);
}

store_status store_claim_members(store *s, double seconds, run_record *records, size_t *count) {
    transaction tx = tx_begin(s, ACCESS_ROW);
    claim_list list = {.records = records};
    tx_query(&tx, FIRST, WITH_NOTHING, read_claim, &list);
    tx_require(&tx, list.count > 0 && records->quick_member, STORE_NOT_FOUND);
    tx_query(&tx, WITH_SPECS(QUEUE("quick = 1 AND member = 1 AND serial > $1", "$2")),
             WITH(SQL_INT(records->attempt.serial), SQL_INT(*count - 1)), read_claim, &list);
    store_status status = take(&tx, list, seconds);
    *count = status == STORE_OK ? list.count : 0;
    return status;
}

static bool put_back(transaction *tx, attempt claim, bool slow) {
    tx_announce(tx, "");
    return tx_run(tx,
                  "UPDATE runs SET status = 0, progress = 0, started_at = NULL, quick = quick * $3 "
                  "WHERE " STILL_MINE,
                  WITH(CLAIM(claim), SQL_INT(!slow))) > 0;
}

store_status store_release(store *s, attempt claim, bool slow) {
    transaction tx = tx_begin(s, ACCESS_ROW);
    put_back(&tx, claim, slow);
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

/* False if the claim is lost. */
static bool finish(transaction *tx, attempt claim, const char *id, const run_outcome *outcome) {
    size_t bytes = ROW_BYTES + outcome->values * sizeof(double) + strlen(outcome->report) +
                   strlen(outcome->summary);
    if (!tx_run(tx,
                "UPDATE runs SET status = $3, reusable = $4, progress = $5, frames = $6, points = "
                "$7, has_exact = $8,"
                " bytes = $9 + (SELECT LENGTH(spec) FROM run_texts WHERE run = $1), finished_at = "
                "now_ms(), used_at = now_ms() WHERE " STILL_MINE,
                WITH(CLAIM(claim), SQL_INT(outcome->status), SQL_INT(outcome->reusable),
                     SQL_DOUBLE(outcome->progress), SQL_INT(outcome->frames),
                     SQL_INT(outcome->points), SQL_INT(outcome->has_exact), SQL_INT(bytes))))
        return false;
    if (outcome->points > 0)
        insert_chunk(tx, claim, 0, outcome->first_chunk, outcome->first_chunk_count);
    else
        tx_run(tx, "DELETE FROM chunks WHERE run = $1", WITH(SQL_INT(claim.serial)));
    tx_run(tx, "UPDATE run_texts SET report = $2, summary = $3 WHERE run = $1",
           WITH(SQL_INT(claim.serial), SQL_STRING(outcome->report), SQL_STRING(outcome->summary)));
    tx_announce(tx, id);
    return true;
}

store_status store_finish(store *s, attempt claim, const char *id, const run_outcome *outcome) {
    transaction tx = tx_begin(s, ACCESS_ROW);
    tx_require(&tx, finish(&tx, claim, id, outcome), STORE_NOT_FOUND);
    if (tx_end(&tx) == STORE_OK && outcome->points == 0)
        database_shrink(s);
    return tx.status;
}

/* Alone, since two writers that each lock several runs could deadlock. */
store_status store_settle(store *s, settlement *runs, size_t count) {
    transaction tx = tx_begin(s, ACCESS_ALONE);
    for (settlement *run = runs; run < runs + count; run++)
        run->taken = run->outcome
                         ? finish(&tx, run->claimed->attempt, run->claimed->id, run->outcome)
                         : put_back(&tx, run->claimed->attempt, false);
    return tx_end(&tx);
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
