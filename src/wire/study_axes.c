#include "wire/study_axes.h"

#include "base/names.h"
#include "expr/bind.h"
#include "wire/spec_place.h"
#include "wire/spec_read.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

/* A path such as "parameters.beta", split at its first dot. `inner` is NULL if there is no dot. */
typedef struct path {
    char outer[128];
    const char *inner;
} path;

static path split(const char *dotted) {
    path parts = {.inner = strchr(dotted, '.')};
    snprintf(parts.outer, sizeof parts.outer, "%.*s", (int)strcspn(dotted, "."), dotted);
    parts.inner = parts.inner ? parts.inner + 1 : NULL;
    return parts;
}

static bool names_spec_field(const char *dotted, name_hint *hint) {
    path parts = split(dotted);
    for (const char *const *name = spec_field_names; *name; name++) {
        if (names_match(parts.outer, *name))
            return true;
        name_hint_offer(hint, *name);
    }
    return false;
}

static bool add_axis(study_axes *out, field list, const char *key, bg_error *error) {
    if (!json_is_array(list.value))
        return field_refuse(&list, "a list of the values to try", error);
    if (json_array_size(list.value) == 0)
        return REFUSE(error, "invalid-value", list.pointer,
                      "the list is empty; give at least one value");
    if (out->count == MOST_AXES)
        return REFUSE(error, "limit-exceeded", list.pointer,
                      "a study varies at most %d things; move some to base", MOST_AXES);
    name_hint hint = {.typed = key};
    bool is_path = key && names_spec_field(key, &hint);
    for (size_t i = 0; !is_path && i < json_array_size(list.value); i++) {
        field item = field_item(&list, i);
        if (json_is_object(item.value))
            continue;
        if (!key)
            return field_refuse(&item, "an object such as {\"dx\": 0.1, \"dt\": 0.01}", error);
        return REFUSE(error, "unknown-field", list.pointer,
                      "a spec has no field '%.60s' (for a parameter, write parameters.%.60s); %s",
                      key, key, name_hint_sentence(&hint));
    }
    out->axes[out->count].list = list;
    out->axes[out->count++].path = is_path ? key : NULL;
    out->combinations *= (double)json_array_size(list.value);
    return true;
}

bool study_axes_read(const field *vary, study_axes *out, bg_error *error) {
    out->count = 0;
    out->combinations = 1;
    if (json_is_array(vary->value))
        return add_axis(out, *vary, NULL, error);
    if (vary->value && !json_is_object(vary->value))
        return field_refuse(vary, "an object such as {\"scheme\": [\"nsfd\", \"sfd\"]}", error);
    const char *key;
    json_t *list;
    json_object_foreach((json_t *)vary->value, key, list) {
        if (!json_is_null(list) && !add_axis(out, field_member(vary, key, list), key, error))
            return false;
    }
    return true;
}

static size_t choice_on(const study_axes *in, size_t combination, size_t axis) {
    for (size_t later = in->count - 1; later > axis; later--)
        combination /= json_array_size(in->axes[later].list.value);
    return combination % json_array_size(in->axes[axis].list.value);
}

/* Whether the string is one number, and not an expression such as 1-2. */
static bool is_quoted_number(const char *string, double *number) {
    const char *at = string + strspn(string, " \t");
    at +=
        strncmp(at, "\u2212", strlen("\u2212")) == 0 ? strlen("\u2212") : *at == '-' || *at == '+';
    size_t digits = strspn(at, "0123456789.");
    at += digits;
    if (*at == 'e' || *at == 'E') {
        at += at[1] == '-' || at[1] == '+' ? 2 : 1;
        at += strspn(at, "0123456789");
    }
    bg_error ignored;
    return digits > 0 && !at[strspn(at, " \t")] &&
           expr_parse_constant(string, run_policy_default().expression, number, &ignored) &&
           isfinite(*number);
}

/* Returns a copy of a value in which quoted numbers are plain ones, so that both give the same
 * rows and the same id. Returns NULL if memory runs out. */
