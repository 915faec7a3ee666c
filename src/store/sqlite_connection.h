/* The connections of an SQLite store, and the running of statements on them. A connection is used
 * only by the thread that has its lock. */
#pragma once

#include "store/database.h"
#include "store/sqlite_space.h"

#include <sqlite3.h>

enum { APPLICATION_ID = 0x42757267 /* "Burg" */, READERS = 3, MOST_STATEMENTS = 96 };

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
    /* The database's descriptor holds the lock that keeps a second daemon out. Closing any
     * descriptor of that file drops SQLite's own locks, so it stays open as long as they do. */
    disk_space space;
    /* The writer's own. */
    off_t page_bytes, bytes;
    int log_pages;

    atomic_uint_fast64_t commits;
    pthread_mutex_t sync_lock;
    uint64_t synced_commits;

    /* Writers queue here, so that a worker storing chunk after chunk lets others in. */
    pthread_mutex_t writer_queue;
    connection connections[1 + READERS]; /* the writer first */
} sqlite_store;

/* Waits for a connection that suits the access, and locks it. */
connection *sqlite_take_connection(sqlite_store *s, access_kind access);
/* The `send` of the driver. The result is in place when it returns. */
void sqlite_run(transaction *tx, const char *sql, const sql_value *parameters, sql_result result);
void sqlite_roll_back(connection *c);
/* Whether an error comes of a full disk. */
bool sqlite_lacks_room(sqlite3 *db, int code);
