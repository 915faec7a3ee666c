/* Matching the names that people type against the names that exist. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

/* Equal but for letter case, outer spaces, and the choice of hyphen, dash, underscore or space. */
bool names_match(const char *typed, const char *known);

/* Gathers the known names, to tell someone who typed another what to write. */
typedef struct name_hint {
    const char *typed;       /* set by the caller; the rest starts zeroed */
    const char *waiting[32]; /* offered, and not weighed until they must be: most names are right */
    size_t waiting_count;
    const char *nearest;
    size_t distance;
    char known[320];
    char sentence[420];
} name_hint;

/* The name must outlive the hint. */
void name_hint_offer(name_hint *hint, const char *known);
/* NULL if nothing is near. */
const char *name_hint_nearest(name_hint *hint);
/* "a, b, c" */
const char *name_hint_list(name_hint *hint);
/* "did you mean 'b'? Choose from: a, b, c", without the question if nothing is near. */
const char *name_hint_sentence(name_hint *hint);
