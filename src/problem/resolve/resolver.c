/* The checks and messages that several stages share. */
#include "problem/resolve/resolver.h"

#include "base/decimal.h"
#include "base/numeric.h"
#include "problem/restate.h"

#include <stdio.h>
#include <string.h>

const char *restated(resolver *r, const char *format) {
    size_t size = sizeof r->error->message;
    char *copy = arena_alloc(&r->scratch, size, 1);
    if (!copy)
        return format;
    snprintf(copy, size, "%s", format);
    restate(r->problem, copy, size);
    return copy;
}

bool refuse_entry(resolver *r, const char *object, const spec_entry *entry, const char *code,
                  const char *fault) {
    error_set(r->error, code, "", "'%.60s' %s", entry->name, fault);
    error_point_at(r->error, object, entry->name);
    return false;
}

bool check_owner(resolver *r, const char *name, const char *pointer) {
    const char *unknown = r->problem->names.unknowns[0];
    plain_name plain;
    if (!name || (expr_plain_name(name, plain) && strcmp(plain, unknown) == 0))
        return true;
    error_set(r->error, "unknown-field", "",
              "'%.60s' is not an unknown; give {\"%s\": ...}, or the "
              "expression alone",
              name, unknown);
    error_point_at(r->error, pointer, name);
    return false;
}

bool read_count(resolver *r, double value, const char *pointer, double least, double most,
                double *count) {
    const char *field = strrchr(pointer, '/') + 1;
    *count = round(value);
    if (!(nearly_whole(value) && *count >= least))
        return REFUSE(r->error, "invalid-value", pointer,
                      "%s is %s; give a whole number, %g or more", field, decimal(value).text,
                      least);
    if (*count > most)
        return REFUSE(r->error, "limit-exceeded", pointer,
                      "%s is %s, over the limit of %s; ask for fewer", field, decimal(value).text,
                      decimal(most).text);
    return true;
}

bool check_rising(resolver *r, number_list list, const char *pointer, const double range[2]) {
    if (list.count == 0)
        return REFUSE(r->error, "invalid-value", pointer,
                      "the list is empty; give at least one number");
    double slack = range ? 1e-9 * (range[1] - range[0]) : 0;
    for (size_t i = 0; i < list.count; i++) {
        double value = list.values[i];
        bool inside = !range || (value >= range[0] - slack && value <= range[1] + slack);
        if (isfinite(value) && inside && (i == 0 || value > list.values[i - 1]))
            continue;
        char item[160];
        snprintf(item, sizeof item, "%s/%zu", pointer, i);
        if (!inside)
            return REFUSE(r->error, "invalid-value", item,
                          "%s is out of range; keep within [%s, %s]", decimal(value).text,
                          decimal(range[0]).text, decimal(range[1]).text);
        return REFUSE(r->error, "invalid-value", item,
                      "%s is out of order; list finite numbers from least to greatest, each once",
                      decimal(value).text);
    }
    return true;
}
