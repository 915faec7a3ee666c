#include "store/postgres_session.h"

#include "base/clock.h"
#include "runtime/log.h"

#include <endian.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>

enum { OID_BYTEA = 17, OID_INT8 = 20, OID_INT4 = 23, OID_TEXT = 25, OID_FLOAT8 = 701 };
/* How much may be sent before the answers are read. */
enum { MOST_PENDING_BYTES = 1 << 20 };
/* The longest silence once the daemon is stopping. */
static const double HURRIED_TIMEOUT = 2;

void session_close(session *s) {
    PQfinish(s->db);
    s->db = NULL;
    s->direct = false;
    s->unnamed = NULL;
    s->named_count = s->confirmed_count = s->pending_count = s->pending_bytes = 0;
}

/* During an outage the same failure comes many times a second, and is logged only now and then. */
static void note_failure(session *s, const char *message) {
    static const double LOG_PERIOD = 5;
    char line[sizeof s->failure];
    snprintf(line, sizeof line, "%.*s", (int)strcspn(message, "\n"), message);
    if (strcmp(line, s->failure) == 0 && clock_seconds() < s->logged_at + LOG_PERIOD)
        return;
    memcpy(s->failure, line, sizeof line);
    s->logged_at = clock_seconds();
    log_line(LOG_ERROR, "store", "message", line, NULL);
}

static store_status give_up(session *s) {
    note_failure(s, s->timed_out ? "the database did not answer in time" : PQerrorMessage(s->db));
    session_close(s);
    return STORE_UNAVAILABLE;
}

static void ignore_notice(void *context, const char *message) {
    (void)context, (void)message;
}

/* A pooler makes up the process id that it gives at the start. */
static store_status look_for_pooler(session *s) {
    int64_t process = 0;
    store_status status =
        session_send(s, "SELECT pg_backend_pid()", WITH_NOTHING, sum_into(&process));
    status = status == STORE_OK ? session_wait(s) : status;
    s->direct = status == STORE_OK && process == PQbackendPID(s->db);
    return status;
}

/* The URL comes last, so that its own settings win. */
store_status session_open(session *s, const char *url) {
    const char *const keys[] = {"connect_timeout", "fallback_application_name", "client_encoding",
                                "dbname", NULL};
    const char *const values[] = {getenv("PGCONNECT_TIMEOUT") ? NULL : "2", "burgersd", "UTF8", url,
                                  NULL};
    double began = clock_seconds();
    session_close(s);
    s->timed_out = false;
    s->db = PQconnectdbParams(keys, values, 1);
    PQsetNoticeProcessor(s->db, ignore_notice, NULL);
    if (PQstatus(s->db) == CONNECTION_OK && PQsetnonblocking(s->db, 1) == 0 &&
        PQenterPipelineMode(s->db))
        return look_for_pooler(s);
    give_up(s);
    s->timed_out = clock_seconds() - began > 1; /* libpq counts its timeout in whole seconds */
    return STORE_UNAVAILABLE;
}

/* Sends what it can, and waits until the server takes more or says more. */
static bool exchange_bytes(session *s) {
    int unsent = PQflush(s->db);
    struct pollfd socket = {.fd = PQsocket(s->db), .events = unsent ? POLLIN | POLLOUT : POLLIN};
    for (double began = clock_seconds(); unsent >= 0 && poll(&socket, 1, 100) <= 0;) {
        double silence = clock_seconds() - began;
        s->timed_out =
            silence > s->timeout_seconds || (s->owner->hurried && silence > HURRIED_TIMEOUT);
        if (s->timed_out)
            return false;
    }
    return unsent >= 0 && PQconsumeInput(s->db);
}

