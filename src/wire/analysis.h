/* Writes the analysis of a problem's scheme as JSON. */
#pragma once

#include "base/text.h"

/* Analyses the scheme, and writes the findings with the canonical spec and a run's warnings. */
bool put_analysis(text *out, const bg_problem *problem, bg_error *error);
