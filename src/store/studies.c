/* Studies. A study's status is not stored: it follows from its members' runs. */
#include "store/database.h"

/* A member's status is its run's, or what it kept when the run was removed. */
#define MEMBER_STATUS "COALESCE(status, kept_status, 4)"
#define MEMBERS "members LEFT JOIN runs ON runs.id = run_id"
#define COUNT_WHERE(condition)                                                                     \
    "(SELECT COUNT(*) FROM " MEMBERS " WHERE study = studies.serial AND " condition ")"
#define RECORDS(finished, running)                                                                 \
    "SELECT serial, created_at, id, spec, cancelled, (SELECT MAX(place) + 1 FROM members WHERE "   \
    "study = serial), " finished ", " running " FROM studies"
#define COUNTED_RECORDS RECORDS(COUNT_WHERE(MEMBER_STATUS " > 1"), COUNT_WHERE("status = 1"))

static int64_t find_study(transaction *tx, const char *id) {
    return tx_integer(tx, "SELECT serial FROM studies WHERE id = $1", WITH(SQL_STRING(id)), -1);
}

store_status store_submit_study(store *s, const char *id, const char *spec,
                                const new_member *members, size_t count, int64_t most_queued,
                                size_t *pending) {
    transaction tx = tx_begin(s, ACCESS_ALONE);
    bool fresh = find_study(&tx, id) < 0, queued = false;
    if (fresh)
        tx_run(&tx,
               "INSERT INTO studies (id, cancelled, created_at, spec) VALUES ($1, 0, now_ms(), $2)",
               WITH(SQL_STRING(id), SQL_STRING(spec)));
    else
        tx_run(&tx, "UPDATE studies SET cancelled = 0 WHERE id = $1 AND cancelled = 1",
               WITH(SQL_STRING(id)));
    int64_t serial = find_study(&tx, id);
    *pending = 0;
    for (size_t i = 0; i < count && tx.status == STORE_OK; i++) {
        run_status before = tx_submit(&tx, &members[i].run, false);
        queued = queued || before == RUN_STATUSES;
        *pending += before == RUN_STATUSES || !run_status_is_final(before);
        if (fresh)
            tx_run(&tx, "INSERT INTO members (study, place, run_id, label) VALUES ($1, $2, $3, $4)",
                   WITH(SQL_INT(serial), SQL_INT(i), SQL_STRING(members[i].run.id),
                        SQL_STRING(members[i].label)));
    }
    if (queued)
        tx_limit_queue(&tx, most_queued);
    return tx_end(&tx);
}

typedef struct visit_context {
    member_visitor *member;
    study_visitor *study;
    void *context;
} visit_context;

static void visit_member(void *context, const sql_value *columns) {
    const visit_context *v = context;
    v->member(v->context, (size_t)columns[0].integer, columns[1].bytes,
              (run_status)columns[2].integer, columns[3].bytes);
}

static void visit_study(void *context, const sql_value *columns) {
    const visit_context *v = context;
    study_record record = {
        .serial = columns[0].integer,
        .created_at = columns[1].integer,
        .id = columns[2].bytes,
        .spec = columns[3].bytes,
        .members = (size_t)columns[5].integer,
        .finished = (size_t)columns[6].integer,
    };
    if (columns[4].integer)
        record.status = RUN_CANCELLED;
    else if (record.finished == record.members)
        record.status = RUN_SUCCEEDED;
    else
        record.status = record.finished > 0 || columns[7].integer > 0 ? RUN_RUNNING : RUN_QUEUED;
    v->study(v->context, &record);
}

