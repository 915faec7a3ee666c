/* The store in one SQLite file: what its three source files share.
 *
 * All writes and checkpoints go through one connection: versions up to 3.51.2 can corrupt a file
 * when one connection checkpoints as another commits. Readers have their own, and with the
 * write-ahead log they never wait for the writer. */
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

    pthread_mutex_t turnstile; /* so that a worker storing chunk after chunk lets others in */
    connection connections[1 + READERS]; /* the writer first */
} sqlite_store;

/* sqlite.c: transactions. */
extern const database_driver sqlite_driver;
/* Gives it locked. */
connection *sqlite_take_connection(sqlite_store *s, access_kind access);
/* Whether an error comes of a full disk. */
bool sqlite_lacks_room(sqlite3 *db, int code);

/* sqlite_log.c: the write-ahead log. The first two need the writer's lock. */
/* Takes over the log's checkpoints and disk space from SQLite. False, with errno, on a fault. */
bool sqlite_log_open(sqlite_store *s);
/* Checkpoints if that is due, or if the transaction found the disk full. */
void sqlite_log_tend(sqlite_store *s, store_status status);
store_status sqlite_log_sync(store *base);
void sqlite_shrink(store *base);
/* After the connections are closed. */
void sqlite_log_close(sqlite_store *s);

/* sqlite_open.c: opening, migrating and closing. */
void sqlite_close(store *base);
