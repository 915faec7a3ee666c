/* Writes a table that has been laid out as CSV or Markdown, a line at a time. */
#pragma once

#include "wire/table.h"

void table_write_headings(const table *t, text *out);
void table_write_row(const table *t, const json_t *cells, text *out);
