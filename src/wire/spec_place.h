/* Says what kind of thing stands at a path in a spec's JSON. It serves the code that rewrites a
 * spec before it is read: a study's `vary`, and the command line's "file". */
#pragma once

#include <stdbool.h>

typedef enum spec_place {
    PLACE_SPEC,
    PLACE_PARAMETERS,
    PLACE_STATE, /* initial or terminal: a table, or an object of them by unknown */
    PLACE_TABLE, /* a parameter or an unknown's state, which is a table if it is an object */
    PLACE_EXACT, /* an expression, or an object of them by unknown */
    PLACE_DOMAIN,
    PLACE_OUTPUT,
    PLACE_SCHEME,
    PLACE_DEFINITIONS, /* a typed scheme's `where` */
    PLACE_QUANTITIES,  /* its strings stay expressions */
    PLACE_TEXT,        /* a string here or below is never a number, as a column's heading is not */
    PLACE_OTHER,       /* a number or an expression, or a list or an object of them */
} spec_place;

/* The place of an object's member. The items of a list share the list's place. */
spec_place spec_place_inside(spec_place object, const char *key);
/* The place of a path such as "parameters.k.csv". */
spec_place spec_place_at(const char *dotted);

/* Whether the key is a name that the user chose, so that its letter case matters. */
bool spec_place_key_is_name(spec_place object, const char *key);
