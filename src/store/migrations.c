#include "store/migrations.h"

/* The tables, as the last migration leaves them. Times are milliseconds since 1970.
 *
 * runs       A row for each run. `state` is 0 queued, 1 running, 2 succeeded, 3 failed, 4 cancelled
 *            or 5 removed. A removed row waits to be deleted, with a suffix on its id. `member` is
 *            1 while only studies have asked for the run. `revision` is the oldest engine that may
 *            solve it.
 * run_texts  Its JSON, apart because changing a row rewrites all of it.
 * chunks     Its arrays (wire/arrays.h), as little-endian doubles.
 * studies    `state` is 0 wanted, 4 cancelled or 5 removed. `bytes` leaves out the summaries.
 * members    The rows of studies, each with its own copy of the best `outcome` that its run has
 *            had. `pending` is 1 while the study waits for the run.
 * totals     The bytes of finished runs and of studies, as sums over its 16 rows.
 * holds      PostgreSQL only: what each daemon's clients are waiting for or reading. */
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

/* Daemons of version 1 claim runs of any revision. Renaming `status` stops them.
 *
 * Since runs_by_state is unique, PostgreSQL takes a change of state for a change of key. So FOR KEY
 * SHARE keeps a run in its state, and still lets its lease be renewed. */
#define VERSION_2                                                                                  \
    "DROP INDEX runs_running; DROP INDEX runs_finished; DROP INDEX members_by_run;"                \
    "ALTER TABLE runs RENAME COLUMN status TO state;"                                              \
    "ALTER TABLE runs ADD revision INTEGER NOT NULL DEFAULT 0;"                                    \
    "UPDATE runs SET bytes = 400 + (SELECT LENGTH(spec) FROM run_texts WHERE run = serial)"        \
    " WHERE bytes = 0;"                                                                            \
    "DELETE FROM chunks WHERE run IN (SELECT serial FROM runs WHERE state > 1 AND points = 0);"    \
    "CREATE UNIQUE INDEX runs_by_state ON runs (state, serial);"                                   \
    "CREATE INDEX runs_by_equation ON runs (equation, serial);"                                    \
    "CREATE INDEX runs_by_scheme ON runs (scheme, serial);"                                        \
    "CREATE INDEX runs_by_use ON runs (used_at, serial) WHERE state BETWEEN 2 AND 4;"              \
    "CREATE TABLE new_members ("                                                                   \
    " study BIGINT NOT NULL REFERENCES studies, place BIGINT NOT NULL, run_id TEXT NOT NULL,"      \
    " pending INTEGER NOT NULL, outcome INTEGER NOT NULL, summary_bytes BIGINT NOT NULL,"          \
    " label TEXT NOT NULL, summary TEXT, PRIMARY KEY (study, place));"                             \
    "INSERT INTO new_members SELECT study, place, run_id, pending, outcome,"                       \
    " COALESCE(LENGTH(summary), 0), label, summary FROM (SELECT study, place, run_id, label,"      \
    " CASE WHEN state < 2 THEN 1 ELSE 0 END AS pending,"                                           \
    " CASE WHEN state BETWEEN 2 AND COALESCE(kept_status, 4) THEN state"                           \
    " ELSE COALESCE(kept_status, 4) END AS outcome,"                                               \
    " CASE WHEN state BETWEEN 2 AND COALESCE(kept_status, 4) THEN summary"                         \
    " ELSE kept_summary END AS summary"                                                            \
    " FROM members LEFT JOIN runs ON id = run_id LEFT JOIN run_texts ON run = serial) AS best;"    \
    "DROP TABLE members; ALTER TABLE new_members RENAME TO members;"                               \
    "CREATE INDEX members_by_run ON members (run_id);"                                             \
    "CREATE INDEX members_pending ON members (study, place) WHERE pending = 1;"                    \
    "ALTER TABLE studies RENAME COLUMN cancelled TO state;"                                        \
    "ALTER TABLE studies ADD used_at BIGINT NOT NULL DEFAULT 0;"                                   \
    "ALTER TABLE studies ADD bytes BIGINT NOT NULL DEFAULT 0;"                                     \
    "UPDATE studies SET state = 4 * state, used_at = created_at, bytes = 400 + LENGTH(spec) +"     \
    " (SELECT COALESCE(SUM(200 + LENGTH(label)), 0) FROM members WHERE study = serial);"           \
    "CREATE INDEX studies_by_use ON studies (used_at, serial) WHERE state < 5;"                    \
    "CREATE INDEX studies_removed ON studies (serial) WHERE state = 5;"                            \
    "CREATE TABLE totals (part INTEGER PRIMARY KEY,"                                               \
    " run_bytes BIGINT NOT NULL DEFAULT 0, study_bytes BIGINT NOT NULL DEFAULT 0);"                \
    "INSERT INTO totals (part) VALUES (1), (2), (3), (4), (5), (6), (7), (8), (9), (10), (11),"    \
    " (12), (13), (14), (15);"                                                                     \
    "INSERT INTO totals SELECT 0, (SELECT COALESCE(SUM(bytes), 0) FROM runs WHERE state > 1),"     \
    " (SELECT COALESCE(SUM(bytes), 0) FROM studies) +"                                             \
    " (SELECT COALESCE(SUM(summary_bytes), 0) FROM members);"

const migration migrations[STORE_VERSION] = {
    {
        VERSION_1("INTEGER PRIMARY KEY AUTOINCREMENT", "INTEGER", "BLOB"),
        VERSION_1("BIGINT GENERATED ALWAYS AS IDENTITY PRIMARY KEY", "BIGINT",
                  "BYTEA") "ALTER TABLE chunks ALTER data SET STORAGE EXTERNAL;"
                           "CREATE FUNCTION now_ms() RETURNS BIGINT LANGUAGE SQL"
                           " RETURN (EXTRACT(EPOCH FROM clock_timestamp()) * 1000)::BIGINT;",
    },
    {
        VERSION_2,
        "LOCK TABLE runs, run_texts, chunks, studies, members;" VERSION_2
        "CREATE TABLE holds (daemon BIGINT NOT NULL, number BIGINT NOT NULL, id TEXT NOT NULL,"
        " lease_until BIGINT NOT NULL, PRIMARY KEY (daemon, number));"
        "CREATE INDEX holds_by_id ON holds (id);"
        "CREATE FUNCTION is_held(wanted TEXT) RETURNS BOOLEAN LANGUAGE SQL STABLE"
        " RETURN EXISTS (SELECT 1 FROM holds WHERE id = substr(wanted, 1, 64));",
    },
};
