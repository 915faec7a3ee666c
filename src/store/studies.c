/* Studies. Each member keeps its own copy of its run's outcome, so a study stays whole whatever
 * becomes of its runs. Its status follows from the members that are pending. */
#include "store/transitions.h"

#include <stdlib.h>

#define HAS_PENDING "EXISTS (SELECT 1 FROM members WHERE study = studies.serial AND pending = 1)"
#define RECORDS                                                                                    \
    "SELECT serial, created_at, id, spec, state,"                                                  \
    " (SELECT MAX(place) + 1 FROM members WHERE study = studies.serial),"                          \
    " (SELECT COUNT(*) FROM members WHERE study = studies.serial AND pending = 1),"                \
    " CASE WHEN " HAS_PENDING " THEN (SELECT 1 FROM runs WHERE runs.state = 1 AND studies.serial"  \
    " IN (SELECT study FROM members WHERE run_id = runs.id) LIMIT 1) END FROM studies"

static void insert_study(transaction *tx, const char *id, const char *spec,
                         const new_member *members, size_t count, const prior_state *before) {
    size_t bytes = STUDY_BYTES + strlen(spec);
    for (size_t i = 0; i < count; i++)
        bytes += MEMBER_BYTES + strlen(members[i].label);
    int64_t serial = tx_integer(tx,
                                "INSERT INTO studies (id, state, created_at, used_at, bytes, spec)"
                                " VALUES ($1, 0, now_ms(), now_ms(), $2, $3) RETURNING serial",
                                WITH(SQL_STRING(id), SQL_INT(bytes), SQL_STRING(spec)), -1);
    tx->study_bytes += (int64_t)bytes;
    for (int hits = 0; hits < 2; hits++)
        for (size_t i = 0; i < count; i++)
            if (before[i].hit == hits)
                tx_send(tx,
                        hits ? "INSERT INTO members SELECT $1, $2, $3, 0, state, LENGTH(summary),"
                               " $4, summary FROM runs JOIN run_texts ON run = serial WHERE id = $3"
                             : "INSERT INTO members VALUES ($1, $2, $3, 1, 4, 0, $4, NULL)",
                        WITH(SQL_INT(serial), SQL_INT(i), SQL_STRING(members[i].run.id),
                             SQL_STRING(members[i].label)));
    tx_send_for(tx, "SELECT CAST(SUM(summary_bytes) AS BIGINT) FROM members WHERE study = $1",
                WITH(SQL_INT(serial)), sum_into(&tx->study_bytes));
}

static void revive_study(transaction *tx, int64_t serial, size_t count, const prior_state *before) {
    tx_send(tx, "UPDATE studies SET state = 0 WHERE serial = $1 AND state = 4",
            WITH(SQL_INT(serial)));
    for (size_t i = 0; i < count; i++)
        if (!before[i].hit)
            tx_send(
                tx,
                "UPDATE members SET pending = 1 WHERE study = $1 AND place = $2 AND pending = 0",
                WITH(SQL_INT(serial), SQL_INT(i)));
}

store_status store_submit_study(store *s, const char *id, const char *spec,
                                const new_member *members, size_t count, int64_t most_queued,
                                size_t *pending) {
    prior_state *before = calloc(count, sizeof *before);
    if (!before)
        return STORE_UNAVAILABLE;
    transaction tx = tx_begin(s, ACCESS_EXCLUSIVE);
    tx_submit(&tx, members, count, false, most_queued, before);
    int64_t serial =
        tx_integer(&tx, "SELECT serial FROM studies WHERE id = $1", WITH(SQL_STRING(id)), -1);
    if (serial < 0)
        insert_study(&tx, id, spec, members, count, before);
    else
        revive_study(&tx, serial, count, before);
    *pending = 0;
    for (size_t i = 0; i < count; i++)
        *pending += !before[i].hit;
    free(before);
    return tx_end(&tx);
}

typedef struct visit_context {
    study_visitor *study;
    member_visitor *member;
    void *context;
} visit_context;

static void visit_member(void *context, const sql_value *columns) {
    const visit_context *v = context;
    v->member(v->context,
              &(member_record){(size_t)columns[0].integer, (run_status)columns[1].integer,
                               (size_t)columns[2].integer, columns[3].bytes, columns[4].bytes});
}

