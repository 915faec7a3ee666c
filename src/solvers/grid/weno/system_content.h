/* Converts between the unknowns of a system and its contents, which are what weno5 conserves. */
#pragma once

#include "solvers/grid/weno/fields.h"
#include "solvers/grid/weno/system_model.h"

typedef struct system_content {
    const march *m;
    bool is_own; /* otherwise the contents are the unknowns */
    field_program value, newton;
} system_content;

/* Marks the march's arena failed when memory runs out. */
system_content system_content_new(march *m, const system_model *model);

void system_content_of(const system_content *c, const double *y, double t, double *content);

/* Solves for y, from the first guess that it holds. Sets NaN where that fails. */
void system_content_invert(const system_content *c, const double *content, double t, double *y);
