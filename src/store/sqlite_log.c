#include "store/sqlite_log.h"

#include "runtime/log.h"

#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <limits.h>
#include <stdio.h>
#include <unistd.h>

/* The log is checkpointed when it has this many pages, and then cut back to this size. */
enum { CHECKPOINT_PAGES = 512, USUAL_LOG_BYTES = 8 << 20 };

static int note_commit(void *context, sqlite3 *db, const char *name, int log_pages) {
    (void)db, (void)name;
    sqlite_store *s = context;
    s->log_pages = log_pages;
    s->commits++;
    return SQLITE_OK;
}

/* Limits the size to which the log is cut back when it starts again. */
static void limit_log(sqlite_store *s, off_t least) {
    char pragma[64];
    off_t kept = disk_space_for_log(s->bytes);
    s->space.log_bytes = s->space.log_bytes < kept ? s->space.log_bytes : kept;
    snprintf(pragma, sizeof pragma, "PRAGMA journal_size_limit = %lld",
             (long long)(kept > least ? kept : least));
    sqlite3_exec(s->connections[0].db, pragma, NULL, NULL, NULL);
}

/* A checkpoint sets the database file's size, which frees the blocks allocated beyond it. */
static void checkpoint(sqlite_store *s, int mode) {
    sqlite3_wal_checkpoint_v2(s->connections[0].db, NULL, mode, NULL, NULL);
    s->log_pages = 0;
    s->space.database_bytes =
        s->bytes < s->space.database_bytes ? s->bytes : s->space.database_bytes;
    limit_log(s, USUAL_LOG_BYTES);
    disk_space_allocate(&s->space, s->bytes, true);
}

/* Empties the log, and gives back all of its space but the room that it keeps. SQLite cuts the file
 * at the next commit, so this makes one that changes nothing. */
static void restart_log(sqlite_store *s) {
    char pragma[64];
    sqlite3 *db = s->connections[0].db;
    sqlite3_busy_timeout(db, 200);
    checkpoint(s, SQLITE_CHECKPOINT_RESTART);
    sqlite3_busy_timeout(db, 5000);
    limit_log(s, 0);
    snprintf(pragma, sizeof pragma, "PRAGMA application_id = %d", APPLICATION_ID);
    sqlite3_exec(db, pragma, NULL, NULL, NULL);
    limit_log(s, USUAL_LOG_BYTES);
    disk_space_allocate(&s->space, s->bytes, true);
}

void sqlite_log_checkpoint_if_due(sqlite_store *s, store_status status) {
    if (status == STORE_DISK_FULL)
        restart_log(s);
    else if (s->log_pages >= CHECKPOINT_PAGES)
        checkpoint(s, SQLITE_CHECKPOINT_PASSIVE);
}

/* SQLite syncs its log only at checkpoints. Syncing it here, outside the writer's lock, lets one
 * sync serve all the commits made before it began. */
store_status sqlite_log_sync(store *base) {
    sqlite_store *s = (sqlite_store *)base;
    uint64_t needed = s->commits;
    store_status status = STORE_OK;
    pthread_mutex_lock(&s->sync_lock);
    uint64_t made = s->commits;
    if (s->synced_commits < needed && fdatasync(s->space.log) != 0) {
        log_line(LOG_ERROR, "store", "message", strerror(errno), NULL);
        status = STORE_UNAVAILABLE;
    } else if (s->synced_commits < needed) {
        s->synced_commits = made;
    }
    pthread_mutex_unlock(&s->sync_lock);
    return status;
}

/* A little at a time, so that other writers are not held up, and less if the log has no room. */
void sqlite_shrink(store *base) {
    enum { PAGES_WORTH_A_CHECKPOINT = 32 };
    static const char *const steps[] = {"PRAGMA incremental_vacuum(256)",
                                        "PRAGMA incremental_vacuum(8)"};
    int64_t free_pages = 1, freed = 0;
    for (int failures = 0, step = 0; free_pages > 0 && failures < 3 && !base->hurried;) {
        transaction tx = tx_begin(base, ACCESS_EXCLUSIVE);
        free_pages = tx_integer(&tx, "PRAGMA freelist_count", WITH_NOTHING, 1);
        freed = free_pages > freed ? free_pages : freed;
        if (free_pages > 0)
            tx_send(&tx, steps[step], WITH_NOTHING);
        failures = tx_end(&tx) == STORE_OK ? 0 : failures + 1;
        step = step || failures > 1;
    }
    if (freed < PAGES_WORTH_A_CHECKPOINT)
        return;
    connection *writer = sqlite_take_connection((sqlite_store *)base, ACCESS_EXCLUSIVE);
    restart_log((sqlite_store *)base);
    pthread_mutex_unlock(&writer->lock);
}

bool sqlite_log_open(sqlite_store *s) {
    sqlite3 *db = s->connections[0].db;
    char name[PATH_MAX];
    snprintf(name, sizeof name, "%s", sqlite3_filename_wal(sqlite3_db_filename(db, "main")));
    s->space.log = open(name, O_RDWR | O_CLOEXEC);
    if (s->space.log < 0)
        return false;
    int folder = open(dirname(name), O_RDONLY | O_CLOEXEC);
    if (folder >= 0) { /* so that a power cut leaves the files' names */
        fsync(folder);
        close(folder);
    }
    /* What a killed daemon committed may not be synced yet. */
    s->commits = 1;
    s->space.database_bytes = lseek(s->space.database, 0, SEEK_END);
    sqlite3_file_control(db, NULL, SQLITE_FCNTL_PERSIST_WAL, &(int){1});
    sqlite3_wal_hook(db, note_commit, s);
    checkpoint(s, SQLITE_CHECKPOINT_PASSIVE);
    return true;
}

/* The log is left empty, but with its blocks, so that the store can open on a full disk. */
void sqlite_log_close(sqlite_store *s) {
    if (s->space.log < 0)
        return;
    s->space.log_bytes = 0;
    s->space.database_bytes = s->bytes;
    disk_space_allocate(&s->space, s->bytes, true);
    close(s->space.log);
}
