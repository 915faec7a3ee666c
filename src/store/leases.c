/* What a daemon has only for as long as it lives: its holds, and its claims on runs.
 *
 * Holds are kept in memory. On a shared store each is also a row of `holds`, which store_renew
 * extends, or deletes once the hold is let go. */
#include "base/clock.h"
#include "store/database.h"

#include <stdio.h>

static void send_hold(transaction *tx, const hold *held, double seconds) {
    tx_send(tx,
            "INSERT INTO holds VALUES ($1, $2, $3, now_ms() + $4)"
            " ON CONFLICT (daemon, number) DO UPDATE SET lease_until = excluded.lease_until",
            WITH(SQL_INT(tx->store->daemon), SQL_INT(held->number), SQL_STRING(held->id),
                 SQL_INT(1000 * seconds)));
}

store_status store_hold(store *s, hold *held, const char *id, double seconds) {
    if (held->id[0])
        return STORE_OK;
    snprintf(held->id, sizeof held->id, "%s", id);
    pthread_mutex_lock(&s->holds_lock);
    held->number = ++s->last_hold;
    held->next = s->holds;
    held->link = &s->holds;
    if (held->next)
        held->next->link = &held->next;
    s->holds = held;
    pthread_mutex_unlock(&s->holds_lock);
    if (!store_is_shared(s))
        return STORE_OK;
    transaction tx = tx_begin(s, ACCESS_ROW);
    tx_send(&tx, "SET LOCAL synchronous_commit = off", WITH_NOTHING);
    send_hold(&tx, held, seconds);
    /* Reads go on when the disk is full. */
    return tx_end(&tx) == STORE_DISK_FULL ? STORE_OK : tx.status;
}

void store_let_go(store *s, hold *held) {
    if (!held->id[0])
        return;
    pthread_mutex_lock(&s->holds_lock);
    if (held->next)
        held->next->link = held->link;
    *held->link = held->next;
    if (store_is_shared(s)) /* Without memory for this, the row stays until it lapses. */
        text_add_bytes(&s->holds_let_go, &held->number, sizeof held->number);
    pthread_mutex_unlock(&s->holds_lock);
    *held = (hold){0};
}

bool database_is_held(store *s, const char *id) {
    pthread_mutex_lock(&s->holds_lock);
    const hold *held = s->holds;
    while (held && strncmp(held->id, id, STORE_ID_SIZE - 1) != 0)
        held = held->next;
    pthread_mutex_unlock(&s->holds_lock);
    return held != NULL;
}

/* Gives whether it renewed the holds. They may be many, so that is done only when it is due. */
static bool update_holds(transaction *tx, double seconds) {
    store *s = tx->store;
    text kept = {0};
    pthread_mutex_lock(&s->holds_lock);
    bool due = clock_seconds() > s->holds_renewed + seconds / 4;
    for (const hold *held = s->holds; due && held; held = held->next)
        text_add_bytes(&kept, held, sizeof *held);
    text let_go = s->holds_let_go;
    s->holds_let_go = (text){0};
    pthread_mutex_unlock(&s->holds_lock);
    for (size_t at = 0; at < kept.length; at += sizeof(hold)) {
        hold held;
        memcpy(&held, kept.data + at, sizeof held);
        send_hold(tx, &held, seconds);
    }
    for (size_t at = 0; at < let_go.length; at += sizeof(int64_t)) {
        int64_t number;
        memcpy(&number, let_go.data + at, sizeof number);
        tx_send(tx, "DELETE FROM holds WHERE daemon = $1 AND number = $2",
                WITH(SQL_INT(s->daemon), SQL_INT(number)));
    }
    bool renewed = due && !kept.failed;
    text_free(&kept);
    text_free(&let_go);
    return renewed;
}

static void note_renewed(void *context, const sql_value *columns) {
    (void)columns;
    ((renewal *)context)->renewed = true;
}

store_status store_renew(store *s, renewal *claims, size_t count, double seconds) {
    double began = clock_seconds();
    transaction tx = tx_begin(s, ACCESS_LEASE);
    for (size_t i = 0; i < count; i++) {
        renewal *each = &claims[i];
        each->renewed = false;
        tx_send_for(&tx,
                    "UPDATE runs SET progress = $3, lease_until = now_ms() + $4 WHERE serial ="
                    " (SELECT serial FROM runs WHERE serial = $1 AND attempt = $2 AND state = 1"
                    " [FOR NO KEY UPDATE SKIP LOCKED]) RETURNING 1",
                    WITH(SQL_INT(each->claim.serial), SQL_INT(each->claim.number),
                         SQL_DOUBLE(each->progress), SQL_INT(1000 * seconds)),
                    (sql_result){.row = note_renewed, .context = each});
    }
    bool holds_renewed = store_is_shared(s) && update_holds(&tx, seconds);
    if (tx_end(&tx) == STORE_OK && holds_renewed)
        s->holds_renewed = began;
    return tx.status;
}

store_status store_reclaim(store *s, int64_t *count) {
    enum { BATCH = 8 }; /* few enough for the room that a full disk has left */
    store_status status = STORE_OK;
    *count = 0;
    for (int64_t found = BATCH; found == BATCH && status == STORE_OK;) {
        transaction tx = tx_begin(s, ACCESS_LEASE);
        if (store_is_shared(s))
            tx_send(&tx,
                    "DELETE FROM holds WHERE (daemon, number) IN (SELECT daemon, number FROM holds"
                    " WHERE lease_until < now_ms() FOR UPDATE SKIP LOCKED)",
                    WITH_NOTHING);
        found = tx_run(&tx,
                       "UPDATE runs SET state = 0, progress = 0, started_at = NULL WHERE serial IN"
                       " (SELECT serial FROM runs WHERE state = 1 [AND lease_until < now_ms()]"
                       " LIMIT $1 [FOR UPDATE SKIP LOCKED])",
                       WITH(SQL_INT(BATCH)));
        if (found > 0)
            tx_announce(&tx, "");
        status = tx_end(&tx);
        *count += status == STORE_OK ? found : 0;
    }
    return status;
}
