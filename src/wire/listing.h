/* Writes the catalogues of equations and schemes as JSON, in enough detail for a client to build
 * an input form. */
#pragma once

#include "base/text.h"

void put_equations(text *out);
void put_schemes(text *out);
