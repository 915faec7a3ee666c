#include "problem/resolve/other_notations.h"

#include <regex.h>
#include <stdio.h>
#include <string.h>

/* A remedy applies if the error's message contains `fault` and the source matches `pattern`. */
static const struct {
    const char *fault, *pattern, *remedy;
} notations[] = {
    {"is not a function (", "[A-Za-z_] *\\([^(),]*, *[a-z]+ *\\)|[A-Za-z_] *\\( *[a-z] *,",
     "unknowns and parameters take no arguments, so write u and u_x alone. The fields left, right "
     "and initial say where a condition holds, and at(u, 0) is the value at a place"},
    {"is not defined", "(^|[^A-Za-z0-9_])d(\\^?2)?[A-Za-z]+ */ *d[a-z]",
     "write derivatives as u_t, u_x and u_xx, or as d_dt(...) and d_dx(...)"},
    {"operator is missing", "\\)_[a-z]", "write the derivative of a bracket as d_dx(...)"},
    {"operator is missing", "[0-9.] +[A-Za-z]",
     "write products with '*', as in 2*x. Numbers have no units, so convert them all to one "
     "system"},
    {"", "=[<>]", "write the comparison as >= or <="},
    {"'=' may stand once", "at *\\(.*, *[A-Za-z]+ *=[^=]", "give the place alone, as in at(u, 0)"},
    {"takes 2 arguments, not 1", "(max|min) *\\(",
     "max and min compare two values. The extremes of u over the run are diagnostics.max and min, "
     "and integral(u > 70) > 0 tells whether u passes 70 anywhere"},
    {"is not defined", "^ *(insulated|adiabatic|no[-_ ]?flux|symmetry|symmetric) *$",
     "write that condition as \"u_x = 0\""},
    {"cannot be used here; use", "^ *[A-Za-z][A-Za-z0-9]* *= *[0-9.]+ *$",
     "this field takes a value and not an equation, so give only what follows the '='"},
};

static bool matches(const char *pattern, const char *source) {
    regex_t compiled;
    if (regcomp(&compiled, pattern, REG_EXTENDED | REG_NOSUB) != 0)
        return false;
    bool found = regexec(&compiled, source, 0, NULL, 0) == 0;
    regfree(&compiled);
    return found;
}

void explain_other_notation(resolver *r, const char *source) {
    char *message = r->error->message, *rest = strstr(message, ": ");
    if (!error_is(r->error, "invalid-expression") || !rest)
        return;
    rest += 2; /* past the column */
    size_t room = sizeof r->error->message - (size_t)(rest - message);
    for (size_t i = 0; i < COUNT_OF(notations); i++) {
        if (strstr(rest, notations[i].fault) && matches(notations[i].pattern, source)) {
            snprintf(rest, room, "%s", restated(r, notations[i].remedy));
            return;
        }
    }
}