/* False if the connection has failed. The result is NULL at the end of a statement's. */
static bool next_result(session *s, PGresult **result) {
    while (PQisBusy(s->db))
        if (!exchange_bytes(s))
            return false;
    *result = PQgetResult(s->db);
    return true;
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

static sql_value decode(const PGresult *result, int column) {
    if (PQgetisnull(result, 0, column))
        return (sql_value){.type = SQL_NULL};
    const char *bytes = PQgetvalue(result, 0, column);
    size_t size = (size_t)PQgetlength(result, 0, column);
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

static void deliver(PGresult *result, sql_result to) {
    if (!to.row || PQresultStatus(result) != PGRES_SINGLE_TUPLE) {
        if (to.count)
            *to.count += strtoll(PQcmdTuples(result), NULL, 10);
        return;
    }
    sql_value columns[SQL_MOST_VALUES];
    for (int i = 0; i < PQnfields(result); i++)
        columns[i] = decode(result, i);
    to.row(to.context, columns);
}

/* Reads one statement's results. Rows come one at a time, so that none are buffered. After an
 * error, the server skips the rest of the pipeline. */
static bool receive(session *s, sql_result to, store_status *status) {
    if (to.row && *status == STORE_OK && !PQsetSingleRowMode(s->db))
        return false;
    PGresult *result;
    while (next_result(s, &result)) {
        if (!result)
            return true;
        if (PQresultStatus(result) == PGRES_FATAL_ERROR && *status == STORE_OK) {
            const char *state = PQresultErrorField(result, PG_DIAG_SQLSTATE);
            *status = state && strcmp(state, "53100") == 0 ? STORE_DISK_FULL : STORE_UNAVAILABLE;
            note_failure(s, PQresultErrorMessage(result));
        } else if (*status == STORE_OK) {
            deliver(result, to);
        }
        PQclear(result);
    }
    return false;
}

store_status session_wait(session *s) {
    if (!s->db || s->pending_count == 0)
        return s->db ? STORE_OK : STORE_UNAVAILABLE;
    store_status status = STORE_OK;
    s->timed_out = false;
    bool connected = PQpipelineSync(s->db);
    for (size_t i = 0; connected && i < s->pending_count; i++)
        connected = receive(s, s->pending[i], &status);
    PGresult *end = NULL;
    connected = connected && next_result(s, &end) && PQresultStatus(end) == PGRES_PIPELINE_SYNC;
    PQclear(end);
    s->unnamed = NULL;
    s->named_count = s->confirmed_count = status == STORE_OK ? s->named_count : s->confirmed_count;
    s->pending_count = s->pending_bytes = 0;
    return connected ? status : give_up(s);
}

enum { NAME_SIZE = 16 };

/* Gives the name under which the server has the statement, or will have. */
static bool prepare(session *s, const char *sql, const encoded *given, char name[NAME_SIZE]) {
    size_t i = 0;
    while (i < s->named_count && s->named[i].sql != sql)
        i++;
    bool is_named = s->direct && i < MOST_NAMED,
         prepared = is_named ? i < s->named_count : s->unnamed == sql;
    if (is_named && !prepared) {
        s->named[s->named_count].sql = sql;
        s->named[s->named_count++].name = ++s->last_name;
    }
    name[0] = '\0';
    if (is_named)
        snprintf(name, NAME_SIZE, "s%u", s->named[i].name);
    else
        s->unnamed = sql;
    if (prepared)
        return true;
    text own = {0};
    sql_translate(sql, true, &own);
    bool sent = !own.failed && PQsendPrepare(s->db, name, own.data, given->count, given->types);
    text_free(&own);
    s->pending[s->pending_count++] = (sql_result){0};
    return sent;
}

store_status session_send(session *s, const char *sql, const sql_value *parameters,
                          sql_result result) {
    if (!s->db)
        return STORE_UNAVAILABLE;
    encoded given;
    encode(parameters, &given);
    char name[NAME_SIZE];
    if (!prepare(s, sql, &given, name) ||
        !PQsendQueryPrepared(s->db, name, given.count, given.values, given.lengths, given.binary,
                             1))
        return give_up(s);
    s->pending[s->pending_count++] = result;
    for (const sql_value *each = parameters; each->type != SQL_END; each++)
        s->pending_bytes += each->type == SQL_TEXT ? strlen(each->bytes) : each->size;
    bool full = s->pending_count + 2 > MOST_PENDING || s->pending_bytes > MOST_PENDING_BYTES;
    return full ? session_wait(s) : STORE_OK;
}

bool session_poll(session *s, int milliseconds) {
    if (s->db &&
        poll(&(struct pollfd){.fd = PQsocket(s->db), .events = POLLIN}, 1, milliseconds) > 0 &&
        !PQconsumeInput(s->db))
        session_close(s);
    return s->db != NULL;
}

void session_roll_back(session *s) {
    for (size_t i = 0; i < s->pending_count; i++)
        s->pending[i] = (sql_result){0};
    session_wait(s);
    if (session_send(s, "ROLLBACK", WITH_NOTHING, (sql_result){0}) != STORE_OK ||
        session_wait(s) != STORE_OK)
        session_close(s);
}
