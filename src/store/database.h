/* What the store needs of a SQL database. Statements are written once, for both kinds. */
#pragma once

#include "store/store.h"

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

typedef enum access_kind {
    ACCESS_READ,
    ACCESS_ROW,  /* writes that one statement's conditions make safe on their own */
    ACCESS_ALONE /* writes that depend on earlier reads; one such at a time, across daemons */
} access_kind;

/* After a statement fails the rest do nothing, and the end rolls back and gives that status. */
typedef struct transaction {
    store *store;
    access_kind access;
    void *connection;
    store_status status;
} transaction;

typedef struct database_driver {
    bool shared;
    void (*begin)(transaction *tx);
    /* `sql` must be a constant: its address keys the prepared statement. Parameters are $1, $2...
     * now_ms() is the database's time, and a clause in [brackets] is for PostgreSQL alone.
     * Gives the number of rows returned or changed. */
    int64_t (*run)(transaction *tx, const char *sql, const sql_value *parameters, sql_row *row,
                   void *context);
    /* Commits if the status is STORE_OK, and rolls back if not. */
    void (*end)(transaction *tx);
    /* Optional: tells other daemons, on commit, as store_listener describes. */
    void (*announce)(transaction *tx, const char *id);
    bool (*listen)(store *s, store_listener *listener, void *context);
    /* Optional: gives the space of deleted rows back to the file system. */
    void (*shrink)(store *s);
    const char *size_query;
    void (*close)(store *s);
} database_driver;

/* The first member of each driver's own state. */
struct store {
    const database_driver *driver;
};

store *sqlite_open(const char *path, bg_error *error);
store *postgres_open(const char *url, bg_error *error);

transaction tx_begin(store *s, access_kind access);
int64_t tx_query(transaction *tx, const char *sql, const sql_value *parameters, sql_row *row,
                 void *context);
int64_t tx_run(transaction *tx, const char *sql, const sql_value *parameters);
/* The first column of the first row, or `otherwise` if there is none or it is null. */
int64_t tx_integer(transaction *tx, const char *sql, const sql_value *parameters,
                   int64_t otherwise);
/* Fails the transaction with `status` unless `holds`; an earlier failure stays. */
void tx_require(transaction *tx, bool holds, store_status status);
void tx_announce(transaction *tx, const char *id);
store_status tx_end(transaction *tx);
void database_shrink(store *s);

/* Copies a statement, leaving out the bracketed clauses or just their brackets. */
void sql_translate(const char *sql, bool postgres, text *out);

/* For runs.c and studies.c. Queues the run if it must be, and gives its status before that, with
 * RUN_STATUSES for one that had to be queued. */
run_status tx_submit(transaction *tx, const new_run *wanted, bool direct);
void tx_limit_queue(transaction *tx, int64_t most_queued);
