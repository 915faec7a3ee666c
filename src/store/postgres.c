/* The store in PostgreSQL, shared by any number of daemons.
 *
 * Connections are made when they are needed and dropped when they break, so the store recovers
 * from the database's absence by itself. Changes are announced with NOTIFY. */
#include "store/database.h"
#include "store/migrations.h"
#include "util/log.h"
#include "util/thread.h"

#include <endian.h>
#include <libpq-fe.h>
#include <poll.h>

#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { CONNECTIONS = 6, MOST_STATEMENTS = 64 };
enum { OID_BYTEA = 17, OID_INT8 = 20, OID_INT4 = 23, OID_TEXT = 25, OID_FLOAT8 = 701 };

/* The lock for ACCESS_ALONE and for migrations. The key spells "Burg". */
#define BEGIN_ALONE "BEGIN; SELECT pg_advisory_xact_lock(1114993255)"

typedef struct connection {
    PGconn *db;
    bool busy;
    const char *prepared[MOST_STATEMENTS]; /* each named by its index */
} connection;

typedef struct postgres_store {
    store base;
    char *url;
    pthread_mutex_t lock;
    pthread_cond_t freed;
    connection connections[CONNECTIONS];

    pthread_t listening;
    atomic_bool stopping;
    store_listener *listener;
    void *context;
} postgres_store;

static void ignore_notice(void *context, const char *message) {
    (void)context, (void)message;
}

/* The URL comes last, so that its own settings win. */
static PGconn *connect_to(const char *url) {
    const char *const keys[] = {"connect_timeout",     "tcp_user_timeout", "keepalives_idle",
                                "keepalives_interval", "options",          "application_name",
                                "client_encoding",     "dbname",           NULL};
    /* A daemon that freezes inside a transaction must not keep its locks. */
    const char *const values[] = {
        "2",        "10000", "5", "2", "-c idle_in_transaction_session_timeout=10s",
        "burgersd", "UTF8",  url, NULL};
    PGconn *db = PQconnectdbParams(keys, values, 1);
    PQsetNoticeProcessor(db, ignore_notice, NULL);
    return db;
}

/* Gives the result back if it is a success, and frees it if not. */
static PGresult *checked(transaction *tx, PGresult *result) {
    ExecStatusType kind = PQresultStatus(result);
    if (kind == PGRES_COMMAND_OK || kind == PGRES_TUPLES_OK)
        return result;
    const char *state = PQresultErrorField(result, PG_DIAG_SQLSTATE);
    tx->status = state && strcmp(state, "53100") == 0 ? STORE_DISK_FULL : STORE_UNAVAILABLE;
    log_line(LOG_ERROR, "store", "message", PQerrorMessage(((connection *)tx->connection)->db),
             NULL);
    PQclear(result);
    return NULL;
}

static void execute(transaction *tx, const char *sql) {
    PQclear(checked(tx, PQexec(((connection *)tx->connection)->db, sql)));
}

static void begin(transaction *tx) {
    static const char *const openings[] = {
        [ACCESS_READ] = "BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY",
        [ACCESS_ROW] = "BEGIN",
        [ACCESS_ALONE] = BEGIN_ALONE,
    };
    postgres_store *s = (postgres_store *)tx->store;
    connection *c = NULL;
    pthread_mutex_lock(&s->lock);
    while (!c) {
        for (size_t i = CONNECTIONS; i-- > 0;)
            c = s->connections[i].busy ? c : &s->connections[i];
        if (!c)
            pthread_cond_wait(&s->freed, &s->lock);
    }
    c->busy = true;
    pthread_mutex_unlock(&s->lock);

    tx->connection = c;
    if (PQstatus(c->db) == CONNECTION_OK)
        execute(tx, openings[tx->access]);
    if (PQstatus(c->db) == CONNECTION_OK)
        return;
    /* It is new, or it broke while it was idle. */
    PQfinish(c->db);
    c->db = connect_to(s->url);
    memset(c->prepared, 0, sizeof c->prepared);
    tx->status = PQstatus(c->db) == CONNECTION_OK ? STORE_OK : STORE_UNAVAILABLE;
    if (tx->status == STORE_OK)
        execute(tx, openings[tx->access]);
}

