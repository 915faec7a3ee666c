#include "store/database.h"

#include "base/arena.h"
#include "base/clock.h"

#include <string.h>
#include <sys/random.h>

const char *const run_status_names[RUN_STATUSES] = {"queued", "running", "succeeded", "failed",
                                                    "cancelled"};

void database_init(store *s, const database_driver *driver, store_settings settings) {
    s->driver = driver;
    s->settings = settings;
    if (getrandom(&s->daemon, sizeof s->daemon, 0) != sizeof s->daemon)
        s->daemon = (int64_t)(1e9 * clock_seconds());
    s->daemon &= INT64_MAX;
    pthread_mutex_init(&s->holds_lock, NULL);
}

void database_destroy(store *s) {
    pthread_mutex_destroy(&s->holds_lock);
    text_free(&s->holds_let_go);
}

void store_hurry(store *s) {
    s->hurried = true;
}

void store_close(store *s) {
    if (s)
        s->driver->close(s);
}

bool store_is_shared(const store *s) {
    return s->driver->shared;
}

bool store_listen(store *s, store_listener *listener, void *context) {
    return !s->driver->listen || s->driver->listen(s, listener, context);
}

store_status store_probe(store *s) {
    transaction tx = tx_begin(s, store_is_shared(s) ? ACCESS_LEASE : ACCESS_READ);
    tx_send(&tx, "SELECT state FROM runs WHERE serial = 0", WITH_NOTHING);
    return tx_end(&tx);
}

store_status store_sync(store *s) {
    return s->driver->sync ? s->driver->sync(s) : STORE_OK;
}

void store_shrink(store *s) {
    if (s->driver->shrink)
        s->driver->shrink(s);
}

transaction tx_begin(store *s, access_kind access) {
    transaction tx = {.store = s, .access = access};
    s->driver->begin(&tx);
    return tx;
}

void tx_send_for(transaction *tx, const char *sql, const sql_value *parameters, sql_result result) {
    if (tx->status == STORE_OK)
        tx->store->driver->send(tx, sql, parameters, result);
}

void tx_send(transaction *tx, const char *sql, const sql_value *parameters) {
    tx_send_for(tx, sql, parameters, (sql_result){0});
}

void tx_wait(transaction *tx) {
    if (tx->status == STORE_OK && tx->store->driver->wait)
        tx->store->driver->wait(tx);
}

int64_t tx_query(transaction *tx, const char *sql, const sql_value *parameters, sql_row *row,
                 void *context) {
    int64_t count = 0;
    tx_send_for(tx, sql, parameters, (sql_result){row, context, &count});
    tx_wait(tx);
    return tx->status == STORE_OK ? count : 0;
}

int64_t tx_run(transaction *tx, const char *sql, const sql_value *parameters) {
    return tx_query(tx, sql, parameters, NULL, NULL);
}

static void take_integer(void *context, const sql_value *columns) {
    if (columns[0].type != SQL_NULL)
        *(int64_t *)context = columns[0].integer;
}

int64_t tx_integer(transaction *tx, const char *sql, const sql_value *parameters,
                   int64_t otherwise) {
    tx_query(tx, sql, parameters, take_integer, &otherwise);
    return otherwise;
}

void tx_require(transaction *tx, bool holds, store_status status) {
    if (!holds && tx->status == STORE_OK)
        tx->status = status;
}

void tx_announce(transaction *tx, const char *id) {
    if (tx->status == STORE_OK && tx->store->driver->announce)
        tx->store->driver->announce(tx, id);
}

/* A row of `totals` stays locked until the commit, so it is changed last, and transactions take the
 * rows in turn. */
store_status tx_end(transaction *tx) {
    enum { TOTALS_ROWS = 16 };
    static atomic_uint turn;
    tx_wait(tx);
    if (tx->run_bytes || tx->study_bytes)
        tx_send(tx,
                "UPDATE totals SET run_bytes = run_bytes + $2, study_bytes = study_bytes + $3"
                " WHERE part = $1",
                WITH(SQL_INT((tx->store->daemon % TOTALS_ROWS + turn++) % TOTALS_ROWS),
                     SQL_INT(tx->run_bytes), SQL_INT(tx->study_bytes)));
    tx->store->driver->end(tx);
    return tx->status;
}

static void add_integer(void *context, const sql_value *columns) {
    *(int64_t *)context += columns[0].integer;
}

sql_result sum_into(int64_t *sum) {
    return (sql_result){.row = add_integer, .context = sum};
}

static void add_id(void *context, const sql_value *columns) {
    if (columns[0].size == STORE_ID_SIZE - 1)
        text_add_bytes(context, columns[0].bytes, STORE_ID_SIZE);
}

sql_result ids_into(text *ids) {
    return (sql_result){.row = add_id, .context = ids};
}

store_status database_free_space(store *s, freeing_work *work, const void *argument,
                                 store_listener *listener, void *context) {
    /* The first failure empties SQLite's log, which is often enough. */
    static const int64_t most_rows[] = {512, 128, 16, 1};
    text changed = {0};
    store_status status = STORE_DISK_FULL;
    for (size_t i = 0; i < COUNT_OF(most_rows) && status == STORE_DISK_FULL; i++) {
        text_clear(&changed);
        transaction tx = tx_begin(s, ACCESS_EXCLUSIVE);
        tx.frees_space = true;
        work(&tx, argument, most_rows[i], &changed);
        tx_wait(&tx);
        tx_require(&tx, !changed.failed, STORE_UNAVAILABLE);
        FOR_EACH_ID (id, &changed)
            tx_announce(&tx, id);
        status = tx_end(&tx);
    }
    if (status == STORE_OK && listener)
        FOR_EACH_ID (id, &changed)
            listener(context, id);
    text_free(&changed);
    return status;
}

void sql_translate(const char *sql, bool postgres, text *out) {
    for (bool wanted = true; *sql; sql++) {
        if (strchr("[]{}", *sql))
            wanted = *sql != (postgres ? '{' : '[');
        else if (wanted)
            text_add_bytes(out, *sql == '$' && !postgres ? "?" : sql, 1);
    }
}
