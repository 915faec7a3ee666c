/* Writes a table that has been laid out as LaTeX that fits the page of the article class, and needs
 * only booktabs and amsmath. A table that is too long for a page continues in further floats. */
#pragma once

#include "wire/table.h"

void table_write_latex(table *t, text *out);
/* Writes a comment if a run failed or has a warning, since `columns` may have left that out. */
void table_write_latex_caution(const table *t, text *out);
