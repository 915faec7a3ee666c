#include "problem/scheme.h"

const scheme scheme_typed = {.name = "typed", .is_typed = true};
