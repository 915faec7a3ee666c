/* The operations of workers: claiming a queued run, storing its result, or putting it back. Each
 * write names its attempt, and does nothing unless that is still the run's current one. */
#include "base/clock.h"
#include "store/transitions.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define STILL_MINE "serial = $1 AND attempt = $2 AND state = 1"
#define CLAIM(claim) SQL_INT((claim).serial), SQL_INT((claim).number)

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
    record->started_at = clock_unix_milliseconds();
    text_clear(&record->spec);
    text_add_bytes(&record->spec, columns[4].bytes, columns[4].size);
}

#define QUEUE(conditions, most)                                                                    \
    "SELECT * FROM (SELECT serial, attempt, id, member, quick FROM runs {INDEXED BY runs_queued}"  \
    " WHERE state = 0 AND revision <= $1 AND " conditions " ORDER BY member, serial LIMIT " most   \
    " [FOR UPDATE SKIP LOCKED]) AS queue"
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
        tx_send(tx,
                "UPDATE runs SET state = 1, attempt = $2, started_at = now_ms(), lease_until = "
                "now_ms() + $3 WHERE serial = $1",
                WITH(CLAIM(record->attempt), SQL_INT(1000 * seconds)));
        /* An earlier attempt may have been cut off while it stored its result. */
        if (record->attempt.number > 1)
            tx_send(tx, "DELETE FROM chunks WHERE run = $1", WITH(SQL_INT(record->attempt.serial)));
    }
    return tx_end(tx);
}

store_status store_claim(store *s, bool quick_only, double seconds, run_record *record) {
    transaction tx = tx_begin(s, ACCESS_ROW);
    claim_list list = {.records = record};
    tx_query(&tx, quick_only ? FIRST_QUICK : FIRST, WITH(SQL_INT(s->settings.revision)), read_claim,
             &list);
    return take(&tx, list, seconds);
}

store_status store_claim_members(store *s, double seconds, run_record *records, size_t *count) {
    transaction tx = tx_begin(s, ACCESS_ROW);
    claim_list list = {.records = records};
    tx_query(&tx, FIRST, WITH(SQL_INT(s->settings.revision)), read_claim, &list);
    tx_require(&tx, list.count > 0 && records->quick_member, STORE_NOT_FOUND);
    tx_query(
        &tx, WITH_SPECS(QUEUE("quick = 1 AND member = 1 AND serial > $2", "$3")),
        WITH(SQL_INT(s->settings.revision), SQL_INT(records->attempt.serial), SQL_INT(*count - 1)),
        read_claim, &list);
    store_status status = take(&tx, list, seconds);
    *count = status == STORE_OK ? list.count : 0;
    return status;
}

static void put_back(transaction *tx, attempt claim, bool slow, sql_result result) {
    tx_send_for(tx,
                "UPDATE runs SET state = 0, progress = 0, started_at = NULL, quick = quick * $3"
                " WHERE " STILL_MINE " RETURNING 1",
                WITH(CLAIM(claim), SQL_INT(!slow)), result);
}

store_status store_release(store *s, attempt claim, bool slow) {
    transaction tx = tx_begin(s, ACCESS_ROW);
    put_back(&tx, claim, slow, (sql_result){0});
    tx_announce(&tx, "");
    return tx_end(&tx);
}

store_status store_check_claim(store *s, attempt claim) {
    transaction tx = tx_begin(s, ACCESS_READ);
    tx_require(&tx, tx_run(&tx, "SELECT 1 FROM runs WHERE " STILL_MINE, WITH(CLAIM(claim))) > 0,
               STORE_NOT_FOUND);
    return tx_end(&tx);
}

static void insert_chunk(transaction *tx, attempt claim, size_t index, const double *values,
                         size_t count) {
    /* It is there already if a commit went through but its reply was lost. */
    tx_send(tx, "INSERT INTO chunks (run, place, data) VALUES ($1, $2, $3) ON CONFLICT DO NOTHING",
            WITH(SQL_INT(claim.serial), SQL_INT(index), SQL_BYTES(values, count * sizeof(double))));
}

store_status store_put_chunk(store *s, attempt claim, size_t index, const double *values,
                             size_t count) {
    transaction tx = tx_begin(s, ACCESS_ROW);
    tx_require(&tx,
               tx_run(&tx, "SELECT 1 FROM runs WHERE " STILL_MINE " [FOR KEY SHARE]",
                      WITH(CLAIM(claim))) > 0,
               STORE_NOT_FOUND);
    insert_chunk(&tx, claim, index, values, count);
    return tx_end(&tx);
}

static void note_taken(void *context, const sql_value *columns) {
    settlement *run = context;
    run->taken = true;
    run->bytes = run->outcome ? columns[0].integer : 0;
}

