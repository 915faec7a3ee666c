/* Keeping the store within its size.
 *
 * A run or a study goes in two steps. Removing it frees its id and hides it. Sweeping deletes its
 * rows, once no client holds it. A client takes its hold before it reads the record, so if it saw
 * the record, a later sweep sees the hold. */
#include "store/transitions.h"

typedef struct cache_size {
    int64_t runs, studies;
} cache_size;

static void read_size(void *context, const sql_value *columns) {
    *(cache_size *)context = (cache_size){columns[0].integer, columns[1].integer};
}

static cache_size measure(transaction *tx) {
    cache_size size = {0};
    tx_query(tx,
             "SELECT CAST(SUM(run_bytes) AS BIGINT), CAST(SUM(study_bytes) AS BIGINT) FROM totals",
             WITH_NOTHING, read_size, &size);
    return size;
}

store_status store_count(store *s, store_totals *totals) {
    *totals = (store_totals){0};
    transaction tx = tx_begin(s, ACCESS_READ);
    tx_send_for(&tx, "SELECT COUNT(*) FROM runs WHERE state = 0", WITH_NOTHING,
                sum_into(&totals->queued));
    tx_send_for(&tx, "SELECT COUNT(*) FROM runs WHERE state = 1", WITH_NOTHING,
                sum_into(&totals->running));
    tx_send_for(&tx, s->driver->size_query, WITH_NOTHING, sum_into(&totals->bytes));
    cache_size size = measure(&tx);
    totals->cached_bytes = size.runs + size.studies;
    return tx_end(&tx);
}

store_status store_touch(store *s, const char *id) {
    transaction tx = tx_begin(s, ACCESS_ROW);
    tx_send(&tx, "UPDATE runs SET used_at = now_ms() WHERE id = $1", WITH(SQL_STRING(id)));
    tx_send(&tx, "UPDATE studies SET used_at = now_ms() WHERE id = $1", WITH(SQL_STRING(id)));
    return tx_end(&tx);
}

/* Looks for work without taking the writers' lock, since mostly there is none. */
static store_status find_work(store *s, const char *sql, const sql_value *parameters) {
    transaction tx = tx_begin(s, ACCESS_READ);
    tx_require(&tx, tx_run(&tx, sql, parameters) > 0, STORE_NOT_FOUND);
    return tx_end(&tx);
}

typedef struct eviction {
    int64_t most_bytes;
    const char *spared;
} eviction;

static bool evict_study(transaction *tx, const char *spared, text *evicted) {
    tx_send_for(tx,
                "SELECT id FROM studies WHERE state < 5 AND NOT is_held(id)"
                " AND serial NOT IN (SELECT study FROM members WHERE run_id = $1)"
                " AND (state = 4 OR NOT EXISTS (SELECT 1 FROM members WHERE study = serial AND"
                " pending = 1)) ORDER BY used_at, serial LIMIT 1",
                WITH(SQL_STRING(spared)), ids_into(evicted));
    tx_wait(tx);
    return evicted->length > 0 && tx_remove_study(tx, evicted->data);
}

typedef struct victims {
    int64_t excess; /* the bytes still to free */
    text *ids;
} victims;

static void add_victim(void *context, const sql_value *columns) {
    victims *chosen = context;
    if (chosen->excess > 0)
        text_add_bytes(chosen->ids, columns[0].bytes, STORE_ID_SIZE);
    chosen->excess -= columns[1].integer;
}

static void evict(transaction *tx, const void *argument, int64_t most_rows, text *evicted) {
    const eviction *asked = argument;
    cache_size size = measure(tx);
    int64_t studies_share = asked->most_bytes / 2;
    if (size.runs + size.studies > asked->most_bytes && size.studies > studies_share) {
        /* A removed study's summaries count until it is swept, and nothing need go for those. */
        if (tx_run(tx, "SELECT 1 FROM studies WHERE state = 5 LIMIT 1", WITH_NOTHING))
            size.studies = studies_share;
        else if (evict_study(tx, asked->spared, evicted))
            return;
    }
    victims chosen = {size.runs + size.studies - asked->most_bytes, evicted};
    int64_t enough = chosen.excess > 0 ? chosen.excess / RUN_BYTES + 1 : 0;
    tx_query(tx,
             "SELECT id, bytes FROM runs {INDEXED BY runs_by_use} WHERE state BETWEEN 2 AND 4"
             " AND id <> $1 AND NOT is_held(id) ORDER BY used_at, serial LIMIT $2",
             WITH(SQL_STRING(asked->spared), SQL_INT(enough < most_rows ? enough : most_rows)),
             add_victim, &chosen);
    tx_require(tx, evicted->length > 0 || evicted->failed, STORE_NOT_FOUND);
    tx_remove(tx, evicted);
}

