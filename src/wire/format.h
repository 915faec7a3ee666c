/* The output formats of solutions and study tables, with their media types and file extensions. */
#pragma once

#include "base/error.h"

typedef enum format {
    FORMAT_JSON,
    FORMAT_CSV,
    FORMAT_NPY,
    FORMAT_MARKDOWN,
    FORMAT_LATEX,
    FORMAT_PGFPLOTS,
    FORMAT_TERMINAL, /* what `burgersd run` prints on a terminal; it cannot be asked for */
    FORMATS
} format;

enum {
    SOLUTION_FORMATS = 1 << FORMAT_JSON | 1 << FORMAT_CSV | 1 << FORMAT_NPY | 1 << FORMAT_PGFPLOTS,
    TABLE_FORMATS = 1 << FORMAT_JSON | 1 << FORMAT_CSV | 1 << FORMAT_MARKDOWN | 1 << FORMAT_LATEX |
                    1 << FORMAT_PGFPLOTS,
};

typedef struct format_info {
    const char *name, *media_type, *extension;
} format_info;

extern const format_info formats[FORMATS];

static inline bool format_is_latex(format form) {
    return form == FORMAT_LATEX || form == FORMAT_PGFPLOTS;
}

/* Looks up a format by name. `allowed` is SOLUTION_FORMATS or TABLE_FORMATS. */
bool format_named(const char *name, unsigned allowed, format *found, bg_error *error);
