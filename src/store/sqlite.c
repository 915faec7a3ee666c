/* The store in one SQLite file.
 *
 * All writes and checkpoints go through one connection: versions up to 3.51.2 can corrupt a file
 * when one connection checkpoints as another commits. Readers have their own, and with the
 * write-ahead log they never wait for the writer. */
#include "base/arena.h"
#include "base/clock.h"
#include "store/database.h"
#include "store/migrations.h"
#include "util/log.h"

#include <errno.h>
#include <fcntl.h>
#include <pthread.h>
#include <sqlite3.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

enum { APPLICATION_ID = 0x42757267 /* "Burg" */, READERS = 3, MOST_STATEMENTS = 64 };

typedef struct connection {
    sqlite3 *db;
    pthread_mutex_t lock;
    struct {
        const char *sql;
        sqlite3_stmt *prepared;
    } statements[MOST_STATEMENTS];
} connection;

typedef struct sqlite_store {
    store base;
    /* Holds the lock that keeps a second daemon out. Closing any descriptor of the file drops
     * SQLite's own locks, so it stays open as long as the connections. */
    int descriptor;
    pthread_mutex_t turnstile; /* so that a worker storing chunk after chunk lets others in */
    connection connections[1 + READERS]; /* the writer first */
} sqlite_store;

