#include "store/sqlite.h"

#include "base/arena.h"
#include "base/clock.h"
#include "runtime/log.h"
#include "store/migrations.h"
#include "store/sqlite_log.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

static void begin(transaction *tx) {
    tx->connection = sqlite_take_connection((sqlite_store *)tx->store, tx->access);
    sqlite_roll_back(tx->connection); /* in case the last rollback ran out of memory */
    tx_send(tx, tx->access == ACCESS_READ ? "BEGIN" : "BEGIN IMMEDIATE", WITH_NOTHING);
}

static void end_writing(transaction *tx) {
    sqlite_store *s = (sqlite_store *)tx->store;
    off_t bytes = s->page_bytes * tx_integer(tx, "PRAGMA page_count", WITH_NOTHING, 0);
    if (bytes > s->bytes && !disk_space_allocate(&s->space, bytes, tx->frees_space)) {
        log_line(LOG_ERROR, "store", "message", "the disk is full", NULL);
        tx->status = STORE_DISK_FULL;
    }
    tx_send(tx, "COMMIT", WITH_NOTHING);
    sqlite_roll_back(tx->connection);
    s->bytes = tx->status == STORE_OK ? bytes : s->bytes;
    sqlite_log_checkpoint_if_due(s, tx->status);
}

static void end(transaction *tx) {
    connection *c = tx->connection;
    if (tx->access == ACCESS_READ) {
        tx_send(tx, "COMMIT", WITH_NOTHING);
        sqlite_roll_back(c);
    } else {
        end_writing(tx);
    }
    pthread_mutex_unlock(&c->lock);
}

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
    s->space.database = open(path, O_RDWR | O_CREAT | O_CLOEXEC, 0600);
    struct stat about;
    if (s->space.database < 0 || fstat(s->space.database, &about) != 0)
        return REFUSE(error, "store", "",
                      "cannot open %s: %s; give --db a file in a folder that you may write to",
                      path, strerror(errno));
    if (flock(s->space.database, LOCK_EX | LOCK_NB) != 0)
        return REFUSE(error, "store", "",
                      "%s is in use by another burgersd; stop that one, or give --db another file",
                      path);
    unsigned char header[100] = {0};
    bool sqlite = pread(s->space.database, header, sizeof header, 0) == sizeof header &&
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

static void is_held(sqlite3_context *context, int count, sqlite3_value **arguments) {
    (void)count;
    const char *id = (const char *)sqlite3_value_text(arguments[0]);
    sqlite3_result_int(context, !id || database_is_held(sqlite3_user_data(context), id));
}

static bool execute(connection *c, const char *path, const char *sql, bg_error *error) {
    if (sql && sqlite3_exec(c->db, sql, NULL, NULL, NULL) == SQLITE_OK)
        return true;
    if (c->db && sqlite_lacks_room(c->db, sqlite3_extended_errcode(c->db)))
        return REFUSE(error, "store", "",
                      "cannot open %s, because its disk is full; the store is unharmed, so free "
                      "some space there and start again",
                      path);
    return REFUSE(
        error, "store", "",
        "cannot use %s: %s; check the disk and the folder's permissions, or restore a backup", path,
        sqlite3_errmsg(c->db));
}

static bool connect_to(sqlite_store *s, connection *c, const char *path, bg_error *error) {
    bool writer = c == s->connections;
    /* SQLite gives ":memory:" and "file:..." meanings of their own. */
    char *file = sqlite3_mprintf("%s%s", *path == '/' ? "" : "./", path);
    bool opened =
        file &&
        sqlite3_open_v2(file, &c->db,
                        SQLITE_OPEN_READWRITE | SQLITE_OPEN_NOMUTEX | SQLITE_OPEN_EXRESCODE,
                        NULL) == SQLITE_OK &&
        sqlite3_db_config(c->db, SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, 1, NULL) == SQLITE_OK &&
        sqlite3_create_function(c->db, "now_ms", 0, SQLITE_UTF8, NULL, now_ms, NULL, NULL) ==
            SQLITE_OK &&
        sqlite3_create_function(c->db, "is_held", 1, SQLITE_UTF8, s, is_held, NULL, NULL) ==
            SQLITE_OK;
    sqlite3_free(file);
    const char *settings =
        writer ? "PRAGMA busy_timeout = 5000; PRAGMA foreign_keys = ON; PRAGMA secure_delete = OFF;"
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
    /* A commit then survives the death of the process, and after sqlite_log_sync a power cut too.
     */
    return ok &&
           execute(writer, path, "PRAGMA journal_mode = WAL; PRAGMA synchronous = NORMAL", error) &&
           sqlite3_db_config(writer->db, SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, 0, NULL) == SQLITE_OK;
}

static bool open_log(sqlite_store *s, const char *path, bg_error *error) {
    connection *writer = &s->connections[0];
    transaction tx = {.store = &s->base, .connection = writer};
    s->page_bytes = tx_integer(&tx, "PRAGMA page_size", WITH_NOTHING, 0);
    s->bytes = s->page_bytes * tx_integer(&tx, "PRAGMA page_count", WITH_NOTHING, 0);
    if (tx.status != STORE_OK)
        return execute(writer, path, NULL, error);
    return sqlite_log_open(s) ||
           REFUSE(error, "store", "", "cannot open the log of %s: %s; check its permissions", path,
                  strerror(errno));
}

static void sqlite_close(store *base) {
    sqlite_store *s = (sqlite_store *)base;
    for (size_t i = COUNT_OF(s->connections); i-- > 0;) {
        connection *c = &s->connections[i];
        for (size_t j = 0; j < MOST_STATEMENTS; j++)
            sqlite3_finalize(c->statements[j].prepared);
        sqlite3_close(c->db);
        pthread_mutex_destroy(&c->lock);
    }
    sqlite_log_close(s);
    if (s->space.database >= 0)
        close(s->space.database);
    pthread_mutex_destroy(&s->writer_queue);
    pthread_mutex_destroy(&s->sync_lock);
    database_destroy(base);
    free(s);
}

static const database_driver sqlite_driver = {
    .begin = begin,
    .send = sqlite_run,
    .end = end,
    .sync = sqlite_log_sync,
    .shrink = sqlite_shrink,
    .close = sqlite_close,
    .size_query = "SELECT page_count * page_size FROM pragma_page_count(), pragma_page_size()",
};

store *sqlite_open(const char *path, store_settings settings, bg_error *error) {
    sqlite_store *s = calloc(1, sizeof *s);
    if (!s && !OUT_OF_MEMORY(error))
        return NULL;
    /* Counting memory takes a global lock. This does nothing once SQLite is in use. */
    sqlite3_config(SQLITE_CONFIG_MEMSTATUS, 0);
    database_init(&s->base, &sqlite_driver, settings);
    s->space.log = -1;
    pthread_mutex_init(&s->sync_lock, NULL);
    pthread_mutex_init(&s->writer_queue, NULL);
    for (size_t i = 0; i < COUNT_OF(s->connections); i++)
        pthread_mutex_init(&s->connections[i].lock, NULL);
    bool ok = claim_file(s, path, error) && connect_to(s, &s->connections[0], path, error) &&
              migrate(s, path, error) && open_log(s, path, error);
    for (size_t i = 1; ok && i <= READERS; i++)
        ok = connect_to(s, &s->connections[i], path, error);
    if (ok)
        return &s->base;
    sqlite_close(&s->base);
    return NULL;
}
