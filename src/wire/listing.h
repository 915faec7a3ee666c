/* The catalogue as JSON: all that a form needs. */
#pragma once

#include "base/text.h"

void put_equations(text *out);
void put_schemes(text *out);
