/* The driver for PostgreSQL, which any number of daemons may share. */
#pragma once

#include "store/store.h"

/* As store_open. */
store *postgres_open(const char *url, store_settings settings, bg_error *error);
