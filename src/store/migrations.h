/* The store's format. Version n is what the first n migrations make.
 *
 * A migration that has been released never changes: add another, in a commit of its own, with a
 * store of the version before it in tests/fixtures. */
#pragma once

typedef struct migration {
    const char *sqlite, *postgres;
} migration;

enum { STORE_VERSION = 1 };

extern const migration migrations[STORE_VERSION];
