/* What the store needs of a SQL database. Statements are written once, for both kinds. */
#pragma once

#include "store/store.h"

#include <pthread.h>
#include <stdatomic.h>

/* A parameter or a column. Numbers of either kind set both fields when read. */
typedef struct sql_value {
    enum { SQL_END, SQL_NULL, SQL_INTEGER, SQL_REAL, SQL_TEXT, SQL_BLOB } type;
    int64_t integer;
    double real;
    const char *bytes; /* text has a closing NUL */
    size_t size;
} sql_value;

enum { SQL_MOST_VALUES = 16 };

#define SQL_INT(value)                                                                             \
    { .type = SQL_INTEGER, .integer = (int64_t)(value) }
#define SQL_DOUBLE(value)                                                                          \
    { .type = SQL_REAL, .real = (value) }
#define SQL_STRING(value)                                                                          \
    { .type = (value) ? SQL_TEXT : SQL_NULL, .bytes = (value) }
#define SQL_BYTES(value, count)                                                                    \
    { .type = SQL_BLOB, .bytes = (const char *)(value), .size = (count) }
#define WITH(...) ((const sql_value[]){__VA_ARGS__, {.type = SQL_END}})
#define WITH_NOTHING ((const sql_value[]){{.type = SQL_END}})

typedef void sql_row(void *context, const sql_value *columns);

/* Where a statement's result goes. Any part may be NULL. */
typedef struct sql_result {
    sql_row *row;
    void *context;
    int64_t *count; /* has the number of rows returned or changed added to it */
} sql_result;

typedef enum access_kind {
    ACCESS_READ,
    ACCESS_ROW,       /* writes to one run and what belongs to it */
    ACCESS_EXCLUSIVE, /* any writes; one such transaction at a time, across daemons */
    ACCESS_LEASE      /* as ACCESS_ROW, but on connections set aside, and not worth a sync */
} access_kind;

/* After a statement fails the rest do nothing, and the end rolls back and gives that status. */
typedef struct transaction {
    store *store;
    access_kind access;
    void *connection;
    store_status status;
    bool frees_space;               /* so it may use the room that is kept for that */
    int64_t run_bytes, study_bytes; /* what it adds to the table `totals` */
} transaction;

typedef struct database_driver {
    bool shared;
    void (*begin)(transaction *tx);
    /* `sql` must be a constant: its address keys the prepared statement. Parameters are $1, $2...
     * A clause in [brackets] is for PostgreSQL alone, and one in {braces} for SQLite. now_ms() is
     * the database's time, and is_held(id) says whether any daemon holds that id. Writing +column
     * keeps an index on that column from being chosen. The result may come as late as `wait`. */
    void (*send)(transaction *tx, const char *sql, const sql_value *parameters, sql_result result);
    /* Optional: gets the results of all that was sent. */
    void (*wait)(transaction *tx);
    /* Commits if the status is STORE_OK, and rolls back if not. */
    void (*end)(transaction *tx);
    /* The rest are optional, but for the last two. `announce` tells other daemons, on commit. */
    void (*announce)(transaction *tx, const char *id);
    bool (*listen)(store *s, store_listener *listener, void *context);
    store_status (*sync)(store *s);
    void (*shrink)(store *s);
    const char *size_query;
    void (*close)(store *s);
} database_driver;

/* The first member of each driver's own state. */
struct store {
    const database_driver *driver;
    store_settings settings;
    atomic_bool hurried;
    int64_t daemon; /* a random number, which tells this daemon's rows from others' */

    pthread_mutex_t holds_lock;
    hold *holds;
    int64_t last_hold;
    text holds_let_go;    /* the numbers, as int64_t, of those still in the table `holds` */
    double holds_renewed; /* on clock_seconds */
};

/* For the drivers, first and last. */
void database_init(store *s, const database_driver *driver, store_settings settings);
void database_destroy(store *s);
/* Whether this daemon holds the id, of which only the first 64 characters count. */
bool database_is_held(store *s, const char *id);

transaction tx_begin(store *s, access_kind access);
/* Statements that are sent go to a server together, in one round trip, and are prepared once for
 * each series of the same `sql`. Their results are in place after the next call that waits. */
void tx_send(transaction *tx, const char *sql, const sql_value *parameters);
void tx_send_for(transaction *tx, const char *sql, const sql_value *parameters, sql_result result);
void tx_wait(transaction *tx);
/* These three wait. The first two give the number of rows returned or changed. */
int64_t tx_query(transaction *tx, const char *sql, const sql_value *parameters, sql_row *row,
                 void *context);
int64_t tx_run(transaction *tx, const char *sql, const sql_value *parameters);
/* The first column of the first row, or `otherwise` if there is none or it is null. */
int64_t tx_integer(transaction *tx, const char *sql, const sql_value *parameters,
                   int64_t otherwise);
/* Fails the transaction with `status` unless `holds`; an earlier failure stays. */
void tx_require(transaction *tx, bool holds, store_status status);
/* As store_listener describes. */
void tx_announce(transaction *tx, const char *id);
store_status tx_end(transaction *tx);

/* Results that add each row's first column to a sum, or, if it is an id, to a list of ids
 * STORE_ID_SIZE bytes apart. */
sql_result sum_into(int64_t *sum);
sql_result ids_into(text *ids);
#define FOR_EACH_ID(id, ids)                                                                       \
    for (const char *(id) = (ids)->data; (id) && (id) < (ids)->data + (ids)->length;               \
         (id) += STORE_ID_SIZE)

/* Work that frees space or ends runs. It takes on about `most_rows` at most, and lists the runs and
 * studies that it changed. */
typedef void freeing_work(transaction *tx, const void *argument, int64_t most_rows, text *changed);
/* Does the work in a transaction of its own, with fewer rows if the disk has no room to record so
 * many changes. Then it tells other daemons, and the listener if there is one, what changed. */
store_status database_free_space(store *s, freeing_work *work, const void *argument,
                                 store_listener *listener, void *context);

/* Copies a statement, leaving out the other database's clauses and all their marks. */
void sql_translate(const char *sql, bool postgres, text *out);
