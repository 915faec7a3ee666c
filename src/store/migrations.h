/* The store's format. Version n is what the first n migrations make.
 *
 * A migration that has been released never changes: add another, in a commit of its own, with a
 * store of the new version in tests/fixtures.
 *
 * Daemons that are already running on a shared store do not look at its version again. If they
 * would misread or damage the new format, rename a column that all their statements use. */
#pragma once

typedef struct migration {
    const char *sqlite, *postgres;
} migration;

enum { STORE_VERSION = 2 };

extern const migration migrations[STORE_VERSION];
