#include "store/transitions.h"

static void read_prior_state(void *context, const sql_value *columns) {
    *(prior_state *)context = (prior_state){.hit = columns[1].integer,
                                            .in_progress = columns[0].integer < RUN_SUCCEEDED,
                                            .exists = true,
                                            .only_members = columns[2].integer};
}

static bool must_queue(const prior_state *before) {
    return !before->hit && !before->in_progress;
}

/* A study may list one run twice, hence the conflicts. */
static void insert_runs(transaction *tx, const new_member *wanted, size_t count, bool direct,
                        const prior_state *before) {
    for (size_t i = 0; i < count; i++) {
        const new_run *run = &wanted[i].run;
        if (must_queue(&before[i]))
            tx_send(tx,
                    "INSERT INTO runs (id, equation, scheme, state, member, quick, revision, bytes,"
                    " created_at) VALUES ($1, $2, $3, 0, $4, $5, $6, $7, now_ms())"
                    " ON CONFLICT DO NOTHING",
                    WITH(SQL_STRING(run->id), SQL_STRING(run->equation), SQL_STRING(run->scheme),
                         SQL_INT(!direct), SQL_INT(run->quick),
                         SQL_INT(tx->store->settings.revision),
                         SQL_INT(RUN_BYTES + strlen(run->spec))));
    }
    for (size_t i = 0; i < count; i++)
        if (must_queue(&before[i]))
            tx_send(tx,
                    "INSERT INTO run_texts (run, spec) VALUES ((SELECT serial FROM runs WHERE"
                    " id = $1), $2) ON CONFLICT DO NOTHING",
                    WITH(SQL_STRING(wanted[i].run.id), SQL_STRING(wanted[i].run.spec)));
}

void tx_submit(transaction *tx, const new_member *wanted, size_t count, bool direct,
               int64_t most_queued, prior_state *before) {
    for (size_t i = 0; i < count; i++)
        tx_send_for(tx, "SELECT state, reusable, member FROM runs WHERE id = $1 [FOR KEY SHARE]",
                    WITH(SQL_STRING(wanted[i].run.id)),
                    (sql_result){.row = read_prior_state, .context = &before[i]});
    tx_wait(tx);
    text replaced = {0};
    bool queues = false;
    for (size_t i = 0; i < count; i++) {
        queues = queues || must_queue(&before[i]);
        if (must_queue(&before[i]) && before[i].exists)
            text_add_bytes(&replaced, wanted[i].run.id, STORE_ID_SIZE);
        if (direct && before[i].in_progress && before[i].only_members)
            tx_send(tx, "UPDATE runs SET member = 0 WHERE id = $1",
                    WITH(SQL_STRING(wanted[i].run.id)));
    }
    tx_remove(tx, &replaced);
    text_free(&replaced);
    if (!queues)
        return;
    insert_runs(tx, wanted, count, direct, before);
    tx_require(tx,
               tx_integer(tx, "SELECT COUNT(*) FROM runs WHERE state = 0", WITH_NOTHING, 0) <=
                   most_queued,
               STORE_QUEUE_FULL);
    tx_announce(tx, "");
}

/* A success is better than a failure, and that than a cancellation: lower numbers are better. */
#define IMPROVES "outcome > 2 AND outcome >= $2"
#define IF_IMPROVES(column, value)                                                                 \
    column " = CASE WHEN " IMPROVES " THEN " value " ELSE " column " END"

void tx_update_members(transaction *tx, const ended_run *runs, size_t count) {
    for (const ended_run *run = runs; run < runs + count; run++)
        if (run->id && run->summary)
            tx_send_for(
                tx,
                "SELECT $3 - summary_bytes FROM members WHERE run_id = $1 AND " IMPROVES
                " [FOR UPDATE]",
                WITH(SQL_STRING(run->id), SQL_INT(run->status), SQL_INT(strlen(run->summary))),
                sum_into(&tx->study_bytes));
    static const char update[] =
        "UPDATE members SET pending = 0, " IF_IMPROVES("outcome", "$2") ", " IF_IMPROVES(
            "summary_bytes",
            "$3") ", " IF_IMPROVES("summary",
                                   "$4") " WHERE run_id = $1 AND (pending = 1 OR " IMPROVES ")";
    for (const ended_run *run = runs; run < runs + count; run++)
        if (run->id)
            tx_send(tx, update,
                    WITH(SQL_STRING(run->id), SQL_INT(run->status),
                         SQL_INT(run->summary ? strlen(run->summary) : 0),
                         SQL_STRING(run->summary)));
}

void tx_cancel(transaction *tx, const text *ids) {
    tx_require(tx, !ids->failed, STORE_UNAVAILABLE);
    FOR_EACH_ID (id, ids)
        tx_send_for(tx,
                    "UPDATE runs SET state = 4, finished_at = now_ms(), used_at = now_ms()"
                    " WHERE id = $1 AND +state < 2 RETURNING bytes",
                    WITH(SQL_STRING(id)), sum_into(&tx->run_bytes));
    /* Its worker may have been storing the result. */
    FOR_EACH_ID (id, ids)
        tx_send(tx,
                "DELETE FROM chunks WHERE run = (SELECT serial FROM runs WHERE id = $1 AND"
                " +state = 4)",
                WITH(SQL_STRING(id)));
    FOR_EACH_ID (id, ids)
        tx_update_members(tx, &(ended_run){id, RUN_CANCELLED, NULL}, 1);
}

void tx_remove(transaction *tx, const text *ids) {
    tx_require(tx, !ids->failed, STORE_UNAVAILABLE);
    FOR_EACH_ID (id, ids)
        tx_send_for(tx,
                    "UPDATE runs SET state = 5, id = id || '-' || serial WHERE id = $1 AND"
                    " +state > 1 RETURNING -bytes",
                    WITH(SQL_STRING(id)), sum_into(&tx->run_bytes));
}

void tx_cancel_members(transaction *tx, int64_t study_serial, int64_t end, text *cancelled) {
    tx_send_for(tx,
                "SELECT run_id FROM members AS own WHERE study = $1 AND pending = 1 AND place < $2"
                " AND (SELECT member FROM runs WHERE id = own.run_id) = 1 AND NOT EXISTS"
                " (SELECT 1 FROM members WHERE run_id = own.run_id AND study <> $1 AND"
                " (SELECT state FROM studies WHERE serial = study) = 0)",
                WITH(SQL_INT(study_serial), SQL_INT(end)), ids_into(cancelled));
    tx_wait(tx);
    tx_cancel(tx, cancelled);
}

bool tx_remove_study(transaction *tx, const char *id) {
    int64_t bytes = tx_integer(tx,
                               "UPDATE studies SET state = 5, id = id || '-' || serial, spec = ''"
                               " WHERE id = $1 RETURNING bytes",
                               WITH(SQL_STRING(id)), 0);
    tx->study_bytes -= bytes;
    return bytes > 0;
}
