/* Writes text, names and numbers as a table or a plot in each format needs them. The user's text is
 * escaped. CSV keeps every digit of a number; the other formats are for reading, so they round. */
#pragma once

#include "base/arena.h"
#include "base/text.h"
#include "wire/format.h"

#include <jansson.h>

/* STYLE_PLAIN keeps every digit in any format. */
typedef enum number_style {
    STYLE_PLAIN,
    STYLE_ERROR,
    STYLE_ORDER,
    STYLE_STEP,
    STYLE_QUANTITY
} number_style;

void markup_text(text *out, format form, const char *string);
/* The name of a variable, which LaTeX sets as a symbol if it can. */
void markup_name(text *out, format form, const char *name);
/* The sign between a name and its value. */
void markup_equals(text *out, format form);
void markup_number(text *out, format form, double value, number_style style);
/* A list or an object is written as JSON, and NULL as nothing. */
void markup_value(text *out, format form, const json_t *value, number_style style);

/* Moves a paragraph into `out`, broken at spaces into lines of at most `width` bytes. */
void markup_paragraph(text *out, text *paragraph, size_t width);

/* Moves the content of `scratch` into `memory`. If either has run out of memory, this returns ""
 * and `memory->failed` is set. */
const char *markup_keep(text *scratch, arena *memory);
