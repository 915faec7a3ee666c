/* Connections are made when they are needed and dropped when they break, so the store recovers
 * from the database's absence by itself. Once a call has timed out, one call at a time tries again
 * and the others fail at once, so that they do not each wait in turn. Changes are announced with
 * NOTIFY. */
#include "store/postgres.h"

#include "base/clock.h"
#include "runtime/thread.h"
#include "store/migrations.h"
#include "store/postgres_session.h"

#include <poll.h>
#include <stdio.h>
#include <stdlib.h>

/* The last two are for ACCESS_LEASE: one for renewals, and one for health checks. */
enum { CONNECTIONS = 8, GENERAL_CONNECTIONS = 6 };
/* In seconds: how long a call waits to hear how another's retry went; how long a migration may
 * take; and how long the listener trusts a silence. */
static const double RETRY_WAIT = 0.05, MIGRATION_TIMEOUT = 3600, LISTENER_PERIOD = 1;

typedef struct connection {
    session link;
    bool busy;
} connection;

typedef struct postgres_store {
    store base;
    char *url;
    pthread_mutex_t lock;
    pthread_cond_t freed;
    connection connections[CONNECTIONS];
    bool silent;          /* a call has timed out, and none has had an answer since */
    connection *retrying; /* the one that is trying again meanwhile */

    pthread_t listening;
    atomic_bool stopping;
    store_listener *listener;
    void *context;
} postgres_store;

static connection *idle_connection(postgres_store *s, access_kind access) {
    size_t first = access == ACCESS_LEASE ? GENERAL_CONNECTIONS : 0,
           end = access == ACCESS_LEASE ? CONNECTIONS : GENERAL_CONNECTIONS;
    for (size_t i = first; i < end; i++)
        if (!s->connections[i].busy)
            return &s->connections[i];
    return NULL;
}

/* NULL if none comes free in time, or the database is known to be silent. */
static connection *take_connection(postgres_store *s, access_kind access) {
    double began = clock_seconds();
    connection *c = NULL;
    pthread_mutex_lock(&s->lock);
    while (!(s->silent && s->base.hurried)) {
        c = s->silent && s->retrying ? NULL : idle_connection(s, access);
        double deadline = began + (s->silent ? RETRY_WAIT : s->base.settings.timeout_seconds);
        if (c || !condition_wait_until(&s->freed, &s->lock, deadline))
            break;
    }
    if (c)
        c->busy = true;
    if (c && s->silent)
        s->retrying = c;
    pthread_mutex_unlock(&s->lock);
    return c;
}

static void return_connection(postgres_store *s, connection *c) {
    pthread_mutex_lock(&s->lock);
    c->busy = false;
    s->retrying = s->retrying == c ? NULL : s->retrying;
    s->silent = c->link.timed_out;
    /* The other connections may be as dead as this one. */
    for (size_t i = 0; s->silent && i < CONNECTIONS; i++)
        if (!s->connections[i].busy)
            session_close(&s->connections[i].link);
    pthread_cond_broadcast(&s->freed);
    pthread_mutex_unlock(&s->lock);
}

static session *session_of(const transaction *tx) {
    return &((connection *)tx->connection)->link;
}

static void send_statement(transaction *tx, const char *sql, const sql_value *parameters,
                           sql_result result) {
    tx->status = session_send(session_of(tx), sql, parameters, result);
}

static void wait_for_results(transaction *tx) {
    tx->status = session_wait(session_of(tx));
}

/* The server gives up on a lock a little before this daemon would give up on the server, and ends
 * the transaction of a daemon that freezes. Every statement is meant to walk an index, whatever the
 * planner's statistics say of tables that can grow tenfold in a minute. */
static void configure(transaction *tx, bool for_this_transaction) {
    double seconds = tx->store->settings.timeout_seconds;
    tx_send(tx,
            "SELECT set_config(name, value, $3 = 1) FROM (VALUES ('lock_timeout', $1::TEXT),"
            " ('idle_in_transaction_session_timeout', $2::TEXT), ('enable_seqscan', 'off'),"
            " ('enable_sort', 'off'), ('enable_bitmapscan', 'off'), ('jit', 'off'),"
            " ('plan_cache_mode', 'force_generic_plan')) AS settings (name, value)",
            WITH(SQL_INT(800 * seconds), SQL_INT(2000 * seconds), SQL_INT(for_this_transaction)));
}

