#include "wire/table_read.h"

#include "base/names.h"
#include "wire/csv.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

const char *const interpolation_names[] = {
    [BG_LINEAR] = "linear", [BG_PREVIOUS] = "previous", [BG_CUBIC] = "cubic"};

enum { INTERPOLATION, OF, CSV, COLUMNS, FILE_NAME, VALUES, FIXED_FIELDS };

static const char *const field_names[FIXED_FIELDS] = {"interpolation", "of",   "csv",
                                                      "columns",       "file", "values"};

typedef struct table_fields {
    field fixed[FIXED_FIELDS];
    /* The members that are named after a variable. */
    field lists[2];
    const char *list_names[2];
    size_t list_count;
} table_fields;

static size_t fixed_index(const char *key) {
    size_t i = 0;
    while (i < FIXED_FIELDS && !names_match(key, field_names[i]))
        i++;
    return i;
}

bool is_table(const json_t *object) {
    const char *key;
    json_t *value;
    json_object_foreach((json_t *)object, key, value) {
        if (json_is_array(value) || fixed_index(key) < FIXED_FIELDS)
            return true;
    }
    return json_object_size(object) == 0;
}

static bool sort_fields(const field *f, const char *example, table_fields *out, bg_error *error) {
    const char *key;
    json_t *value;
    json_object_foreach((json_t *)f->value, key, value) {
        field member = field_member(f, key, value);
        size_t index = fixed_index(key);
        if (!member.value)
            continue;
        if (index < FIXED_FIELDS && out->fixed[index].value)
            return REFUSE(error, "conflicting-fields", member.pointer,
                          "%s is given twice, in two spellings; keep one", field_names[index]);
        if (index < FIXED_FIELDS) {
            out->fixed[index] = member;
            continue;
        }
        name_hint hint = {.typed = key};
        for (size_t i = 0; i < FIXED_FIELDS; i++)
            name_hint_offer(&hint, field_names[i]);
        if (out->list_count == 2 || (!json_is_array(value) && name_hint_nearest(&hint)))
            return REFUSE(error, "unknown-field", member.pointer,
                          "there is no field '%.60s' here; %s. Give %s", key,
                          name_hint_sentence(&hint), example);
        out->list_names[out->list_count] = key;
        out->lists[out->list_count++] = member;
    }
    return true;
}

static bool read_interpolation(const field *f, bg_interpolation *out, bg_error *error) {
    if (!json_is_string(f->value))
        return field_refuse(f, "\"linear\", \"previous\" or \"cubic\"", error);
    name_hint hint = {.typed = json_string_value(f->value)};
    for (*out = BG_LINEAR; *out <= BG_CUBIC; ++*out) {
        if (names_match(hint.typed, interpolation_names[*out]))
            return true;
        name_hint_offer(&hint, interpolation_names[*out]);
    }
    return REFUSE(error, "invalid-value", f->pointer, "interpolation cannot be '%.60s'; %s",
                  hint.typed, name_hint_sentence(&hint));
}

static bool read_columns(const field *f, csv_column columns[2], bg_error *error) {
    const char *expected =
        "two columns, each by its heading or its number from 1, as in [\"time\", 3]";
    if (!json_is_array(f->value))
        return field_refuse(f, expected, error);
    bool ok = json_array_size(f->value) == 2;
    for (size_t i = 0; ok && i < 2; i++) {
        const json_t *item = json_array_get(f->value, i);
        double number = json_number_value(item);
        ok = json_is_string(item) || (number >= 1 && number <= 1e6 && number == floor(number));
        columns[i] = (csv_column){json_string_value(item), ok ? (size_t)number : 0};
    }
    return ok || REFUSE(error, "invalid-value", f->pointer, "give %s", expected);
}

static bool read_csv(const field *f, const table_fields *found, constants *known, spec_table *table,
                     bg_error *error) {
    const field *fixed = found->fixed,
                *extra = found->list_count ? &found->lists[0] : &fixed[VALUES];
    csv_column columns[2];
    if (extra->value)
        return REFUSE(error, "conflicting-fields", extra->pointer,
                      "the table has both csv and lists; keep one");
    if (fixed[OF].value)
        table->variable = json_string_value(fixed[OF].value);
    if (!table->variable) {
        field of = field_member(f, "of", fixed[OF].value);
        return of.value ? field_refuse(&of, "the name of a variable, such as \"t\"", error)
                        : REFUSE(error, "missing-field", of.pointer,
                                 "of is missing; name the variable of the first column, as in "
                                 "\"of\": \"t\"");
    }
    if (!json_is_string(fixed[CSV].value))
        return field_refuse(&fixed[CSV], "the text of a CSV file", error);
    if (fixed[COLUMNS].value && !read_columns(&fixed[COLUMNS], columns, error))
        return false;
    csv_request request = {json_string_value(fixed[CSV].value),
                           fixed[COLUMNS].value ? columns : NULL, known->spec->policy.table_rows};
    if (csv_read(request, &known->memory, &table->at, &table->values, error))
        return true;
    if (error->pointer[0]) {
        bg_error inner = *error;
        error_point_at(error, f->pointer, inner.pointer + 1);
    }
    return false;
}

bool table_read(const field *f, bool is_samples, constants *known, spec_table *table,
                bg_error *error) {
    const char *example =
        is_samples
            ? "an expression, or samples as {\"x\": [...], \"u\": [...]}"
            : "a table as {\"t\": [...], \"values\": [...]} or {\"of\": \"t\", \"csv\": \"...\"}";
    table_fields found = {0};
    const field *fixed = found.fixed;
    *table = (spec_table){.variable = is_samples ? "x" : NULL,
                          .heading = "values",
                          .interpolation = is_samples ? BG_CUBIC : BG_LINEAR};
    if (!sort_fields(f, example, &found, error) ||
        (fixed[INTERPOLATION].value &&
         !read_interpolation(&fixed[INTERPOLATION], &table->interpolation, error)))
        return false;
    if (fixed[FILE_NAME].value)
        return REFUSE(
            error, "unknown-field", fixed[FILE_NAME].pointer,
            "only `burgersd run` reads a file that a spec names; send the file's text as csv");
    if (fixed[CSV].value)
        return read_csv(f, &found, known, table, error);
    const field *needs_csv = fixed[OF].value ? &fixed[OF] : &fixed[COLUMNS];
    if (needs_csv->value)
        return REFUSE(error, "unused-field", needs_csv->pointer,
                      "this goes with csv, which is missing; give %s", example);

    const field *values = fixed[VALUES].value || !is_samples ? &fixed[VALUES] : &found.lists[1];
    if (found.list_count == 2 && values != &found.lists[1])
        return REFUSE(error, "unknown-field", found.lists[1].pointer,
                      "a table has one variable, and calls its other list values; give %s",
                      example);
    if (found.list_count == 0 || !values->value) {
        bool lacks_variable =
            found.list_count == 0 || (is_samples && names_match(found.list_names[0], "u"));
        field missing = field_member(f, !is_samples ? "values" : lacks_variable ? "x" : "u", NULL);
        return REFUSE(error, "missing-field",
                      lacks_variable && !is_samples ? f->pointer : missing.pointer,
                      "this needs both of its lists; give %s", example);
    }
    table->variable = found.list_names[0];
    table->heading = values == &found.lists[1] ? found.list_names[1] : "values";
    return field_numbers(&found.lists[0], known, &table->at, error) &&
           field_numbers(values, known, &table->values, error);
}
