/* Matches a name that a user typed against the known names, and suggests a correction when none
 * matches. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

/* Whether two names are equal, ignoring letter case, leading and trailing spaces, and whether
 * words are separated by a hyphen, a dash, an underscore or a space. */
bool names_match(const char *typed, const char *known);

/* Builds a "did you mean" hint. Set `typed`, offer each known name, and then ask for the nearest
 * name, the list or the whole sentence. */
typedef struct name_hint {
    const char *typed; /* set by the caller; the rest starts zeroed */
    /* Names offered but not yet compared with `typed`. Comparing is put off until a hint is
     * needed, because most names are typed correctly. */
    const char *pending[32];
    size_t pending_count;
    const char *nearest;
    size_t distance;
    char known[320];
    char sentence[420];
} name_hint;

/* The name must outlive the hint. */
void name_hint_offer(name_hint *hint, const char *known);
/* Returns the offered name at the least edit distance from the typed one, or NULL if none is
 * close. */
const char *name_hint_nearest(name_hint *hint);
/* Returns the offered names as "a, b, c". */
const char *name_hint_list(name_hint *hint);
/* "did you mean 'b'? Choose from: a, b, c", without the question if nothing is near. */
const char *name_hint_sentence(name_hint *hint);
