/* Chooses the driver for a store's location. */
#include "store/postgres.h"
#include "store/sqlite.h"

store *store_open(const char *location, store_settings settings, bg_error *error) {
    if (strncmp(location, "postgresql://", 13) != 0 && strncmp(location, "postgres://", 11) != 0)
        return sqlite_open(location, settings, error);
#ifdef BURGERSD_POSTGRES
    return postgres_open(location, settings, error);
#else
    error_set(error, "store", "",
              "this burgersd was built without PostgreSQL; install libpq-dev and build it again, "
              "or give --db a file");
    return NULL;
#endif
}
