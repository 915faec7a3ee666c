#include "wire/listing.h"

#include "core/scheme.h"
#include "util/put.h"

static void put_fitting_schemes(text *out, const named_equation *named) {
    put_open(out, "schemes", '[');
    for (const scheme *const *method = schemes; *method; method++)
        if (scheme_fits(*method, named))
            put_string(out, NULL, (*method)->name);
    put_close(out, ']');
}

static void put_wave(text *out, const named_wave *wave) {
    put_open(out, NULL, '{');
    put_string(out, "name", wave->name);
    put_string(out, "u", wave->profile);
    put_string(out, "z", "x - x0 - c*t");
    put_string(out, "k", wave->k);
    put_string(out, "c", wave->c);
    if (wave->rho)
        put_string(out, "rho", wave->rho);
    if (wave->note)
        put_string(out, "note", wave->note);
    put_close(out, '}');
}

static void put_equation(text *out, const named_equation *named) {
    put_open(out, NULL, '{');
    put_string(out, "name", named->name);
    put_string(out, "title", named->title);
    put_string(out, "equation", named->text);
    put_open(out, "parameters", '[');
    for (const named_parameter *own = named->parameters; own->name; own++) {
        put_open(out, NULL, '{');
        put_string(out, "name", own->name);
        put_number(out, "default", own->value);
        put_string(out, "description", own->meaning);
        put_close(out, '}');
    }
    put_close(out, ']');
    put_open(out, "waves", '[');
    for (const named_wave *wave = named->waves; wave->name; wave++)
        put_wave(out, wave);
    put_close(out, ']');
    put_fitting_schemes(out, named);
    put_close(out, '}');
}

void put_equations(text *out) {
    put_open(out, NULL, '{');
    put_open(out, "equations", '[');
    for (const named_equation *named = named_equations; named->name; named++)
        put_equation(out, named);
    put_close(out, ']');
    put_open(out, "typed", '{');
    put_fitting_schemes(out, NULL);
    put_close(out, '}');
    put_close(out, '}');
}

static void put_strings(text *out, const char *name, const char *const *strings) {
    put_open(out, name, '[');
    for (; *strings; strings++)
        put_string(out, NULL, *strings);
    put_close(out, ']');
}

static void put_scheme(text *out, const scheme *method) {
    put_open(out, NULL, '{');
    put_string(out, "name", method->name);
    put_string(out, "description", method->summary);
    put_string(out, "source", method->source);
    put_bool(out, "any_equation", !method->equations[0]);
    put_open(out, "equations", '[');
    for (const named_equation *named = named_equations; named->name; named++)
        if (scheme_fits(method, named))
            put_string(out, NULL, named->name);
    put_close(out, ']');
    if (method->order_x) {
        put_number(out, "order_x", method->order_x);
        put_number(out, "order_t", method->order_t);
    }
    if (scheme_is_adaptive(method))
        put_strings(out, "fields", (const char *const[]){"tolerance", NULL});
    else
        put_strings(out, "fields",
                    (const char *const[]){"dx", "intervals", method->follows_wave ? NULL : "dt",
                                          "steps", NULL});
    put_open(out, "options", '[');
    for (size_t i = 0; i < MOST_OPTIONS && method->options[i].name; i++) {
        put_open(out, NULL, '{');
        put_string(out, "name", method->options[i].name);
        put_string(out, "description", method->options[i].summary);
        put_string(out, "default", method->options[i].values[0]);
        put_strings(out, "values", method->options[i].values);
        put_close(out, '}');
    }
    put_close(out, ']');
    put_close(out, '}');
}

void put_schemes(text *out) {
    put_open(out, NULL, '{');
    put_open(out, "schemes", '[');
    for (const scheme *const *method = schemes; *method; method++)
        put_scheme(out, *method);
    put_close(out, ']');
    put_close(out, '}');
}
