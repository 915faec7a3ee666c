/* The checks and messages that several stages share. */
#include "problem/resolve/resolver.h"

#include "base/decimal.h"
#include "base/names.h"
#include "base/numeric.h"
#include "problem/notation.h"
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

bg_error point_at_item(const char *list, size_t i, size_t count) {
    bg_error place;
    snprintf(place.pointer, sizeof place.pointer, count > 1 ? "%s/%zu" : "%s", list, i);
    return place;
}

static int variable_of(const resolver *r, const spec_entry *entry) {
    plain_name plain;
    return expr_plain_name(entry->name, plain) ? notation_variable(&r->problem->names, plain) : -1;
}

const spec_entry *entry_for(const resolver *r, const spec_entry *list, derivative wanted) {
    while (list && variable_of(r, list) != variable_for(wanted))
        list = list->next;
    return list;
}

bool check_entries(resolver *r, const spec_entry *list, const char *pointer, bool has_rates) {
    const notation *names = &r->problem->names;
    for (const spec_entry *entry = list; entry; entry = entry->next) {
        derivative d;
        if (!derivative_in(variable_of(r, entry), &d) || d.in_space > 0 || d.in_time > has_rates) {
            name_hint hint = {.typed = entry->name};
            for (size_t i = 0; i < names->unknown_count; i++)
                name_hint_offer(&hint, names->unknowns[i]);
            char fault[sizeof hint.sentence + 32];
            snprintf(fault, sizeof fault, "is not an unknown; %s", name_hint_sentence(&hint));
            return refuse_entry(r, pointer, entry, "unknown-field", fault);
        }
        if (d.in_time > 0 && r->problem->unknowns[unknown_index(names, d)].time_order < 2)
            return refuse_entry(r, pointer, entry, "unused-field",
                                "follows from the equations, which have no second derivative of "
                                "that unknown in time; remove it");
        if (strcmp(entry_for(r, list, d)->name, entry->name) != 0)
            return refuse_entry(r, pointer, entry, "conflicting-fields",
                                "is given twice, in two spellings; keep one");
    }
    return true;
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