static void end_claim(transaction *tx, settlement *run) {
    const run_outcome *outcome = run->outcome;
    sql_result result = {.row = note_taken, .context = run};
    run->taken = false;
    if (!outcome) {
        put_back(tx, run->claimed->attempt, false, result);
        return;
    }
    size_t bytes =
        outcome->values * sizeof(double) + strlen(outcome->report) + strlen(outcome->summary);
    tx_send_for(tx,
                "UPDATE runs SET state = $3, reusable = $4, progress = $5, frames = $6,"
                " points = $7, has_exact = $8, bytes = bytes + $9, finished_at = now_ms(),"
                " used_at = now_ms() WHERE " STILL_MINE " RETURNING bytes",
                WITH(CLAIM(run->claimed->attempt), SQL_INT(outcome->status),
                     SQL_INT(outcome->reusable), SQL_DOUBLE(outcome->progress),
                     SQL_INT(outcome->frames), SQL_INT(outcome->points),
                     SQL_INT(outcome->has_exact), SQL_INT(bytes)),
                result);
}

static void store_arrays(transaction *tx, const settlement *run) {
    attempt claim = run->claimed->attempt;
    if (run->outcome->points > 0)
        insert_chunk(tx, claim, 0, run->outcome->first_chunk, run->outcome->first_chunk_count);
    else
        tx_send(tx, "DELETE FROM chunks WHERE run = $1", WITH(SQL_INT(claim.serial)));
}

/* Each statement is sent for all the runs in turn, so that it is prepared once. */
static void settle(transaction *tx, settlement *runs, size_t count, ended_run *ended) {
    for (size_t i = 0; i < count; i++)
        end_claim(tx, &runs[i]);
    tx_wait(tx);
    for (size_t i = 0; i < count; i++) {
        const run_outcome *outcome = runs[i].outcome;
        ended[i] = (ended_run){0};
        if (!runs[i].taken || !outcome)
            continue;
        ended[i] = (ended_run){runs[i].claimed->id, outcome->status, outcome->summary};
        tx->run_bytes += runs[i].bytes;
        store_arrays(tx, &runs[i]);
    }
    for (size_t i = 0; i < count; i++)
        if (ended[i].id)
            tx_send(tx, "UPDATE run_texts SET report = $2, summary = $3 WHERE run = $1",
                    WITH(SQL_INT(runs[i].claimed->attempt.serial),
                         SQL_STRING(runs[i].outcome->report), SQL_STRING(ended[i].summary)));
    tx_update_members(tx, ended, count);
    for (size_t i = 0; i < count; i++)
        tx_announce(tx, ended[i].id ? ended[i].id : "");
}

store_status store_finish(store *s, const run_record *claimed, const run_outcome *outcome) {
    transaction tx = tx_begin(s, ACCESS_ROW);
    tx.frees_space = outcome->points == 0;
    settlement run = {.claimed = claimed, .outcome = outcome};
    settle(&tx, &run, 1, &(ended_run){0});
    tx_wait(&tx);
    tx_require(&tx, run.taken, STORE_NOT_FOUND);
    if (tx_end(&tx) == STORE_OK && outcome->points == 0)
        store_shrink(s);
    return tx.status;
}

store_status store_settle(store *s, settlement *runs, size_t count) {
    ended_run *ended = calloc(count, sizeof *ended);
    if (!ended)
        return STORE_UNAVAILABLE;
    transaction tx = tx_begin(s, ACCESS_EXCLUSIVE);
    settle(&tx, runs, count, ended);
    free(ended);
    return tx_end(&tx);
}

store_status store_note_crash(store *s, const char *id, int most, const char *report) {
    transaction tx = tx_begin(s, ACCESS_EXCLUSIVE);
    tx_send(&tx, "UPDATE runs SET crashes = crashes + 1 WHERE id = $1 AND +state < 2",
            WITH(SQL_STRING(id)));
    tx.run_bytes =
        tx_integer(&tx,
                   "UPDATE runs SET state = 3, finished_at = now_ms(), used_at = now_ms()"
                   " WHERE id = $1 AND +state < 2 AND crashes >= $2 RETURNING bytes",
                   WITH(SQL_STRING(id), SQL_INT(most)), 0);
    if (tx.run_bytes > 0) {
        tx_send(&tx,
                "UPDATE run_texts SET report = $2, summary = $2 WHERE run = (SELECT serial FROM"
                " runs WHERE id = $1)",
                WITH(SQL_STRING(id), SQL_STRING(report)));
        tx_send(&tx, "DELETE FROM chunks WHERE run = (SELECT serial FROM runs WHERE id = $1)",
                WITH(SQL_STRING(id)));
        tx_update_members(&tx, &(ended_run){id, RUN_FAILED, report}, 1);
    }
    tx_announce(&tx, id);
    return tx_end(&tx);
}
