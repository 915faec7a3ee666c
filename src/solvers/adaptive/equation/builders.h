/* The two ways of filling a model, and what they share. Each marks the arena if memory runs out. */
#pragma once

#include "solvers/adaptive/equation/model.h"

void model_build_single(model *m, const coefficient_bounds *data, part_compiler with);
void model_build_system(model *m, part_compiler with);

void model_compile_fluxes(model *m, part_compiler with, expr_list fluxes);
