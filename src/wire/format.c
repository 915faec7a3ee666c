#include "wire/format.h"

#include "base/names.h"

const format_info formats[FORMATS] = {
    [FORMAT_JSON] = {"json", "application/json", "json"},
    [FORMAT_CSV] = {"csv", "text/csv; charset=utf-8", "csv"},
    [FORMAT_NPY] = {"npy", "application/x-npy", "npy"},
    [FORMAT_MARKDOWN] = {"markdown", "text/markdown; charset=utf-8", "md"},
    [FORMAT_LATEX] = {"latex", "application/x-latex", "tex"},
    [FORMAT_PGFPLOTS] = {"pgfplots", "application/x-latex", "tex"},
    [FORMAT_TERMINAL] = {"terminal", "text/plain", "txt"},
};

bool format_named(const char *name, unsigned allowed, format *found, bg_error *error) {
    name_hint hint = {.typed = name};
    for (*found = 0; *found < FORMATS; ++*found) {
        if (!(allowed & 1U << *found))
            continue;
        if (names_match(name, formats[*found].name))
            return true;
        name_hint_offer(&hint, formats[*found].name);
    }
    return REFUSE(error, "invalid-query", "", "format cannot be '%.40s' for a %s; %s", name,
                  allowed == SOLUTION_FORMATS ? "solution" : "study", name_hint_sentence(&hint));
}
