#include "store/sqlite_connection.h"

#include "runtime/log.h"

#include <errno.h>

bool sqlite_lacks_room(sqlite3 *db, int code) {
    int cause = sqlite3_system_errno(db);
    bool from_system = (code & 0xff) == SQLITE_IOERR || (code & 0xff) == SQLITE_CANTOPEN;
    return code == SQLITE_FULL || code == SQLITE_IOERR_WRITE || code == SQLITE_IOERR_SHMSIZE ||
           (from_system && (cause == ENOSPC || cause == EDQUOT || cause == EFBIG));
}

static store_status status_of(sqlite3 *db, int code) {
    log_line(LOG_ERROR, "store", "message", sqlite3_errmsg(db), NULL);
    return sqlite_lacks_room(db, code) ? STORE_DISK_FULL : STORE_UNAVAILABLE;
}

static int prepare(connection *c, const char *sql, sqlite3_stmt **prepared) {
    size_t i = 0;
    while (i + 1 < MOST_STATEMENTS && c->statements[i].sql && c->statements[i].sql != sql)
        i++;
    int code = SQLITE_OK;
    if (c->statements[i].sql != sql) {
        text own = {0};
        sql_translate(sql, false, &own);
        sqlite3_finalize(c->statements[i].prepared);
        c->statements[i].prepared = NULL;
        code = own.failed ? SQLITE_NOMEM
                          : sqlite3_prepare_v3(c->db, own.data, -1, SQLITE_PREPARE_PERSISTENT,
                                               &c->statements[i].prepared, NULL);
        c->statements[i].sql = code == SQLITE_OK ? sql : NULL;
        text_free(&own);
    }
    *prepared = c->statements[i].prepared;
    return code;
}

static int bind_value(sqlite3_stmt *statement, int index, const sql_value *value) {
    switch (value->type) {
    case SQL_INTEGER:
        return sqlite3_bind_int64(statement, index, value->integer);
    case SQL_REAL:
        return sqlite3_bind_double(statement, index, value->real);
    case SQL_TEXT:
        return sqlite3_bind_text(statement, index, value->bytes, -1, SQLITE_STATIC);
    case SQL_BLOB:
        return sqlite3_bind_blob64(statement, index, value->bytes, value->size, SQLITE_STATIC);
    default:
        return sqlite3_bind_null(statement, index);
    }
}

static bool read_columns(sqlite3_stmt *statement, sql_value columns[SQL_MOST_VALUES]) {
    for (int i = 0; i < sqlite3_column_count(statement); i++) {
        int type = sqlite3_column_type(statement, i);
        columns[i] = (sql_value){.type = SQL_NULL};
        if (type == SQLITE_INTEGER || type == SQLITE_FLOAT) {
            columns[i] = (sql_value){SQL_INTEGER, sqlite3_column_int64(statement, i),
                                     sqlite3_column_double(statement, i), NULL, 0};
        } else if (type != SQLITE_NULL) {
            const void *bytes = type == SQLITE_TEXT ? sqlite3_column_text(statement, i)
                                                    : sqlite3_column_blob(statement, i);
            columns[i] =
                (sql_value){SQL_TEXT, 0, 0, bytes, (size_t)sqlite3_column_bytes(statement, i)};
            if (!bytes)
                return false;
        }
    }
    return true;
}

void sqlite_run(transaction *tx, const char *sql, const sql_value *parameters, sql_result result) {
    connection *c = tx->connection;
    sqlite3_stmt *statement;
    int code = prepare(c, sql, &statement);
    for (int i = 0; code == SQLITE_OK && parameters[i].type != SQL_END; i++)
        code = bind_value(statement, i + 1, &parameters[i]);
    int64_t rows = 0;
    while (code == SQLITE_OK && (code = sqlite3_step(statement)) == SQLITE_ROW) {
        sql_value columns[SQL_MOST_VALUES];
        code = !result.row || read_columns(statement, columns) ? SQLITE_OK : SQLITE_NOMEM;
        if (result.row && code == SQLITE_OK)
            result.row(result.context, columns);
        rows++;
    }
    if (code != SQLITE_DONE)
        tx->status = status_of(c->db, code);
    else if (result.count)
        *result.count += sqlite3_stmt_readonly(statement) ? rows : sqlite3_changes(c->db);
    sqlite3_reset(statement);
}

connection *sqlite_take_connection(sqlite_store *s, access_kind access) {
    for (size_t i = 1; access == ACCESS_READ && i <= READERS; i++)
        if ((i < READERS ? pthread_mutex_trylock : pthread_mutex_lock)(&s->connections[i].lock) ==
            0)
            return &s->connections[i];
    pthread_mutex_lock(&s->writer_queue);
    pthread_mutex_lock(&s->connections[0].lock);
    pthread_mutex_unlock(&s->writer_queue);
    return &s->connections[0];
}

void sqlite_roll_back(connection *c) {
    if (!sqlite3_get_autocommit(c->db)) /* Some errors have rolled back already. */
        sqlite3_exec(c->db, "ROLLBACK", NULL, NULL, NULL);
}