static void end(transaction *tx) {
    postgres_store *s = (postgres_store *)tx->store;
    connection *c = tx->connection;
    if (tx->status == STORE_OK)
        execute(tx, "COMMIT");
    else if (PQstatus(c->db) == CONNECTION_OK)
        PQclear(PQexec(c->db, "ROLLBACK"));
    pthread_mutex_lock(&s->lock);
    c->busy = false;
    pthread_cond_signal(&s->freed);
    pthread_mutex_unlock(&s->lock);
}

/* Parameters in PostgreSQL's binary forms. */
typedef struct encoded {
    int count, lengths[SQL_MOST_VALUES], binary[SQL_MOST_VALUES];
    Oid types[SQL_MOST_VALUES];
    const char *values[SQL_MOST_VALUES];
    uint64_t numbers[SQL_MOST_VALUES];
} encoded;

static void encode(const sql_value *parameters, encoded *out) {
    static const Oid types[] = {[SQL_NULL] = OID_TEXT,
                                [SQL_INTEGER] = OID_INT8,
                                [SQL_REAL] = OID_FLOAT8,
                                [SQL_TEXT] = OID_TEXT,
                                [SQL_BLOB] = OID_BYTEA};
    for (out->count = 0; parameters->type != SQL_END; parameters++) {
        int i = out->count++;
        bool number = parameters->type == SQL_INTEGER || parameters->type == SQL_REAL;
        memcpy(&out->numbers[i],
               parameters->type == SQL_REAL ? (const void *)&parameters->real
                                            : &parameters->integer,
               sizeof(uint64_t));
        out->numbers[i] = htobe64(out->numbers[i]);
        out->types[i] = types[parameters->type];
        out->values[i] = number ? (const char *)&out->numbers[i] : parameters->bytes;
        out->lengths[i] = number ? 8 : (int)parameters->size;
        out->binary[i] = parameters->type != SQL_TEXT;
    }
}

static sql_value decode(const PGresult *result, int row, int column) {
    if (PQgetisnull(result, row, column))
        return (sql_value){.type = SQL_NULL};
    const char *bytes = PQgetvalue(result, row, column);
    size_t size = (size_t)PQgetlength(result, row, column);
    Oid type = PQftype(result, column);
    if (type != OID_INT8 && type != OID_INT4 && type != OID_FLOAT8)
        return (sql_value){.type = SQL_TEXT, .bytes = bytes, .size = size};
    uint64_t bits = 0;
    memcpy(&bits, bytes, size);
    bits = be64toh(bits);
    sql_value number = {.type = SQL_INTEGER,
                        .integer = type == OID_INT4 ? (int32_t)(bits >> 32) : (int64_t)bits};
    number.real = (double)number.integer;
    if (type == OID_FLOAT8)
        memcpy(&number.real, &bits, sizeof bits);
    return number;
}

static void prepare(transaction *tx, const char *sql, const encoded *parameters, char name[8]) {
    connection *c = tx->connection;
    size_t i = 0;
    while (i + 1 < MOST_STATEMENTS && c->prepared[i] && c->prepared[i] != sql)
        i++;
    snprintf(name, 8, "s%zu", i);
    if (c->prepared[i] == sql)
        return;
    text own = {0};
    sql_translate(sql, true, &own);
    tx_require(tx, !own.failed, STORE_UNAVAILABLE);
    if (!own.failed)
        PQclear(
            checked(tx, PQprepare(c->db, name, own.data, parameters->count, parameters->types)));
    if (tx->status == STORE_OK)
        c->prepared[i] = sql;
    text_free(&own);
}

