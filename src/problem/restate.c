#include "problem/restate.h"

#include "base/text.h"

#include <stdio.h>
#include <stdlib.h>

static bool is_in_word(char c) {
    return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || (c >= '0' && c <= '9') || c == '_';
}

/* Words in which each u, x and t stands for a variable. */
static bool names_variables(const char *word, size_t length) {
    static const char *const words[] = {"u",      "x",    "t",     "u_x", "u_xx", "u_t",
                                        "u_xxxx", "u_tt", "u_xxt", "du",  "d_dx", "d_dt"};
    for (size_t i = 0; i < COUNT_OF(words); i++)
        if (strlen(words[i]) == length && strncmp(word, words[i], length) == 0)
            return true;
    return false;
}

static void add_renamed(text *out, const notation *names, size_t unknown, const char *word,
                        size_t length) {
    for (const char *at = word; at < word + length; at++)
        text_add(out, *at == 'u'   ? names->unknowns[unknown]
                      : *at == 'x' ? names->coordinate
                      : *at == 't' ? names->time
                                   : (char[]){*at, '\0'});
}

/* If " = " and a number come next, adds them in the user's time. Gives what follows. */
static const char *add_time(text *out, const bg_problem *problem, const char *at) {
    if (strncmp(at, " = ", 3) != 0 || at[3] < '0' || at[3] > '9' ||
        (problem->t_start == 0 && !problem->backward))
        return at;
    char *end;
    text_format(out, " = %.12g", problem_user_time(problem, strtod(at + 3, &end)));
    return end[-1] == '.' ? end - 1 : end;
}

/* If one of the phrases that differ in a backward run comes next, adds the backward one. Gives the
 * length of the phrase, or 0. */
static size_t add_backward_phrase(text *out, const char *at) {
    static const char *const phrases[][2] = {{"initial", "terminal"},
                                             {"stop before then", "set t_start after then"},
                                             {"stop sooner", "use a later t_start"}};
    for (size_t i = 0; i < COUNT_OF(phrases); i++) {
        size_t length = strlen(phrases[i][0]);
        if (strncmp(at, phrases[i][0], length) == 0 && !is_in_word(at[length])) {
            text_add(out, phrases[i][1]);
            return length;
        }
    }
    return 0;
}

void restate(const bg_problem *problem, char *message, size_t size) {
    restate_for(problem, 0, message, size);
}

void restate_for(const bg_problem *problem, size_t unknown, char *message, size_t size) {
    text out = {0};
    if (problem->names.unknown_count == 0) /* The names are not known yet. */
        return;
    for (const char *at = message; *at;) {
        size_t length = 0, replaced;
        while (is_in_word(at[length]))
            length++;
        /* A word after a dot is a field, as in output.x. */
        if (names_variables(at, length) && (at == message || at[-1] != '.')) {
            add_renamed(&out, &problem->names, unknown, at, length);
            at = *at == 't' ? add_time(&out, problem, at + 1) : at + length;
        } else if (problem->backward && (replaced = add_backward_phrase(&out, at)) > 0) {
            at += replaced;
        } else {
            bool opens_quote = *at == '\'' && (at == message || !is_in_word(at[-1]));
            const char *closing = opens_quote ? strchr(at + 1, '\'') : NULL;
            length = closing ? (size_t)(closing - at) + 1 : length ? length : 1;
            text_add_bytes(&out, at, length);
            at += length;
        }
    }
    if (out.data && !out.failed)
        snprintf(message, size, "%s", out.data);
    text_free(&out);
}