static void reconnect_if_closed(transaction *tx) {
    session *link = session_of(tx);
    /* A server that stopped may have said why before it closed the connection: hence two looks. */
    session_poll(link, 0);
    if (session_poll(link, 0))
        return;
    tx->status = session_open(link, ((postgres_store *)tx->store)->url);
    if (link->direct)
        configure(tx, false);
    tx_wait(tx);
    if (tx->status != STORE_OK)
        session_close(link);
}

/* The key spells "Burg". */
static void lock_out_others(transaction *tx) {
    tx_send(tx, "SELECT pg_advisory_xact_lock(1114993255)", WITH_NOTHING);
}

static void begin(transaction *tx) {
    tx->connection = take_connection((postgres_store *)tx->store, tx->access);
    if (!tx->connection) {
        tx->status = STORE_UNAVAILABLE;
        return;
    }
    session_of(tx)->timeout_seconds = tx->store->settings.timeout_seconds;
    reconnect_if_closed(tx);
    tx_send(tx,
            tx->access == ACCESS_READ ? "BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY"
                                      : "BEGIN ISOLATION LEVEL READ COMMITTED",
            WITH_NOTHING);
    if (!session_of(tx)->direct)
        configure(tx, true);
    if (tx->access == ACCESS_LEASE)
        tx_send(tx, "SET LOCAL synchronous_commit = off", WITH_NOTHING);
    if (tx->access == ACCESS_EXCLUSIVE)
        lock_out_others(tx);
}

static void end(transaction *tx) {
    if (!tx->connection)
        return;
    session *link = session_of(tx);
    tx_run(tx, "COMMIT", WITH_NOTHING);
    if (tx->status != STORE_OK)
        session_roll_back(link);
    /* A pooler may pass on what was meant for a listener. */
    for (PGnotify *note; link->db && (note = PQnotifies(link->db)) != NULL;)
        PQfreemem(note);
    return_connection((postgres_store *)tx->store, tx->connection);
}

static void announce(transaction *tx, const char *id) {
    tx_send(tx, "SELECT pg_notify('burgersd', $1)", WITH(SQL_STRING(id)));
}

/* Silence may mean a dead connection, or a pooler that drops notifications. So after each period of
 * it, this listens afresh and reports that anything may have changed. */
static void relay(postgres_store *s, session *link) {
    for (double last_heard = -LISTENER_PERIOD; !s->stopping && session_poll(link, 100);) {
        if (clock_seconds() > last_heard + LISTENER_PERIOD) {
            if (session_send(link, "LISTEN burgersd", WITH_NOTHING, (sql_result){0}) == STORE_OK)
                session_wait(link);
            s->listener(s->context, NULL);
            last_heard = clock_seconds();
        }
        for (PGnotify *note; link->db && (note = PQnotifies(link->db)) != NULL; PQfreemem(note)) {
            s->listener(s->context, note->extra);
            last_heard = clock_seconds();
        }
    }
}

static void *listen_for_changes(void *context) {
    postgres_store *s = context;
    session link = {.owner = &s->base, .timeout_seconds = s->base.settings.timeout_seconds};
    while (!s->stopping) {
        if (!s->base.hurried && session_open(&link, s->url) == STORE_OK)
            relay(s, &link);
        session_close(&link);
        poll(NULL, 0, s->stopping ? 0 : 200);
    }
    return NULL;
}

static bool start_or_stop_listening(store *base, store_listener *listener, void *context) {
    postgres_store *s = (postgres_store *)base;
    s->stopping = true;
    if (s->listener)
        pthread_join(s->listening, NULL);
    s->stopping = false;
    s->listener = listener;
    s->context = context;
    if (listener && !thread_start(&s->listening, "listener", listen_for_changes, s))
        s->listener = NULL;
    return s->listener == listener;
}

