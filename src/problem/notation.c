#include "problem/notation.h"

#include <stdio.h>
#include <string.h>

/* The length of `word` if the text starts with it, and otherwise 0. */
static size_t starts_with(const char *text, const char *word) {
    return strncmp(text, word, strlen(word)) == 0 ? strlen(word) : 0;
}

bool split_derivative(const notation *names, const char *name, derivative_name *out) {
    const char *underscore = strrchr(name, '_');
    if (!underscore || underscore == name || !underscore[1] || strlen(name) >= sizeof out->of)
        return false;
    *out = (derivative_name){0};
    memcpy(out->of, name, (size_t)(underscore - name));
    memcpy(out->coordinate, names->coordinate, sizeof out->coordinate);
    for (const char *at = underscore + 1; *at;) {
        size_t time = starts_with(at, names->time);
        if (!time && !out->coordinate[0] && *at > '9')
            out->coordinate[0] = *at;
        size_t space = starts_with(at, out->coordinate);
        if (!time && !space)
            return false;
        ++*(time > space ? &out->in_time : &out->in_space);
        at += time > space ? time : space;
    }
    return true;
}

int notation_unknown(const notation *names, const char *name) {
    for (size_t i = 0; i < names->unknown_count; i++)
        if (strcmp(name, names->unknowns[i]) == 0)
            return (int)i;
    return -1;
}

int notation_variable(const notation *names, const char *name) {
    if (strcmp(name, names->coordinate) == 0)
        return VAR_X;
    if (strcmp(name, names->time) == 0)
        return VAR_T;
    derivative_name split = {0};
    int index = notation_unknown(names, name);
    if (index < 0 && split_derivative(names, name, &split))
        index = notation_unknown(names, split.of);
    if (index < 0)
        return -1;
    derivative named = unknown_value(names, (size_t)index);
    named.in_space = split.in_space;
    named.in_time = split.in_time;
    return named.of_scalar && named.in_space > 0 ? -1 : variable_for(named);
}

derivative_text notation_name(const notation *names, derivative d) {
    derivative_text name;
    int length =
        snprintf(name.text, sizeof name.text, "%s%s", names->unknowns[unknown_index(names, d)],
                 d.in_space + d.in_time > 0 ? "_" : "");
    for (int i = 0; i < d.in_space + d.in_time && length < (int)sizeof name.text; i++)
        length += snprintf(name.text + length, sizeof name.text - (size_t)length, "%s",
                           i < d.in_space ? names->coordinate : names->time);
    return name;
}

bool is_solution_key(const char *name) {
    static const char *const keys[] = {"x", "t", "fields", "series", "exact"};
    for (size_t i = 0; i < COUNT_OF(keys); i++)
        if (strcmp(name, keys[i]) == 0)
            return true;
    return false;
}