static store_status status_of(sqlite3 *db, int code) {
    int cause = sqlite3_system_errno(db);
    log_line(LOG_ERROR, "store", "message", sqlite3_errmsg(db), NULL);
    bool no_room = (code & 0xff) == SQLITE_IOERR &&
                   (cause == ENOSPC || cause == EDQUOT || cause == EFBIG ||
                    code == SQLITE_IOERR_WRITE || code == SQLITE_IOERR_SHMSIZE);
    return code == SQLITE_FULL || no_room ? STORE_DISK_FULL : STORE_UNAVAILABLE;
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

static int64_t run(transaction *tx, const char *sql, const sql_value *parameters, sql_row *row,
                   void *context) {
    connection *c = tx->connection;
    sqlite3_stmt *statement;
    int code = prepare(c, sql, &statement);
    for (int i = 0; code == SQLITE_OK && parameters[i].type != SQL_END; i++)
        code = bind_value(statement, i + 1, &parameters[i]);
    int64_t rows = 0;
    while (code == SQLITE_OK && (code = sqlite3_step(statement)) == SQLITE_ROW) {
        sql_value columns[SQL_MOST_VALUES];
        code = !row || read_columns(statement, columns) ? SQLITE_OK : SQLITE_NOMEM;
        if (row && code == SQLITE_OK)
            row(context, columns);
        rows++;
    }
    if (code != SQLITE_DONE)
        tx->status = status_of(c->db, code);
    else if (!sqlite3_stmt_readonly(statement))
        rows = sqlite3_changes(c->db);
    sqlite3_reset(statement);
    return code == SQLITE_DONE ? rows : 0;
}

static connection *take_connection(sqlite_store *s, access_kind access) {
    for (size_t i = 1; access == ACCESS_READ && i <= READERS; i++)
        if ((i < READERS ? pthread_mutex_trylock : pthread_mutex_lock)(&s->connections[i].lock) ==
            0)
            return &s->connections[i];
    pthread_mutex_lock(&s->turnstile);
    pthread_mutex_lock(&s->connections[0].lock);
    pthread_mutex_unlock(&s->turnstile);
    return &s->connections[0];
}

static void roll_back(connection *c) {
    if (!sqlite3_get_autocommit(c->db)) /* Some errors have rolled back already. */
        sqlite3_exec(c->db, "ROLLBACK", NULL, NULL, NULL);
}

static void begin(transaction *tx) {
    tx->connection = take_connection((sqlite_store *)tx->store, tx->access);
    roll_back(tx->connection); /* in case the last rollback ran out of memory */
    run(tx, tx->access == ACCESS_READ ? "BEGIN" : "BEGIN IMMEDIATE", WITH_NOTHING, NULL, NULL);
}

static void end(transaction *tx) {
    connection *c = tx->connection;
    tx_run(tx, "COMMIT", WITH_NOTHING);
    roll_back(c);
    /* If the log can be emptied into the file, its space serves the next write. */
    if (tx->status == STORE_DISK_FULL)
        sqlite3_wal_checkpoint(c->db, NULL);
    pthread_mutex_unlock(&c->lock);
}

/* A little at a time, so that other writers are not held up. */
static void shrink(store *s) {
    int64_t free_pages = 1, freed = 0;
    for (transaction tx = {.status = STORE_OK}; free_pages > 0 && tx.status == STORE_OK;
         tx_end(&tx)) {
        tx = tx_begin(s, ACCESS_ALONE);
        free_pages = tx_integer(&tx, "PRAGMA freelist_count", WITH_NOTHING, 0);
        freed = free_pages > freed ? free_pages : freed;
        if (free_pages > 0)
            tx_run(&tx, "PRAGMA incremental_vacuum(256)", WITH_NOTHING);
    }
    if (freed < 32)
        return;
    connection *writer = take_connection((sqlite_store *)s, ACCESS_ALONE);
    sqlite3_busy_timeout(writer->db, 20);
    sqlite3_wal_checkpoint_v2(writer->db, NULL, SQLITE_CHECKPOINT_TRUNCATE, NULL, NULL);
    sqlite3_busy_timeout(writer->db, 5000);
    pthread_mutex_unlock(&writer->lock);
}

static void close_store(store *base) {
    sqlite_store *s = (sqlite_store *)base;
    for (size_t i = COUNT_OF(s->connections); i-- > 0;) {
        connection *c = &s->connections[i];
        for (size_t j = 0; j < MOST_STATEMENTS; j++)
            sqlite3_finalize(c->statements[j].prepared);
        sqlite3_close(c->db);
        pthread_mutex_destroy(&c->lock);
    }
    if (s->descriptor >= 0)
        close(s->descriptor);
    pthread_mutex_destroy(&s->turnstile);
    free(s);
}

static const database_driver driver = {
    .begin = begin,
    .run = run,
    .end = end,
    .shrink = shrink,
    .close = close_store,
    .size_query = "SELECT page_count * page_size FROM pragma_page_count(), pragma_page_size()",
};

static bool check_version(const char *path, int64_t version, bg_error *error) {
    return version <= STORE_VERSION ||
           REFUSE(error, "store", "",
                  "%s was written by a newer burgersd (store version %lld; this one reads up to "
                  "%d); upgrade burgersd, or give --db another file",
                  path, (long long)version, STORE_VERSION);
}

static uint32_t big_endian(const unsigned char *bytes) {
    return (uint32_t)bytes[0] << 24 | (uint32_t)bytes[1] << 16 | (uint32_t)bytes[2] << 8 | bytes[3];
}

/* Reads the header itself, since SQLite would alter a file just by opening it. */
static bool claim_file(sqlite_store *s, const char *path, bg_error *error) {
    s->descriptor = open(path, O_RDWR | O_CREAT | O_CLOEXEC, 0600);
    struct stat about;
    if (s->descriptor < 0 || fstat(s->descriptor, &about) != 0)
        return REFUSE(error, "store", "",
                      "cannot open %s: %s; give --db a file in a folder that you may write to",
                      path, strerror(errno));
    if (flock(s->descriptor, LOCK_EX | LOCK_NB) != 0)
        return REFUSE(error, "store", "",
                      "%s is in use by another burgersd; stop that one, or give --db another file",
                      path);
    unsigned char header[100] = {0};
    bool sqlite = pread(s->descriptor, header, sizeof header, 0) == sizeof header &&
                  memcmp(header, "SQLite format 3", 16) == 0;
    off_t page_size = big_endian(header + 16) >> 16;
    /* One page and no log: a database with no tables, as a first start that was cut off leaves. */
    bool blank = about.st_size == 0 || (sqlite && about.st_size <= page_size && header[18] == 1 &&
                                        big_endian(header + 68) == 0);
    if (!S_ISREG(about.st_mode) ||
        !(blank || (sqlite && big_endian(header + 68) == APPLICATION_ID)))
        return REFUSE(error, "store", "",
                      "%s is not a burgersd store, and was left as it is; give --db another file",
                      path);
    return check_version(path, big_endian(header + 60), error);
}

static void now_ms(sqlite3_context *context, int count, sqlite3_value **arguments) {
    (void)count, (void)arguments;
    sqlite3_result_int64(context, clock_unix_milliseconds());
}

static bool execute(connection *c, const char *path, const char *sql, bg_error *error) {
    if (sql && sqlite3_exec(c->db, sql, NULL, NULL, NULL) == SQLITE_OK)
        return true;
    return REFUSE(
        error, "store", "",
        "cannot use %s: %s; check the disk and the folder's permissions, or restore a backup", path,
        sqlite3_errmsg(c->db));
}

static bool connect_to(connection *c, const char *path, bool writer, bg_error *error) {
    /* SQLite gives ":memory:" and "file:..." meanings of their own. */
    char *file = sqlite3_mprintf("%s%s", *path == '/' ? "" : "./", path);
    bool opened =
        file &&
        sqlite3_open_v2(file, &c->db,
                        SQLITE_OPEN_READWRITE | SQLITE_OPEN_NOMUTEX | SQLITE_OPEN_EXRESCODE,
                        NULL) == SQLITE_OK &&
        sqlite3_db_config(c->db, SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, 1, NULL) == SQLITE_OK &&
        sqlite3_create_function(c->db, "now_ms", 0, SQLITE_UTF8, NULL, now_ms, NULL, NULL) ==
            SQLITE_OK;
    sqlite3_free(file);
    const char *settings =
        writer ? "PRAGMA busy_timeout = 5000; PRAGMA foreign_keys = ON; PRAGMA secure_delete = OFF;"
                 "PRAGMA journal_size_limit = 8388608; PRAGMA wal_autocheckpoint = 512;"
                 "PRAGMA temp_store = MEMORY; PRAGMA cache_size = -8192"
               : "PRAGMA busy_timeout = 5000; PRAGMA query_only = ON";
    return execute(c, path, opened ? settings : NULL, error);
}

static bool migrate(sqlite_store *s, const char *path, bg_error *error) {
    connection *writer = &s->connections[0];
    transaction tx = {.store = &s->base, .connection = writer};
    int64_t version = tx_integer(&tx, "PRAGMA user_version", WITH_NOTHING, -1);
    if (version < 0)
        return execute(writer, path, NULL, error);
    /* These take effect only before anything else is written. A small run's two rows are a little
     * over 2 KB each, and would fill only half of the default pages. */
    bool ok =
        check_version(path, version, error) &&
        (version > 0 ||
         execute(writer, path, "PRAGMA page_size = 8192; PRAGMA auto_vacuum = INCREMENTAL", error));
    for (; ok && version < STORE_VERSION; version++) {
        char *sql = sqlite3_mprintf(
            "BEGIN IMMEDIATE; %s PRAGMA application_id = %d; PRAGMA user_version = %lld; COMMIT",
            migrations[version].sqlite, APPLICATION_ID, version + 1);
        ok = execute(writer, path, sql, error);
        sqlite3_free(sql);
    }
    /* A commit then survives the death of the process, though not always a power cut. */
    return ok &&
           execute(writer, path, "PRAGMA journal_mode = WAL; PRAGMA synchronous = NORMAL", error) &&
           sqlite3_db_config(writer->db, SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, 0, NULL) == SQLITE_OK;
}

store *sqlite_open(const char *path, bg_error *error) {
    sqlite_store *s = calloc(1, sizeof *s);
    if (!s && !OUT_OF_MEMORY(error))
        return NULL;
    /* Counting memory takes a global lock. This does nothing once SQLite is in use. */
    sqlite3_config(SQLITE_CONFIG_MEMSTATUS, 0);
    s->base.driver = &driver;
    pthread_mutex_init(&s->turnstile, NULL);
    for (size_t i = 0; i < COUNT_OF(s->connections); i++)
        pthread_mutex_init(&s->connections[i].lock, NULL);
    bool ok = claim_file(s, path, error) && connect_to(&s->connections[0], path, true, error) &&
              migrate(s, path, error);
    for (size_t i = 1; ok && i <= READERS; i++)
        ok = connect_to(&s->connections[i], path, false, error);
    if (ok)
        return &s->base;
    close_store(&s->base);
    return NULL;
}