static json_t *unquote(json_t *value, spec_place place) {
    double number;
    if (place == PLACE_TEXT || place == PLACE_QUANTITIES || place == PLACE_SCHEME)
        return json_incref(value);
    if (json_is_string(value) && is_quoted_number(json_string_value(value), &number))
        return json_real(number);
    if (!json_is_array(value) && !json_is_object(value))
        return json_incref(value);
    json_t *copy = json_is_array(value) ? json_array() : json_object(), *member;
    bool ok = copy != NULL;
    for (size_t i = 0; ok && i < json_array_size(value); i++)
        ok = json_array_append_new(copy, unquote(json_array_get(value, i), place)) == 0;
    const char *key;
    json_object_foreach(value, key, member) ok =
        ok && json_object_set_new(copy, key, unquote(member, spec_place_inside(place, key))) == 0;
    if (ok)
        return copy;
    json_decref(copy);
    return NULL;
}

static bool add_value(json_t *values, const char *dotted, json_t *value, const field *list,
                      bg_error *error) {
    if (json_object_get(values, dotted))
        return REFUSE(error, "conflicting-fields", list->pointer, "%.60s is varied twice; keep one",
                      dotted);
    return json_object_set_new(values, dotted, unquote(value, spec_place_at(dotted))) == 0 ||
           OUT_OF_MEMORY(error);
}

json_t *study_axes_values(const study_axes *in, size_t combination, bg_error *error) {
    json_t *values = json_object(), *value;
    bool ok = values || OUT_OF_MEMORY(error);
    for (size_t axis = 0; ok && axis < in->count; axis++) {
        const field *list = &in->axes[axis].list;
        json_t *item = json_array_get(list->value, choice_on(in, combination, axis));
        const char *key = in->axes[axis].path;
        if (key)
            ok = add_value(values, key, item, list, error);
        else
            json_object_foreach(item, key, value) ok =
                ok && add_value(values, key, value, list, error);
    }
    if (ok)
        return values;
    json_decref(values);
    return NULL;
}

/* Removes the member of this name, in any spelling, and gives the caller its value. */
static json_t *take_member(json_t *object, const char *name) {
    const char *key;
    json_t *value;
    json_object_foreach(object, key, value) {
        if (names_match(key, name)) {
            json_incref(value);
            json_object_del(object, key);
            return value;
        }
    }
    return NULL;
}

/* Sets a field, and removes the alternative that would conflict with it: setting dx removes
 * intervals, for example. */
static bool replace(json_t *object, const char *name, json_t *value) {
    static const char *const alternatives[] = {"dx",    "intervals", "dt", "steps",
                                               "times", "frames",    "x",  "points"};
    for (size_t i = 0; i < COUNT_OF(alternatives); i++)
        if (names_match(name, alternatives[i]))
            json_decref(take_member(object, alternatives[i ^ 1]));
    json_decref(take_member(object, name));
    return json_object_set(object, name, value) == 0;
}

static bool set_member(json_t *object, spec_place place, const char *key, json_t *value) {
    return spec_place_key_is_name(place, key) ? json_object_set(object, key, value) == 0
                                              : replace(object, key, value);
}

/* Replaces a member by a copy that may be changed, since the base is shared, and returns the copy.
 * It is empty unless the member was an object. Returns NULL if memory runs out. */
static json_t *own_member(json_t *object, spec_place place, const char *key) {
    json_t *old = spec_place_key_is_name(place, key) ? json_incref(json_object_get(object, key))
                                                     : take_member(object, key);
    json_t *copy = json_object();
    bool ok = copy && (!json_is_object(old) || json_object_update(copy, old) == 0) &&
              json_object_set(object, key, copy) == 0;
    json_decref(old);
    json_decref(copy);
    return ok ? copy : NULL;
}

static bool has_member(json_t *object, const char *name) {
    const char *key;
    json_t *value;
    json_object_foreach(object, key, value) {
        if (names_match(key, name))
            return true;
    }
    return false;
}

