/* The standard output of `burgersd run`: its format, its width, and writing to it. */
#pragma once

#include "base/text.h"
#include "wire/format.h"

/* Looks up the name given to --format. With none, a terminal gets a summary, and a pipe JSON. */
bool choose_format(const char *name, unsigned allowed, format *found, bg_error *error);

/* In characters. It is 80 if the terminal does not say. */
size_t terminal_width(void);

/* Writes the text and clears it. */
bool print_text(text *out, bg_error *error);

/* Moves a paragraph into `out`, broken into lines that fit the terminal. */
void add_paragraph(text *out, text *paragraph);
