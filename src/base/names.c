#include "base/names.h"

#include <stdio.h>
#include <string.h>

enum { LONGEST = 48 };

static bool is_blank(char c) {
    return c == ' ' || c == '\t' || c == '\r' || c == '\n';
}

/* The length of the separator at `at`, or 0. */
static size_t separator(const char *at) {
    static const char *const marks[] = {"-",      "_",      " ",      "\u2010",
                                        "\u2011", "\u2013", "\u2014", "\u2212"};
    for (size_t i = 0; i < sizeof marks / sizeof *marks; i++)
        if (*at == marks[i][0] && strncmp(at, marks[i], strlen(marks[i])) == 0)
            return strlen(marks[i]);
    return 0;
}

/* Writes the name in lower case, trimmed, with each run of separators as one hyphen, and cut at
 * LONGEST bytes. Returns its length. */
static size_t normalise(const char *name, char out[LONGEST + 1]) {
    const char *end = name + strlen(name);
    while (is_blank(*name))
        name++;
    while (end > name && is_blank(end[-1]))
        end--;
    size_t length = 0;
    while (name < end && length < LONGEST) {
        size_t skip = separator(name);
        if (!skip)
            out[length++] = (char)(*name >= 'A' && *name <= 'Z' ? *name - 'A' + 'a' : *name);
        else if (length == 0 || out[length - 1] != '-')
            out[length++] = '-';
        name += skip ? skip : 1;
    }
    out[length] = '\0';
    return length;
}

bool names_match(const char *typed, const char *known) {
    bool both_plain = *typed >= 'a' && *typed <= 'z' && *known >= 'a' && *known <= 'z';
    if (both_plain && *typed != *known)
        return false;
    char a[LONGEST + 1], b[LONGEST + 1];
    normalise(typed, a);
    normalise(known, b);
    return strcmp(a, b) == 0;
}

static size_t least(size_t a, size_t b) {
    return a < b ? a : b;
}

/* The fewest insertions, deletions, substitutions and swaps of neighbours that turn one
 * normalised name into the other. */
static size_t edit_distance(const char *typed, const char *known) {
    char a[LONGEST + 1], b[LONGEST + 1];
    size_t n = normalise(typed, a), m = normalise(known, b), d[LONGEST + 1][LONGEST + 1];
    for (size_t i = 0; i <= n; i++) {
        for (size_t j = 0; j <= m; j++) {
            if (i == 0 || j == 0) {
                d[i][j] = i + j;
                continue;
            }
            d[i][j] = least(least(d[i - 1][j], d[i][j - 1]) + 1,
                            d[i - 1][j - 1] + (a[i - 1] != b[j - 1]));
            if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1])
                d[i][j] = least(d[i][j], d[i - 2][j - 2] + 1);
        }
    }
    return d[n][m];
}

static bool is_listed(const char *list, const char *name) {
    for (; *list; list += strspn(list, ", ")) {
        size_t length = strcspn(list, ",");
        if (length == strlen(name) && strncmp(list, name, length) == 0)
            return true;
        list += length;
    }
    return false;
}

static void compare_name(name_hint *hint, const char *known) {
    size_t used = strlen(hint->known);
    if (!is_listed(hint->known, known) && used + strlen(known) + 3 < sizeof hint->known)
        snprintf(hint->known + used, sizeof hint->known - used, "%s%s", used ? ", " : "", known);
    if (!hint->typed)
        return;
    size_t distance = edit_distance(hint->typed, known);
    bool near = 2 * distance <= strlen(known);
    if (near && (!hint->nearest || distance < hint->distance)) {
        hint->nearest = known;
        hint->distance = distance;
    }
}

static name_hint *compare_pending(name_hint *hint) {
    for (size_t i = 0; i < hint->pending_count; i++)
        compare_name(hint, hint->pending[i]);
    hint->pending_count = 0;
    return hint;
}

void name_hint_offer(name_hint *hint, const char *known) {
    if (hint->pending_count == sizeof hint->pending / sizeof *hint->pending)
        compare_pending(hint);
    hint->pending[hint->pending_count++] = known;
}

const char *name_hint_nearest(name_hint *hint) {
    return compare_pending(hint)->nearest;
}

const char *name_hint_list(name_hint *hint) {
    return compare_pending(hint)->known;
}

const char *name_hint_sentence(name_hint *hint) {
    if (name_hint_nearest(hint))
        snprintf(hint->sentence, sizeof hint->sentence, "did you mean '%.60s'? Choose from: %s",
                 hint->nearest, hint->known);
    else
        snprintf(hint->sentence, sizeof hint->sentence, "choose from: %s", hint->known);
    return hint->sentence;
}