/* Whether a merger would make no sense: a domain has one coordinate, a state is either CSV or
 * lists, and a new formula has its own definitions. */
static bool displaces(json_t *value, json_t *old, spec_place place) {
    if (place != PLACE_STATE)
        return place == PLACE_DOMAIN || (place == PLACE_SCHEME && has_member(value, "formula"));
    if (!has_member(old, "csv"))
        return has_member(value, "csv");
    const char *key;
    json_t *member;
    json_object_foreach(value, key, member) {
        if (spec_place_inside(place, key) != PLACE_TEXT)
            return true;
    }
    return false;
}

/* An object given for a whole field is merged into the base's. Anything else replaces the base's.
 * A path has three parts at most, as parameters.k.interpolation has. */
static bool apply_change(json_t *spec, const char *dotted, json_t *value) {
    path parts = split(dotted);
    if (!parts.inner && !json_is_object(value))
        return replace(spec, parts.outer, value);
    spec_place place = spec_place_inside(PLACE_SPEC, parts.outer);
    json_t *object = own_member(spec, PLACE_SPEC, parts.outer), *member;
    if (!object)
        return false;
    if (!parts.inner) {
        bool ok = !displaces(value, object, place) || json_object_clear(object) == 0;
        const char *key;
        json_object_foreach(value, key, member) ok = ok && set_member(object, place, key, member);
        return ok;
    }
    path rest = split(parts.inner);
    if (!rest.inner)
        return set_member(object, place, parts.inner, value);
    member = own_member(object, place, rest.outer);
    return member && set_member(member, spec_place_inside(place, rest.outer), rest.inner, value);
}

json_t *study_apply(const json_t *base, const json_t *values, bg_error *error) {
    json_t *spec = json_object(), *value;
    bool ok = spec && json_object_update(spec, (json_t *)base) == 0;
    const char *dotted;
    /* Paths of three parts go last, so that varying a whole table does not undo them. */
    for (int deep = 0; deep < 2; deep++)
        json_object_foreach((json_t *)values, dotted, value) ok =
            ok && ((strchr(dotted, '.') != strrchr(dotted, '.')) != deep ||
                   apply_change(spec, dotted, value));
    if (ok || OUT_OF_MEMORY(error))
        return spec;
    json_decref(spec);
    return NULL;
}

/* Whether setting the path `dotted` to `value` sets the field at the JSON Pointer `pointer`. */
static bool sets(const char *dotted, const json_t *value, const char *pointer) {
    spec_place place = PLACE_SPEC;
    pointer += *pointer == '/';
    for (;; pointer++) {
        char fault[128];
        size_t length = strcspn(pointer, "/");
        snprintf(fault, sizeof fault, "%.*s", (int)length, pointer);
        if (!dotted)
            return !json_is_object(value) || json_object_get(value, fault);
        path parts = split(dotted);
        if (spec_place_key_is_name(place, fault) ? strcmp(parts.outer, fault) != 0
                                                 : !names_match(parts.outer, fault))
            return false;
        pointer += length;
        /* Only an object given for a whole field leaves any of the base's in place. */
        if (!*pointer || (!parts.inner && place != PLACE_SPEC))
            return true;
        place = spec_place_inside(place, fault);
        dotted = parts.inner;
    }
}

void study_axes_blame(const study_axes *in, size_t combination, bg_error *error) {
    for (size_t axis = 0; axis < in->count; axis++) {
        field item = field_item(&in->axes[axis].list, choice_on(in, combination, axis));
        const char *key = in->axes[axis].path;
        bool culprit = key && sets(key, item.value, error->pointer);
        json_t *value;
        if (!key)
            json_object_foreach((json_t *)item.value, key, value) culprit =
                culprit || sets(key, value, error->pointer);
        if (culprit) {
            memcpy(error->pointer, item.pointer, sizeof error->pointer);
            return;
        }
    }
    char pointer[sizeof error->pointer];
    snprintf(pointer, sizeof pointer, "/base%.120s", error->pointer);
    memcpy(error->pointer, pointer, sizeof pointer);
}
