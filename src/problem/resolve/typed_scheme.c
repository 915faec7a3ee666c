/* Resolves a typed scheme. */
#include "problem/resolve/resolver.h"

bool resolve_typed_scheme(resolver *r) {
    return !r->spec->formula.text ||
           REFUSE(r->error, "unknown-scheme", "/scheme",
                  "this build cannot run a typed scheme; name a built-in one");
}