store_status store_evict(store *s, int64_t most_bytes, const char *spared, store_listener *evicted,
                         void *context) {
    store_status status =
        find_work(s, "SELECT 1 WHERE (SELECT SUM(run_bytes + study_bytes) FROM totals) > $1",
                  WITH(SQL_INT(most_bytes)));
    return status != STORE_OK
               ? status
               : database_free_space(s, evict, &(eviction){most_bytes, spared}, evicted, context);
}

#define SWEEPABLE_RUNS "FROM runs WHERE state = 5 AND NOT is_held(id)"

typedef struct run_sweep {
    int64_t bytes, last_serial;
} run_sweep;

static void extend_sweep(void *context, const sql_value *columns) {
    enum { MOST_BYTES = 64 << 20 }; /* so that other writers are not held up */
    run_sweep *sweep = context;
    if (sweep->bytes < MOST_BYTES)
        *sweep = (run_sweep){sweep->bytes + columns[1].integer, columns[0].integer};
}

static void sweep_runs(transaction *tx, const void *argument, int64_t most_rows, text *changed) {
    (void)argument, (void)changed;
    run_sweep sweep = {0};
    tx_query(tx, "SELECT serial, bytes " SWEEPABLE_RUNS " ORDER BY serial LIMIT $1",
             WITH(SQL_INT(most_rows)), extend_sweep, &sweep);
    tx_send(tx, "DELETE " SWEEPABLE_RUNS " AND serial <= $1", WITH(SQL_INT(sweep.last_serial)));
}

store_status store_sweep_runs(store *s) {
    store_status status = find_work(s, "SELECT 1 " SWEEPABLE_RUNS " LIMIT 1", WITH_NOTHING);
    return status != STORE_OK ? status : database_free_space(s, sweep_runs, NULL, NULL, NULL);
}

static const char SWEEPABLE_STUDY[] =
    "SELECT serial FROM studies WHERE state = 5 AND (NOT is_held(id) OR"
    " EXISTS (SELECT 1 FROM members WHERE study = serial AND pending = 1)) LIMIT 1";

static void sweep_study(transaction *tx, const void *argument, int64_t most_rows, text *cancelled) {
    (void)argument;
    int64_t serial = tx_integer(tx, SWEEPABLE_STUDY, WITH_NOTHING, -1);
    const sql_value *study = WITH(SQL_INT(serial));
    int64_t first = tx_integer(
        tx, "SELECT MIN(place) FROM members WHERE study = $1 AND pending = 1", study, -1);
    if (first >= 0) {
        tx_cancel_members(tx, serial, first + most_rows, cancelled);
        tx_send(tx,
                "UPDATE members SET pending = 0 WHERE study = $1 AND pending = 1 AND place < $2",
                WITH(SQL_INT(serial), SQL_INT(first + most_rows)));
        return;
    }
    if (tx_run(tx, "SELECT 1 FROM studies WHERE serial = $1 AND is_held(id)", study))
        return;
    tx_send_for(tx,
                "DELETE FROM members WHERE study = $1 AND place < $2 + (SELECT MIN(place) FROM"
                " members WHERE study = $1) RETURNING -summary_bytes",
                WITH(SQL_INT(serial), SQL_INT(most_rows)), sum_into(&tx->study_bytes));
    tx_send(tx,
            "DELETE FROM studies WHERE serial = $1 AND NOT EXISTS (SELECT 1 FROM members WHERE"
            " study = $1)",
            study);
}

store_status store_sweep_studies(store *s, store_listener *cancelled, void *context) {
    store_status status = find_work(s, SWEEPABLE_STUDY, WITH_NOTHING);
    return status != STORE_OK ? status
                              : database_free_space(s, sweep_study, NULL, cancelled, context);
}
