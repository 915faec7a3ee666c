/* The driver for one SQLite file, which only one daemon may use.
 *
 * All writes and checkpoints go through one connection: versions up to 3.51.2 can corrupt a file
 * when one connection checkpoints as another commits. Readers have their own, and with the
 * write-ahead log they never wait for the writer. */
#pragma once

#include "store/store.h"

/* As store_open. A file that is not a store of this or an older format is left untouched. */
store *sqlite_open(const char *path, store_settings settings, bg_error *error);
