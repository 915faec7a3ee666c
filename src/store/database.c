#include "store/database.h"

#include <string.h>

const char *const run_status_names[RUN_STATUSES] = {"queued", "running", "succeeded", "failed",
                                                    "cancelled"};

store *store_open(const char *location, bg_error *error) {
    if (strncmp(location, "postgresql://", 13) != 0 && strncmp(location, "postgres://", 11) != 0)
        return sqlite_open(location, error);
#ifdef BURGERSD_POSTGRES
    return postgres_open(location, error);
#else
    error_set(error, "store", "",
              "this burgersd was built without PostgreSQL; install libpq-dev and build it again, "
              "or give --db a file");
    return NULL;
#endif
}

void store_close(store *s) {
    if (s)
        s->driver->close(s);
}

bool store_is_shared(const store *s) {
    return s->driver->shared;
}

bool store_listen(store *s, store_listener *listener, void *context) {
    return !s->driver->listen || s->driver->listen(s, listener, context);
}

transaction tx_begin(store *s, access_kind access) {
    transaction tx = {.store = s, .access = access};
    s->driver->begin(&tx);
    return tx;
}

int64_t tx_query(transaction *tx, const char *sql, const sql_value *parameters, sql_row *row,
                 void *context) {
    return tx->status == STORE_OK ? tx->store->driver->run(tx, sql, parameters, row, context) : 0;
}

int64_t tx_run(transaction *tx, const char *sql, const sql_value *parameters) {
    return tx_query(tx, sql, parameters, NULL, NULL);
}

static void take_integer(void *context, const sql_value *columns) {
    if (columns[0].type != SQL_NULL)
        *(int64_t *)context = columns[0].integer;
}

int64_t tx_integer(transaction *tx, const char *sql, const sql_value *parameters,
                   int64_t otherwise) {
    tx_query(tx, sql, parameters, take_integer, &otherwise);
    return otherwise;
}

void tx_require(transaction *tx, bool holds, store_status status) {
    if (!holds && tx->status == STORE_OK)
        tx->status = status;
}

void tx_announce(transaction *tx, const char *id) {
    if (tx->status == STORE_OK && tx->store->driver->announce)
        tx->store->driver->announce(tx, id);
}

store_status tx_end(transaction *tx) {
    tx->store->driver->end(tx);
    return tx->status;
}

void database_shrink(store *s) {
    if (s->driver->shrink)
        s->driver->shrink(s);
}

void sql_translate(const char *sql, bool postgres, text *out) {
    for (bool inside = false; *sql; sql++) {
        if (*sql == '[' || *sql == ']')
            inside = *sql == '[';
        else if (postgres || !inside)
            text_add_bytes(out, *sql == '$' && !postgres ? "?" : sql, 1);
    }
}
