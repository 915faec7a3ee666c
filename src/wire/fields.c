#include "wire/fields.h"

#include "base/names.h"

#include <stdio.h>
#include <string.h>

field field_member(const field *object, const char *key, const json_t *value) {
    bg_error place;
    error_point_at(&place, object->pointer, key);
    field member = {.value = json_is_null(value) ? NULL : value};
    memcpy(member.pointer, place.pointer, sizeof member.pointer);
    return member;
}

field field_item(const field *list, size_t index) {
    char key[24];
    snprintf(key, sizeof key, "%zu", index);
    return field_member(list, key, json_array_get(list->value, index));
}

bool field_refuse(const field *f, const char *expected, bg_error *error) {
    static const char *const kinds[] = {
        [JSON_OBJECT] = "an object", [JSON_ARRAY] = "a list",  [JSON_STRING] = "a string",
        [JSON_INTEGER] = "a number", [JSON_REAL] = "a number", [JSON_TRUE] = "true",
        [JSON_FALSE] = "false",      [JSON_NULL] = "null",
    };
    return REFUSE(error, "wrong-type", f->pointer, "%s is %s; give %s",
                  f->pointer[0] ? f->pointer + 1 : "the body",
                  kinds[f->value ? json_typeof(f->value) : JSON_NULL], expected);
}

static bool refuse_member(const field *member, const char *key, const char *const names[],
                          bg_error *error) {
    name_hint hint = {.typed = key};
    for (size_t i = 0; names[i]; i++)
        name_hint_offer(&hint, names[i]);
    return REFUSE(error, "unknown-field", member->pointer, "there is no field '%.60s' here; %s",
                  key, name_hint_sentence(&hint));
}

bool fields_find(const field *object, const char *const names[], const char *example, field found[],
                 bg_error *error) {
    if (!json_is_object(object->value))
        return field_refuse(object, example, error);
    for (size_t i = 0; names[i]; i++) {
        found[i].value = NULL;
        found[i].pointer[0] = '\0';
    }
    const char *key;
    json_t *value;
    json_object_foreach((json_t *)object->value, key, value) {
        field member = field_member(object, key, value);
        size_t i = 0;
        while (names[i] && strcmp(key, names[i]) != 0)
            i++;
        if (!names[i])
            for (i = 0; names[i] && !names_match(key, names[i]); i++) {
            }
        if (!names[i])
            return refuse_member(&member, key, names, error);
        if (found[i].pointer[0])
            return REFUSE(error, "conflicting-fields", member.pointer,
                          "%s is given twice, in two spellings; keep one", names[i]);
        found[i] = member;
    }
    return true;
}

bool field_number(const field *f, constants *known, double *number, bg_error *error) {
    *number = json_number_value(f->value) + 0.0;
    if (json_is_number(f->value))
        return true;
    if (!json_is_string(f->value))
        return field_refuse(f, "a number, or a constant expression in quotes such as \"0.01/pi\"",
                            error);
    return constants_evaluate(known, json_string_value(f->value), number, error) ||
           REFUSE(error, error->code, f->pointer, "%s", error->message);
}

bool field_numbers(const field *f, constants *known, number_list *list, bg_error *error) {
    if (!json_is_array(f->value))
        return field_refuse(f, "a list of numbers", error);
    size_t count = json_array_size(f->value);
    double *values = arena_doubles(&known->memory, count);
    if (!values)
        return OUT_OF_MEMORY(error);
    for (size_t i = 0; i < count; i++) {
        const json_t *value = json_array_get(f->value, i);
        values[i] = json_number_value(value) + 0.0;
        if (json_is_number(value))
            continue;
        field item = field_item(f, i);
        if (!field_number(&item, known, &values[i], error))
            return false;
    }
    *list = (number_list){values, count};
    return true;
}
