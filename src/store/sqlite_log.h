/* SQLite's write-ahead log: its checkpoints, its syncs and its share of the disk. */
#pragma once

#include "store/sqlite_connection.h"

/* Takes over the log's checkpoints and disk space from SQLite. False, with errno, on a fault. */
bool sqlite_log_open(sqlite_store *s);
/* Call it after each write transaction, with the writer's lock. It checkpoints if that is due, or
 * if the transaction found the disk full. */
void sqlite_log_checkpoint_if_due(sqlite_store *s, store_status status);
/* The `sync` and `shrink` of the driver. */
store_status sqlite_log_sync(store *base);
void sqlite_shrink(store *base);
/* Call it after the connections are closed. */
void sqlite_log_close(sqlite_store *s);