static int64_t run(transaction *tx, const char *sql, const sql_value *parameters, sql_row *row,
                   void *context) {
    encoded given;
    char name[8];
    encode(parameters, &given);
    prepare(tx, sql, &given, name);
    PGconn *db = ((connection *)tx->connection)->db;
    PGresult *result = tx->status == STORE_OK
                           ? checked(tx, PQexecPrepared(db, name, given.count, given.values,
                                                        given.lengths, given.binary, 1))
                           : NULL;
    if (!result)
        return 0;
    for (int i = 0; row && i < PQntuples(result); i++) {
        sql_value columns[SQL_MOST_VALUES];
        for (int j = 0; j < PQnfields(result); j++)
            columns[j] = decode(result, i, j);
        row(context, columns);
    }
    int64_t count = strtoll(PQcmdTuples(result), NULL, 10);
    PQclear(result);
    return count;
}

static void announce(transaction *tx, const char *id) {
    tx_run(tx, "SELECT pg_notify('burgersd', $1)", WITH(SQL_STRING(id)));
}

static void relay(postgres_store *s, PGconn *db) {
    PGresult *result = PQexec(db, "LISTEN burgersd");
    bool listening = PQresultStatus(result) == PGRES_COMMAND_OK;
    PQclear(result);
    s->listener(s->context, NULL); /* for whatever happened unheard */
    while (listening && !s->stopping &&
           poll(&(struct pollfd){.fd = PQsocket(db), .events = POLLIN}, 1, 100) >= 0 &&
           PQconsumeInput(db)) {
        for (PGnotify *note; (note = PQnotifies(db)) != NULL; PQfreemem(note))
            s->listener(s->context, note->extra);
    }
}

static void *listen_for_changes(void *context) {
    postgres_store *s = context;
    while (!s->stopping) {
        PGconn *db = connect_to(s->url);
        relay(s, db);
        PQfinish(db);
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
        PQfinish(s->connections[i].db);
    pthread_mutex_destroy(&s->lock);
    pthread_cond_destroy(&s->freed);
    free(s->url);
    free(s);
}

static const database_driver driver = {
    .shared = true,
    .begin = begin,
    .run = run,
    .end = end,
    .announce = announce,
    .listen = start_or_stop_listening,
    .close = close_store,
    .size_query = "SELECT pg_database_size(current_database())",
};

static bool migrate(postgres_store *s, bg_error *error) {
    transaction tx = tx_begin(&s->base, ACCESS_ALONE);
    if (tx.status == STORE_OK)
        execute(&tx, "CREATE TABLE IF NOT EXISTS burgersd_version AS SELECT 0 AS version");
    int64_t found = tx_integer(&tx, "SELECT version FROM burgersd_version", WITH_NOTHING, 0);
    for (int64_t version = found; tx.status == STORE_OK && version < STORE_VERSION; version++) {
        execute(&tx, migrations[version].postgres);
        tx_run(&tx, "UPDATE burgersd_version SET version = version + 1", WITH_NOTHING);
    }
    /* The URL is not repeated, since it may hold a password. */
    const char *cause = PQerrorMessage(((connection *)tx.connection)->db);
    error_set(error, "store", "",
              "cannot use PostgreSQL: %.*s; check that it is running, and give --db the URL of a "
              "database that is empty or burgersd's own",
              (int)strcspn(cause, "\n"), cause);
    if (tx_end(&tx) != STORE_OK)
        return false;
    return found <= STORE_VERSION ||
           REFUSE(error, "store", "",
                  "the database was written by a newer burgersd (store version %lld; this one "
                  "reads up to %d); upgrade burgersd",
                  (long long)found, STORE_VERSION);
}

store *postgres_open(const char *url, bg_error *error) {
    postgres_store *s = calloc(1, sizeof *s);
    if (!s && !OUT_OF_MEMORY(error))
        return NULL;
    s->base.driver = &driver;
    s->url = strdup(url);
    pthread_mutex_init(&s->lock, NULL);
    pthread_cond_init(&s->freed, NULL);
    if (s->url ? migrate(s, error) : OUT_OF_MEMORY(error))
        return &s->base;
    close_store(&s->base);
    return NULL;
}
