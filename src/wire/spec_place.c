#include "wire/spec_place.h"

#include "base/names.h"

#include <stdio.h>
#include <string.h>

/* `names` ends with NULL. */
static bool is_among(const char *key, const char *const names[]) {
    while (*names && !names_match(key, *names))
        names++;
    return *names != NULL;
}

static bool is_text_of_table(const char *key) {
    return is_among(key,
                    (const char *const[]){"of", "csv", "file", "columns", "interpolation", NULL});
}

static spec_place place_of_field(const char *key) {
    static const char *const texts[] = {"equation",  "unknowns",    "time",        "options",
                                        "stop_when", "manufacture", "description", "$schema",
                                        "scalars",   NULL};
    if (names_match(key, "parameters"))
        return PLACE_PARAMETERS;
    if (names_match(key, "initial") || names_match(key, "terminal"))
        return PLACE_STATE;
    if (names_match(key, "exact"))
        return PLACE_EXACT;
    if (names_match(key, "domain"))
        return PLACE_DOMAIN;
    if (names_match(key, "scheme"))
        return PLACE_SCHEME;
    if (names_match(key, "output"))
        return PLACE_OUTPUT;
    return is_among(key, texts) ? PLACE_TEXT : PLACE_OTHER;
}

spec_place spec_place_inside(spec_place object, const char *key) {
    switch (object) {
    case PLACE_SPEC:
        return place_of_field(key);
    case PLACE_PARAMETERS:
        return PLACE_TABLE;
    case PLACE_STATE:
        return is_text_of_table(key) ? PLACE_TEXT : PLACE_TABLE;
    case PLACE_TABLE:
        return is_text_of_table(key) ? PLACE_TEXT : PLACE_OTHER;
    case PLACE_OUTPUT:
        return names_match(key, "quantities") ? PLACE_QUANTITIES : PLACE_OTHER;
    case PLACE_SCHEME:
        return names_match(key, "where") ? PLACE_DEFINITIONS : PLACE_TEXT;
    case PLACE_TEXT:
        return PLACE_TEXT;
    default:
        return PLACE_OTHER;
    }
}

spec_place spec_place_at(const char *dotted) {
    spec_place place = PLACE_SPEC;
    for (;; dotted++) {
        char key[48];
        size_t length = strcspn(dotted, ".");
        snprintf(key, sizeof key, "%.*s", (int)length, dotted);
        place = spec_place_inside(place, key);
        dotted += length;
        if (!*dotted)
            return place;
    }
}

bool spec_place_key_is_name(spec_place object, const char *key) {
    if (object == PLACE_STATE || object == PLACE_TABLE)
        return !is_text_of_table(key) && !names_match(key, "values");
    return object == PLACE_PARAMETERS || object == PLACE_DOMAIN || object == PLACE_QUANTITIES ||
           object == PLACE_DEFINITIONS || object == PLACE_EXACT;
}