static void visit_study(void *context, const sql_value *columns) {
    const visit_context *v = context;
    study_record record = {
        .serial = columns[0].integer,
        .created_at = columns[1].integer,
        .id = columns[2].bytes,
        .spec = columns[3].bytes,
        .members = (size_t)columns[5].integer,
        .finished = (size_t)(columns[5].integer - columns[6].integer),
    };
    if (columns[4].integer == RUN_CANCELLED)
        record.status = RUN_CANCELLED;
    else if (record.finished == record.members)
        record.status = RUN_SUCCEEDED;
    else
        record.status = record.finished > 0 || columns[7].integer ? RUN_RUNNING : RUN_QUEUED;
    v->study(v->context, &record);
}

#define MEMBERS(texts)                                                                             \
    "SELECT place, outcome, summary_bytes + LENGTH(label), " texts " FROM members"

store_status store_get_study(store *s, const char *id, study_visitor *visit, member_visitor *member,
                             void *context) {
    visit_context v = {visit, member, context};
    const sql_value *study = WITH(SQL_STRING(id));
    transaction tx = tx_begin(s, ACCESS_READ);
    tx_require(&tx, tx_query(&tx, RECORDS " WHERE id = $1", study, visit_study, &v) > 0,
               STORE_NOT_FOUND);
    if (member)
        tx_query(&tx,
                 MEMBERS("NULL, NULL") " WHERE pending = 0 AND study ="
                                       " (SELECT serial FROM studies WHERE id = $1)",
                 study, visit_member, &v);
    return tx_end(&tx);
}

store_status store_get_members(store *s, int64_t study_serial, size_t first, size_t end,
                               member_visitor *member, void *context) {
    transaction tx = tx_begin(s, ACCESS_READ);
    int64_t found = tx_query(
        &tx,
        MEMBERS("label, summary") " WHERE study = $1 AND place >= $2 AND place < $3 ORDER BY place",
        WITH(SQL_INT(study_serial), SQL_INT(first), SQL_INT(end)), visit_member,
        &(visit_context){NULL, member, context});
    tx_require(&tx, (size_t)found == end - first, STORE_NOT_FOUND);
    return tx_end(&tx);
}

/* Gives the study's serial if it is still being worked on, and otherwise 0. */
static int64_t find_unfinished(transaction *tx, const char *id) {
    int64_t serial = tx_integer(tx,
                                "SELECT CASE WHEN state = 0 AND " HAS_PENDING
                                " THEN serial ELSE 0 END FROM studies WHERE id = $1",
                                WITH(SQL_STRING(id)), -1);
    tx_require(tx, serial >= 0, STORE_NOT_FOUND);
    return serial;
}

store_status store_study_is_final(store *s, const char *id, bool *final) {
    transaction tx = tx_begin(s, ACCESS_READ);
    *final = find_unfinished(&tx, id) == 0;
    return tx_end(&tx);
}

store_status store_list_studies(store *s, const list_filter *filter, study_visitor *visit,
                                void *context) {
    transaction tx = tx_begin(s, ACCESS_READ);
    tx_query(&tx, RECORDS " WHERE serial < $1 AND state <> 5 ORDER BY serial DESC LIMIT $2",
             WITH(SQL_INT(filter->before < 0 ? INT64_MAX : filter->before), SQL_INT(filter->limit)),
             visit_study, &(visit_context){visit, NULL, context});
    return tx_end(&tx);
}

static void cancel_study(transaction *tx, const void *id, int64_t most_rows, text *changed) {
    (void)most_rows;
    int64_t serial = find_unfinished(tx, id);
    if (serial <= 0)
        return;
    tx_send(tx, "UPDATE studies SET state = 4 WHERE serial = $1", WITH(SQL_INT(serial)));
    tx_cancel_members(tx, serial, INT64_MAX, changed);
    text_add_bytes(changed, id, STORE_ID_SIZE);
}

store_status store_cancel_study(store *s, const char *id, store_listener *cancelled,
                                void *context) {
    return database_free_space(s, cancel_study, id, cancelled, context);
}

static void remove_study(transaction *tx, const void *id, int64_t most_rows, text *changed) {
    (void)most_rows;
    tx_require(tx, tx_remove_study(tx, id), STORE_NOT_FOUND);
    text_add_bytes(changed, id, STORE_ID_SIZE);
}

store_status store_remove_study(store *s, const char *id) {
    return database_free_space(s, remove_study, id, NULL, NULL);
}
