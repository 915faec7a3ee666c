/* Keeps an SQLite store able to delete when its disk is full.
 *
 * Deleting needs room in the write-ahead log, and the log can start again from its beginning only
 * if all that it holds fits in the database file. So disk blocks are allocated ahead for both
 * files, beyond their ends, and a transaction that would grow the database past them fails. */
#pragma once

#include <stdbool.h>
#include <sys/types.h>

typedef struct disk_space {
    int database, log;               /* descriptors */
    off_t database_bytes, log_bytes; /* how much of each is known to be allocated */
} disk_space;

/* The room that the log keeps, for a database of this size. */
off_t disk_space_for_log(off_t database_bytes);

/* Allocates for a database of `bytes`. False if the disk lacks the room. Work that frees space may
 * use up the margin that other work must leave. */
bool disk_space_allocate(disk_space *space, off_t bytes, bool frees_space);
