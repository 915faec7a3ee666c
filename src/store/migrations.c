#include "store/migrations.h"

/* runs         a row for each run. status: 0 queued, 1 running, 2 succeeded, 3 failed, 4 cancelled.
 *              `member` is 1 while only studies have asked for it. Times are milliseconds.
 * run_texts    its JSON, apart because changing a row rewrites all of it.
 * chunks       its arrays (wire/arrays.h), as little-endian doubles.
 * members      the rows of studies. When a run is removed, its status and summary move here. */
#define VERSION_1(SERIAL, SERIAL_REFERENCE, BLOB)                                                  \
    "CREATE TABLE runs ("                                                                          \
    " serial " SERIAL ", id TEXT NOT NULL UNIQUE, equation TEXT NOT NULL, scheme TEXT NOT NULL,"   \
    " status INTEGER NOT NULL, member INTEGER NOT NULL, quick INTEGER NOT NULL,"                   \
    " attempt BIGINT NOT NULL DEFAULT 0, lease_until BIGINT, crashes INTEGER NOT NULL DEFAULT 0,"  \
    " reusable INTEGER NOT NULL DEFAULT 0, progress DOUBLE PRECISION NOT NULL DEFAULT 0,"          \
    " created_at BIGINT NOT NULL, started_at BIGINT, finished_at BIGINT, used_at BIGINT,"          \
    " frames BIGINT NOT NULL DEFAULT 0, points BIGINT NOT NULL DEFAULT 0,"                         \
    " has_exact INTEGER NOT NULL DEFAULT 0, bytes BIGINT NOT NULL DEFAULT 0);"                     \
    "CREATE INDEX runs_queued ON runs (quick, member, serial) WHERE status = 0;"                   \
    "CREATE INDEX runs_running ON runs (serial) WHERE status = 1;"                                 \
    "CREATE INDEX runs_finished ON runs (used_at, serial, bytes) WHERE status > 1;"                \
    "CREATE TABLE run_texts ("                                                                     \
    " run " SERIAL_REFERENCE " PRIMARY KEY REFERENCES runs ON DELETE CASCADE,"                     \
    " spec TEXT NOT NULL, summary TEXT, report TEXT);"                                             \
    "CREATE TABLE chunks ("                                                                        \
    " run BIGINT NOT NULL REFERENCES runs ON DELETE CASCADE, place BIGINT NOT NULL,"               \
    " data " BLOB " NOT NULL, PRIMARY KEY (run, place));"                                          \
    "CREATE TABLE studies ("                                                                       \
    " serial " SERIAL ", id TEXT NOT NULL UNIQUE, cancelled INTEGER NOT NULL,"                     \
    " created_at BIGINT NOT NULL, spec TEXT NOT NULL);"                                            \
    "CREATE TABLE members ("                                                                       \
    " study BIGINT NOT NULL REFERENCES studies ON DELETE CASCADE, place BIGINT NOT NULL,"          \
    " run_id TEXT NOT NULL, label TEXT NOT NULL, kept_status INTEGER, kept_summary TEXT,"          \
    " PRIMARY KEY (study, place));"                                                                \
    "CREATE INDEX members_by_run ON members (run_id);"

const migration migrations[STORE_VERSION] = {
    {
        VERSION_1("INTEGER PRIMARY KEY AUTOINCREMENT", "INTEGER", "BLOB"),
        VERSION_1("BIGINT GENERATED ALWAYS AS IDENTITY PRIMARY KEY", "BIGINT",
                  "BYTEA") "ALTER TABLE chunks ALTER data SET STORAGE EXTERNAL;"
                           "CREATE FUNCTION now_ms() RETURNS BIGINT LANGUAGE SQL"
                           " RETURN (EXTRACT(EPOCH FROM clock_timestamp()) * 1000)::BIGINT;",
    },
};
