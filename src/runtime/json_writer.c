#include "runtime/json_writer.h"

#include "base/encoding.h"

#include <math.h>
#include <stdint.h>
#include <string.h>
#include <time.h>

static void add_quoted(text *out, const char *string) {
    const unsigned char *at = (const unsigned char *)string;
    text_add(out, "\"");
    while (*at) {
        size_t plain = 0;
        while (at[plain] >= 0x20 && at[plain] < 0x7F && at[plain] != '"' && at[plain] != '\\')
            plain++;
        plain = plain ? plain : utf8_sequence_length(at, SIZE_MAX);
        if (plain)
            text_add_bytes(out, at, plain);
        else if (*at == '"' || *at == '\\')
            text_format(out, "\\%c", *at);
        else
            text_format(out, "\\u%04x", *at < 0x80 ? *at : 0xFFFD);
        at += plain ? plain : 1;
    }
    text_add(out, "\"");
}

static void begin(text *out, const char *name) {
    int last = out->length > 0 ? (unsigned char)out->data[out->length - 1] : ' ';
    if (last != '{' && last != '[' && last != ':' && last != ' ' && last != '\n')
        text_add(out, ",");
    if (name) {
        add_quoted(out, name);
        text_add(out, ":");
    }
}

void json_put_open(text *out, const char *name, char bracket) {
    begin(out, name);
    text_add_bytes(out, &bracket, 1);
}

void json_put_close(text *out, char bracket) {
    text_add_bytes(out, &bracket, 1);
}

void json_put_raw(text *out, const char *name, const char *json) {
    begin(out, name);
    text_add(out, json);
}

void json_put_members(text *out, const char *object) {
    size_t length = strlen(object);
    if (length <= 2)
        return;
    begin(out, NULL);
    text_add_bytes(out, object + 1, length - 2);
}

void json_put_string(text *out, const char *name, const char *value) {
    begin(out, name);
    if (value)
        add_quoted(out, value);
    else
        text_add(out, "null");
}

void json_put_number(text *out, const char *name, double value) {
    begin(out, name);
    if (isfinite(value))
        text_add_double(out, value);
    else
        text_add(out, "null");
}

void json_put_numbers(text *out, const char *name, const double *values, size_t count) {
    json_put_open(out, name, '[');
    for (size_t i = 0; i < count; i++)
        json_put_number(out, NULL, values[i]);
    json_put_close(out, ']');
}

void json_put_bool(text *out, const char *name, bool value) {
    json_put_raw(out, name, value ? "true" : "false");
}

void json_put_time(text *out, const char *name, int64_t milliseconds) {
    time_t seconds = (time_t)(milliseconds / 1000);
    struct tm utc;
    begin(out, name);
    if (milliseconds == 0 || !gmtime_r(&seconds, &utc))
        text_add(out, "null");
    else
        text_format(out, "\"%04d-%02d-%02dT%02d:%02d:%02d.%03dZ\"", utc.tm_year + 1900,
                    utc.tm_mon + 1, utc.tm_mday, utc.tm_hour, utc.tm_min, utc.tm_sec,
                    (int)(milliseconds % 1000));
}

void json_put_value(text *out, const char *name, const json_t *value) {
    const char *key;
    size_t index;
    json_t *member;
    if (json_is_object(value)) {
        json_put_open(out, name, '{');
        json_object_foreach((json_t *)value, key, member) json_put_value(out, key, member);
        json_put_close(out, '}');
    } else if (json_is_array(value)) {
        json_put_open(out, name, '[');
        json_array_foreach(value, index, member) json_put_value(out, NULL, member);
        json_put_close(out, ']');
    } else if (json_is_number(value)) {
        json_put_number(out, name, json_number_value(value));
    } else if (json_is_boolean(value)) {
        json_put_bool(out, name, json_is_true(value));
    } else {
        json_put_string(out, name, json_string_value(value));
    }
}
