#include "wire/listing.h"

#include "base/decimal.h"
#include "runtime/json_writer.h"
#include "solve/schemes.h"
#include "wire/typed_scheme.h"

static void put_fitting_schemes(text *out, const named_equation *named) {
    json_put_open(out, "schemes", '[');
    for (const scheme *const *method = schemes; *method; method++)
        if (scheme_fits(*method, named))
            json_put_string(out, NULL, (*method)->name);
    json_put_close(out, ']');
}

static void put_wave(text *out, const named_wave *wave) {
    json_put_open(out, NULL, '{');
    json_put_string(out, "name", wave->name);
    json_put_string(out, "u", wave->profile);
    json_put_string(out, "z", "x - x0 - c*t");
    json_put_string(out, "k", wave->k);
    json_put_string(out, "c", wave->c);
    if (wave->rho)
        json_put_string(out, "rho", wave->rho);
    if (wave->note)
        json_put_string(out, "note", wave->note);
    json_put_close(out, '}');
}

static void put_equation(text *out, const named_equation *named) {
    json_put_open(out, NULL, '{');
    json_put_string(out, "name", named->name);
    json_put_string(out, "title", named->title);
    json_put_string(out, "equation", named->text);
    json_put_open(out, "parameters", '[');
    for (const named_parameter *own = named->parameters; own->name; own++) {
        json_put_open(out, NULL, '{');
        json_put_string(out, "name", own->name);
        json_put_number(out, "default", own->value);
        json_put_string(out, "description", own->meaning);
        json_put_close(out, '}');
    }
    json_put_close(out, ']');
    json_put_open(out, "waves", '[');
    for (const named_wave *wave = named->waves; wave->name; wave++)
        put_wave(out, wave);
    json_put_close(out, ']');
    put_fitting_schemes(out, named);
    json_put_close(out, '}');
}

void put_equations(text *out) {
    json_put_open(out, NULL, '{');
    json_put_open(out, "equations", '[');
    for (const named_equation *named = named_equations; named->name; named++)
        put_equation(out, named);
    json_put_close(out, ']');
    json_put_open(out, "typed", '{');
    put_fitting_schemes(out, NULL);
    json_put_close(out, '}');
    json_put_close(out, '}');
}

static void put_strings(text *out, const char *name, const char *const *strings) {
    json_put_open(out, name, '[');
    for (; *strings; strings++)
        json_put_string(out, NULL, *strings);
    json_put_close(out, ']');
}

/* The values of a count are listed too, with the default first, as those of a choice are. */
static void put_option(text *out, const scheme_option *option) {
    json_put_open(out, NULL, '{');
    json_put_string(out, "name", option->name);
    json_put_string(out, "description", option->summary);
    json_put_string(out, "default", option->most ? decimal(option->usual).text : option->values[0]);
    json_put_open(out, "values", '[');
    for (const char *const *value = option->values; *value; value++)
        json_put_string(out, NULL, *value);
    for (int count = 0; option->most && count <= option->most; count++)
        if (count != option->usual)
            json_put_string(out, NULL, decimal(count ? count : option->usual).text);
    json_put_close(out, ']');
    json_put_close(out, '}');
}

static void put_formulas(text *out, const scheme_formula *formulas) {
    put_formula(out, formulas);
    json_put_open(out, "variants", '[');
    for (const scheme_formula *variant = formulas + 1; variant->text; variant++) {
        json_put_open(out, NULL, '{');
        if (variant->equation)
            json_put_string(out, "equation", variant->equation);
        if (variant->option) {
            json_put_open(out, "options", '{');
            json_put_string(out, variant->option, variant->option_value);
            json_put_close(out, '}');
        }
        put_formula(out, variant);
        json_put_close(out, '}');
    }
    json_put_close(out, ']');
}

static void put_scheme(text *out, const scheme *method) {
    json_put_open(out, NULL, '{');
    json_put_string(out, "name", method->name);
    json_put_string(out, "description", method->summary);
    json_put_string(out, "source", method->source);
    json_put_bool(out, "any_equation", !method->equations[0]);
    json_put_open(out, "equations", '[');
    for (const named_equation *named = named_equations; named->name; named++)
        if (scheme_fits(method, named))
            json_put_string(out, NULL, named->name);
    json_put_close(out, ']');
    if (method->order_x) {
        json_put_number(out, "order_x", method->order_x);
        json_put_number(out, "order_t", method->order_t);
    }
    if (scheme_is_adaptive(method))
        put_strings(out, "fields",
                    (const char *const[]){method->sum_series ? NULL : "tolerance", NULL});
    else
        put_strings(out, "fields",
                    (const char *const[]){"dx", "intervals", method->follows_wave ? NULL : "dt",
                                          "steps", NULL});
    json_put_open(out, "options", '[');
    for (size_t i = 0; i < MOST_OPTIONS && method->options[i].name; i++)
        put_option(out, &method->options[i]);
    json_put_close(out, ']');
    if (method->formulas)
        put_formulas(out, method->formulas);
    json_put_close(out, '}');
}

void put_schemes(text *out) {
    json_put_open(out, NULL, '{');
    json_put_open(out, "schemes", '[');
    for (const scheme *const *method = schemes; *method; method++)
        put_scheme(out, *method);
    json_put_close(out, ']');
    json_put_close(out, '}');
}
