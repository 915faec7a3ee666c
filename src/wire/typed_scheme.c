#include "wire/typed_scheme.h"

#include "base/decimal.h"
#include "runtime/json_writer.h"

static bool read_definitions(const field *f, bg_spec *spec, bg_error *error) {
    if (!json_is_object(f->value))
        return field_refuse(f, "an object such as {\"r\": \"dt/dx^2\"}", error);
    const char *key;
    json_t *value;
    json_object_foreach((json_t *)f->value, key, value) {
        field member = field_member(f, key, value);
        if (json_is_number(value))
            bg_spec_set_definition(spec, key, decimal(json_number_value(value) + 0.0).text);
        else if (json_is_string(value))
            bg_spec_set_definition(spec, key, json_string_value(value));
        else if (member.value)
            return field_refuse(&member, "an expression in quotes", error);
    }
    return true;
}

static bool read_bounds(const field *f, constants *known, bg_error *error) {
    number_list ends;
    if (json_array_size(f->value) != 2)
        return field_refuse(f, "[low, high], such as [0, 1]", error);
    if (!field_numbers(f, known, &ends, error))
        return false;
    bg_spec_set_bounds(known->spec, ends.values[0], ends.values[1]);
    return true;
}

bool typed_scheme_read(const field *f, constants *known, bg_error *error) {
    enum { NAME, FORMULA, WHERE, BOUNDS, FIELDS };
    field found[FIELDS];
    if (!fields_find(f, (const char *const[]){"name", "formula", "where", "bounds", NULL},
                     "an object with a formula", found, error))
        return false;
    if (!found[FORMULA].value)
        return REFUSE(error, "missing-field", "/scheme/formula",
                      "the scheme has no formula; give one, such as \"u[n+1,j] = u[n,j] - "
                      "dt/dx*(u[n,j] - u[n,j-1])\", or name a built-in scheme, as in \"scheme\": "
                      "\"ftcs\"");
    for (int i = NAME; i <= FORMULA; i++)
        if (found[i].value && !json_is_string(found[i].value))
            return field_refuse(&found[i], "text in quotes", error);
    bg_spec_set_scheme(known->spec, json_string_value(found[NAME].value));
    bg_spec_set_formula(known->spec, json_string_value(found[FORMULA].value));
    return (!found[WHERE].value || read_definitions(&found[WHERE], known->spec, error)) &&
           (!found[BOUNDS].value || read_bounds(&found[BOUNDS], known, error));
}

void put_formula(text *out, const scheme_formula *formula) {
    json_put_string(out, "formula", formula->text);
    if (formula->where->name) {
        json_put_open(out, "where", '{');
        for (const definition_text *each = formula->where; each->name; each++)
            json_put_string(out, each->name, each->text);
        json_put_close(out, '}');
    }
    if (!formula->bounds[0])
        return;
    json_put_open(out, "bounds", '[');
    for (int i = 0; i < 2; i++) {
        bool is_number = strchr("-0123456789", formula->bounds[i][0]) != NULL;
        (is_number ? json_put_raw : json_put_string)(out, NULL, formula->bounds[i]);
    }
    json_put_close(out, ']');
}

void put_typed_scheme(text *out, const scheme *typed) {
    json_put_open(out, "scheme", '{');
    json_put_string(out, "name", typed->name);
    put_formula(out, typed->formulas);
    json_put_close(out, '}');
}
