#include "wire/document.h"

#include "base/encoding.h"
#include "wire/load.h"

#include <stdio.h>

#include <string.h>

/* These limits are far beyond any real spec, yet small enough that no body can exhaust the stack
 * or the heap. */
enum { MOST_DEPTH = 32, MOST_CONTAINERS = 100000, MOST_VALUES = 1500000 };

json_t *document_parse_own(const char *json) {
    return load_json(json, strlen(json), NULL, &(bool){false});
}

/* The state of a scan that follows brackets, commas and strings but does not validate: the path
 * to the current value, and counts of what has been passed. */
typedef struct scan_state {
    struct {
        const char *key; /* its opening quote; NULL in an array, or before the first key */
        size_t index;
        bool is_array, expects_key;
    } levels[MOST_DEPTH];
    size_t depth, containers, values;
} scan_state;

/* Scans from `at` to `end`. Returns false if the text nests too deeply or has too many values or
 * containers. */
static bool scan_structure(const char *at, const char *end, scan_state *place) {
    *place = (scan_state){0};
    for (; at < end; at++) {
        size_t top = place->depth ? place->depth - 1 : 0;
        if (*at == '"') {
            if (place->levels[top].expects_key)
                place->levels[top].key = at;
            place->levels[top].expects_key = false;
            for (at++; at < end && *at != '"'; at++)
                at += *at == '\\' && at + 1 < end;
            if (at == end)
                break;
        } else if (*at == '{' || *at == '[') {
            if (place->depth == MOST_DEPTH || ++place->containers > MOST_CONTAINERS)
                return false;
            top = place->depth++;
            place->levels[top].key = NULL;
            place->levels[top].index = 0;
            place->levels[top].is_array = *at == '[';
            place->levels[top].expects_key = *at == '{';
        } else if ((*at == '}' || *at == ']') && at + 1 < end) {
            place->depth = top;
        } else if (*at == ',') {
            place->levels[top].index++;
            place->levels[top].expects_key = !place->levels[top].is_array;
            place->values++;
        }
    }
    return place->values <= MOST_VALUES;
}

static void point_at(const scan_state *place, bg_error *error) {
    for (size_t i = 0; i < place->depth && (place->levels[i].is_array || place->levels[i].key);
         i++) {
        char parent[sizeof error->pointer], key[48];
        const char *quote = place->levels[i].key;
        if (quote)
            snprintf(key, sizeof key, "%.*s", (int)strcspn(quote + 1, "\""), quote + 1);
        else
            snprintf(key, sizeof key, "%zu", place->levels[i].index);
        memcpy(parent, error->pointer, sizeof parent);
        error_point_at(error, parent, key);
    }
}

static bool is_digit(char c) {
    return c >= '0' && c <= '9';
}

/* Returns the likely cause and the remedy of an error that Jansson found in the token ending at
 * `position`. */
static const char *diagnose(const text *json, size_t position, const json_error_t *fault) {
    const char *start = json->data + strspn(json->data, " \t\r\n"),
               *last = json->data + (position ? position - 1 : 0);
    if (!*start)
        return "the body is empty; send a spec, as in curl -d @spec.json";
    if (*start != '{' && !strpbrk(start, "{\"") && (strstr(start, ".json") || strchr(start, '/')))
        return "this looks like a file's name; put @ before it, as in curl -d @spec.json";
    if (json_error_code(fault) == json_error_numeric_overflow)
        return "the number is too large; stay below 1.8e308";
    if (json_error_code(fault) == json_error_premature_end_of_input)
        return "the text ends too soon; close every quote and bracket";
    if (json_error_code(fault) == json_error_null_character)
        return "text cannot hold a NUL; remove it";
    if (strstr(fault->text, "'NaN'") || strstr(fault->text, "'Infinity'"))
        return "a number must be finite; give one, or leave the field out";
    if (strstr(fault->text, "invalid escape"))
        return "a backslash starts an escape; write a path with /, or double the backslash. If you "
               "typed none, save the file as UTF-8";
    if (*last == '`')
        return "this looks like a Markdown fence; send only what is inside it";
    if (strstr(fault->text, "“") || strstr(fault->text, "”") || strstr(fault->text, "‘"))
        return "curly quotes are not JSON; use straight double quotes";
    if (*last == '\'')
        return "single quotes are not JSON; use double quotes (on Windows, put the spec in a file "
               "and send it with -d @spec.json)";
    if (*last == '#' || (*last == '/' && (last[1] == '/' || last[1] == '*')))
        return "JSON has no comments; remove it, or move it to \"description\"";
    const char *before = last;
    while (before > json->data && is_digit(*last) && strchr("0123456789eE+-", before[-1]))
        before--;
    if (is_digit(*last) && before > json->data + 1 && before[-1] == ',' && is_digit(before[-2]))
        return "this looks like a decimal comma; write decimals with a point, as in 0.5";
    while (before > json->data && strchr(" \t\r\n", before[-1]))
        before--;
    if ((*last == '}' || *last == ']') && before > json->data && before[-1] == ',')
        return "a trailing comma is not JSON; remove the comma before this bracket";
    if (*last == '.')
        return "a number needs a digit on both sides of its point, as in 0.5";
    return "put names, words and expressions in double quotes, with commas between fields, and "
           "write true, false and null in lower case";
}

static json_t *parse_decoded(const text *json, bg_error *error) {
    scan_state place;
    if (strlen(json->data) != json->length) {
        error_set(error, "invalid-json", "", "byte %zu is NUL; send the spec as UTF-8 text",
                  strlen(json->data) + 1);
        return NULL;
    }
    if (!scan_structure(json->data, json->data + json->length, &place)) {
        error_set(error, "invalid-json", "",
                  "the JSON nests over %d deep, or has over %d lists and objects or %d values; no "
                  "spec needs that, so send a smaller one",
                  MOST_DEPTH, MOST_CONTAINERS, MOST_VALUES);
        return NULL;
    }
    json_error_t fault;
    bool out_of_memory;
    json_t *value = load_json(json->data, json->length, &fault, &out_of_memory);
    if (value || (out_of_memory && !OUT_OF_MEMORY(error)))
        return value;

    size_t position =
        fault.position > 0 && (size_t)fault.position <= json->length ? (size_t)fault.position : 0;
    bool duplicate = json_error_code(&fault) == json_error_duplicate_key;
    error_set(error, duplicate ? "duplicate-key" : "invalid-json", "", "line %d, column %d: %s; %s",
              fault.line, fault.column, fault.text,
              duplicate ? "keep one of the two" : diagnose(json, position, &fault));
    scan_structure(json->data, json->data + position, &place);
    point_at(&place, error);
    return NULL;
}

json_t *document_parse(const char *bytes, size_t size, bg_error *error) {
    text json = {0};
    encoding_to_utf8(bytes, size, &json);
    json_t *value = json.failed && !OUT_OF_MEMORY(error) ? NULL : parse_decoded(&json, error);
    text_free(&json);
    return value;
}