static void close_store(store *base) {
    postgres_store *s = (postgres_store *)base;
    start_or_stop_listening(base, NULL, NULL);
    for (size_t i = 0; i < CONNECTIONS; i++)
        session_close(&s->connections[i].link);
    pthread_mutex_destroy(&s->lock);
    pthread_cond_destroy(&s->freed);
    database_destroy(base);
    free(s->url);
    free(s);
}

static const database_driver driver = {
    .shared = true,
    .begin = begin,
    .send = send_statement,
    .wait = wait_for_results,
    .end = end,
    .announce = announce,
    .listen = start_or_stop_listening,
    .close = close_store,
    .size_query = "SELECT pg_database_size(current_database())",
};

static int64_t read_version(transaction *tx) {
    return tx_run(tx, "SELECT 1 WHERE to_regclass('burgersd_version') IS NOT NULL", WITH_NOTHING)
               ? tx_integer(tx, "SELECT version FROM burgersd_version", WITH_NOTHING, 0)
               : 0;
}

/* Gives the version that it found. */
static int64_t apply_migrations(transaction *tx) {
    int64_t found = read_version(tx);
    if (found >= STORE_VERSION || tx->status != STORE_OK)
        return found;
    session_of(tx)->timeout_seconds = MIGRATION_TIMEOUT;
    session_of(tx)->direct = false; /* The text of a migration has no lasting address. */
    tx_send(
        tx,
        "SELECT set_config('lock_timeout', '0', TRUE), set_config('enable_seqscan', 'on', TRUE),"
        " set_config('enable_sort', 'on', TRUE)",
        WITH_NOTHING);
    lock_out_others(tx);
    tx_send(tx, "CREATE TABLE IF NOT EXISTS burgersd_version AS SELECT 0 AS version", WITH_NOTHING);
    found = read_version(tx); /* Another daemon may have been first. */
    for (int64_t version = found; version < STORE_VERSION; version++) {
        text block = {0}; /* A pipeline takes one statement at a time. */
        text_format(&block, "DO $migration$ BEGIN %s END $migration$",
                    migrations[version].postgres);
        tx_require(tx, !block.failed, STORE_UNAVAILABLE);
        tx_run(tx, block.data, WITH_NOTHING);
        text_free(&block);
        tx_run(tx, "UPDATE burgersd_version SET version = version + 1", WITH_NOTHING);
    }
    return found;
}

/* It may deadlock with daemons of the old version, and be the one that is stopped. */
static bool migrate(postgres_store *s, bg_error *error) {
    enum { ATTEMPTS = 5 };
    session *link = &s->connections[0].link;
    int64_t found = 0;
    store_status status = STORE_UNAVAILABLE;
    for (int i = 0; i < ATTEMPTS && status != STORE_OK && (i == 0 || link->db); i++) {
        transaction tx = tx_begin(&s->base, ACCESS_ROW);
        found = apply_migrations(&tx);
        status = tx_end(&tx);
    }
    if (found < STORE_VERSION)
        session_close(link);
    /* The URL is not repeated, since it may hold a password. */
    if (status != STORE_OK)
        return REFUSE(error, "store", "",
                      "cannot use PostgreSQL: %s; check that it is running, and give --db the URL "
                      "of a database that is empty or burgersd's own",
                      link->failure);
    return found <= STORE_VERSION ||
           REFUSE(error, "store", "",
                  "the database was written by a newer burgersd (store version %lld; this one "
                  "reads up to %d); upgrade burgersd",
                  (long long)found, STORE_VERSION);
}

store *postgres_open(const char *url, store_settings settings, bg_error *error) {
    postgres_store *s = calloc(1, sizeof *s);
    if (!s && !OUT_OF_MEMORY(error))
        return NULL;
    database_init(&s->base, &driver, settings);
    s->url = strdup(url);
    for (size_t i = 0; i < CONNECTIONS; i++)
        s->connections[i].link.owner = &s->base;
    pthread_mutex_init(&s->lock, NULL);
    condition_init(&s->freed);
    if (s->url ? migrate(s, error) : OUT_OF_MEMORY(error))
        return &s->base;
    close_store(&s->base);
    return NULL;
}
