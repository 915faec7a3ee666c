#include "problem/resolve/constants.h"

#include "base/names.h"
#include "expr/bind.h"
#include "problem/catalogue.h"

#include <math.h>
#include <string.h>

/* No spec has more parameters than this, so a deeper chain of them is a circle. */
enum { DEEPEST = 256 };

typedef struct known_constant {
    struct known_constant *next;
    char name[EXPR_NAME_SIZE];
    double value;
} known_constant;

static spec_entry *find_entry(const bg_spec *spec, const char *name, name_hint *hint) {
    char plain[EXPR_NAME_SIZE];
    for (spec_entry *entry = spec->parameters; entry; entry = entry->next) {
        if (expr_plain_name(entry->name, plain) && strcmp(plain, name) == 0)
            return entry;
        if (!entry->table)
            name_hint_offer(hint, entry->name);
    }
    return NULL;
}

static double default_of(const bg_spec *spec, const char *name) {
    for (const named_equation *named = named_equations;
         spec_count(spec->equations) == 1 && named->name; named++)
        for (const named_parameter *own = named->parameters; own->name; own++)
            if (strcmp(own->name, name) == 0 && names_match(spec->equations->text, named->name))
                return own->value;
    return NAN;
}

static bool evaluate_parameter(constants *c, const syntax_node *name, double *value,
                               bg_error *error) {
    name_hint hint = {.typed = name->name};
    name_hint_offer(&hint, "pi");
    spec_entry *entry = find_entry(c->spec, name->name, &hint);
    *value = entry ? entry->number : default_of(c->spec, name->name);
    if (entry ? entry->table != NULL : isnan(*value))
        return SYNTAX_ERROR(error, name->column, "'%s' is not a number or a constant parameter; %s",
                            name->name, name_hint_sentence(&hint));
    if (!entry)
        return true;
    entry->used_in_number = true;
    if (c->depth == DEEPEST)
        return REFUSE(error, "invalid-value", "",
                      "%s is defined in terms of itself; break the circle", name->name);
    c->depth++;
    bool ok = !entry->text || constants_evaluate(c, entry->text, value, error);
    if (--c->depth == 0 && !ok)
        error_set(error, error->code, "", "the parameter %s gives no constant: %.500s", name->name,
                  error->message);
    return ok;
}

static bool look_up(void *context, const syntax_node *name, double *value, bg_error *error) {
    constants *c = context;
    for (const known_constant *known = c->known; known; known = known->next) {
        if (strcmp(known->name, name->name) == 0) {
            *value = known->value;
            return true;
        }
    }
    if (!evaluate_parameter(c, name, value, error))
        return false;
    known_constant added = {.next = c->known, .value = *value};
    memcpy(added.name, name->name, sizeof added.name);
    c->known = arena_copy(&c->memory, &added, 1, sizeof added);
    return c->known || OUT_OF_MEMORY(error);
}

bool constants_evaluate(constants *c, const char *source, double *value, bg_error *error) {
    if (c->spec->memory.failed)
        return OUT_OF_MEMORY(error);
    if (!expr_parse_with_constants(source, c->spec->policy.expression, look_up, c, value, error))
        return false;
    return isfinite(*value) ||
           REFUSE(error, "invalid-value", "",
                  "this is not a finite number; check for a division by 0 or a root of a negative");
}

void constants_free(constants *c) {
    arena_free(&c->memory);
}

double bg_spec_constant(bg_spec *spec, const char *expression, bg_error *error) {
    constants c = {.spec = spec};
    double value;
    bool ok = spec ? constants_evaluate(&c, expression, &value, error) : OUT_OF_MEMORY(error);
    constants_free(&c);
    return ok ? value : NAN;
}
