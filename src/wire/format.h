/* The forms in which solutions and tables are written. */
#pragma once

#include "base/error.h"

typedef enum format {
    FORMAT_JSON,
    FORMAT_CSV,
    FORMAT_NPY,
    FORMAT_MARKDOWN,
    FORMAT_LATEX,
    FORMATS
} format;

enum {
    SOLUTION_FORMATS = 1 << FORMAT_JSON | 1 << FORMAT_CSV | 1 << FORMAT_NPY,
    TABLE_FORMATS = 1 << FORMAT_JSON | 1 << FORMAT_CSV | 1 << FORMAT_MARKDOWN | 1 << FORMAT_LATEX,
};

typedef struct format_info {
    const char *name, *media_type, *extension;
} format_info;

extern const format_info formats[FORMATS];

/* Finds a format, among those of the mask, by its name. */
bool format_named(const char *name, unsigned allowed, format *found, bg_error *error);