store_status store_get_study(store *s, const char *id, member_visitor *member, study_visitor *visit,
                             void *context) {
    visit_context v = {member, visit, context};
    transaction tx = tx_begin(s, ACCESS_READ);
    int64_t serial = find_study(&tx, id);
    tx_require(&tx, serial >= 0, STORE_NOT_FOUND);
    int64_t finished = 0;
    if (member)
        finished =
            tx_query(&tx,
                     "SELECT place, label, " MEMBER_STATUS
                     ", CASE WHEN status IS NULL THEN kept_summary ELSE summary END FROM " MEMBERS
                     " LEFT JOIN run_texts ON run = runs.serial WHERE study = $1 AND " MEMBER_STATUS
                     " > 1 ORDER BY place",
                     WITH(SQL_INT(serial)), visit_member, &v);
    if (finished > 0) /* which settles the status, with no need to count again */
        tx_query(&tx, RECORDS("$2", "0") " WHERE serial = $1",
                 WITH(SQL_INT(serial), SQL_INT(finished)), visit_study, &v);
    else
        tx_query(&tx, COUNTED_RECORDS " WHERE serial = $1", WITH(SQL_INT(serial)), visit_study, &v);
    return tx_end(&tx);
}

/* Members finish roughly in order, so a search from the last finds an unfinished one at once. */
static bool is_unfinished(transaction *tx, int64_t serial) {
    return tx_run(
               tx,
               "SELECT 1 FROM members WHERE study = $1 AND (SELECT cancelled FROM studies WHERE "
               "serial = $1) = 0"
               " AND (SELECT status FROM runs WHERE id = run_id) < 2 ORDER BY place DESC LIMIT 1",
               WITH(SQL_INT(serial))) > 0;
}

store_status store_study_is_final(store *s, const char *id, bool *final) {
    transaction tx = tx_begin(s, ACCESS_READ);
    int64_t serial = find_study(&tx, id);
    tx_require(&tx, serial >= 0, STORE_NOT_FOUND);
    *final = !is_unfinished(&tx, serial);
    return tx_end(&tx);
}

store_status store_list_studies(store *s, const list_filter *filter, study_visitor *visit,
                                void *context) {
    transaction tx = tx_begin(s, ACCESS_READ);
    tx_query(&tx, COUNTED_RECORDS " WHERE serial < $1 ORDER BY serial DESC LIMIT $2",
             WITH(SQL_INT(filter->before < 0 ? INT64_MAX : filter->before), SQL_INT(filter->limit)),
             visit_study, &(visit_context){NULL, visit, context});
    return tx_end(&tx);
}

static void collect_id(void *context, const sql_value *columns) {
    text_add_bytes(context, columns[0].bytes, STORE_ID_SIZE);
}

store_status store_cancel_study(store *s, const char *id, bool remove, store_listener *cancelled,
                                void *context) {
    text ids = {0};
    transaction tx = tx_begin(s, ACCESS_ALONE);
    int64_t serial = find_study(&tx, id);
    const sql_value *study = WITH(SQL_INT(serial));
    tx_require(&tx, serial >= 0, STORE_NOT_FOUND);
    if (is_unfinished(&tx, serial)) {
        tx_run(&tx, "UPDATE studies SET cancelled = 1 WHERE serial = $1", study);
        tx_query(&tx,
                 "UPDATE runs SET status = 4, finished_at = now_ms(), used_at = now_ms() WHERE "
                 "status < 2 AND member = 1"
                 " AND id IN (SELECT run_id FROM members WHERE study = $1)"
                 " AND NOT EXISTS (SELECT 1 FROM members JOIN studies ON studies.serial = study "
                 "WHERE run_id = runs.id AND cancelled = 0) RETURNING id",
                 study, collect_id, &ids);
    }
    if (remove)
        tx_run(&tx, "DELETE FROM studies WHERE serial = $1", study);
    tx_require(&tx, !ids.failed, STORE_UNAVAILABLE);
    tx_announce(&tx, id);
    for (size_t at = 0; at < ids.length; at += STORE_ID_SIZE)
        tx_announce(&tx, ids.data + at);
    tx_end(&tx);
    for (size_t at = 0; tx.status == STORE_OK && at < ids.length; at += STORE_ID_SIZE)
        cancelled(context, ids.data + at);
    text_free(&ids);
    return tx.status;
}
