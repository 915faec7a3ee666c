/* One connection to PostgreSQL, on which no call waits without a deadline.
 *
 * Statements are pipelined: many go out before any answer is read. Through a pooler such as
 * PgBouncer, each transaction may reach another server process, so nothing is kept between them. */
#pragma once

#include "store/database.h"

#include <libpq-fe.h>

enum { MOST_PENDING = 512, MOST_NAMED = 96 };

typedef struct session {
    const store *owner;
    PGconn *db;             /* NULL while there is no connection */
    double timeout_seconds; /* of silence */
    bool timed_out;         /* the last failure was silence, not a refusal */
    char failure[256];      /* its first line */
    double logged_at;

    bool direct; /* there is no pooler, so statements are prepared once, under names */
    struct {
        const char *sql;
        unsigned name;
    } named[MOST_NAMED];
    size_t named_count, confirmed_count; /* those sent, and those known to be prepared */
    unsigned last_name;
    const char *unnamed; /* the statement that the server has without a name */

    sql_result pending[MOST_PENDING];
    size_t pending_count, pending_bytes;
} session;

/* These log the cause of a failure, and close the session if it can serve no longer. */
store_status session_open(session *s, const char *url);
/* As a database_driver's. */
store_status session_send(session *s, const char *sql, const sql_value *parameters,
                          sql_result result);
store_status session_wait(session *s);

/* Waits for the server to say something unasked. False if the connection has ended. */
bool session_poll(session *s, int milliseconds);
/* Ends the transaction, and drops the results that are still to come. */
void session_roll_back(session *s);
void session_close(session *s);
