/* Reads and writes the JSON object of a typed scheme. */
#pragma once

#include "base/text.h"
#include "problem/formula/text.h"
#include "wire/fields.h"

/* Reads the object into `known->spec`. */
bool typed_scheme_read(const field *f, constants *known, bg_error *error);

/* Writes the member "scheme" of a canonical spec. */
void put_typed_scheme(text *out, const scheme *typed);
/* Writes the members formula, where and bounds into the object that is open. */
void put_formula(text *out, const scheme_formula *formula);
