#include "wire/spec_read.h"

#include "base/decimal.h"
#include "base/names.h"
#include "problem/variables.h"
#include "wire/document.h"
#include "wire/fields.h"
#include "wire/table_read.h"
#include "wire/typed_scheme.h"

typedef struct reader {
    bg_spec *spec;
    bg_error *error;
    constants known;
    decimal_text digits;
} reader;

static bool read_number(reader *r, const field *f, void (*set)(bg_spec *, double)) {
    double number;
    if (!f->value)
        return true;
    if (!field_number(f, &r->known, &number, r->error))
        return false;
    set(r->spec, number);
    return true;
}

/* Returns the field's string, or its number as text that is valid until the next call. Returns
 * NULL for any other type. */
static const char *expression_text(reader *r, const field *f) {
    if (!json_is_number(f->value))
        return json_string_value(f->value);
    r->digits = decimal(json_number_value(f->value) + 0.0);
    return r->digits.text;
}

/* An object of one member, as in {"T": 20}, stands for that member. Sets `key` to the spec's copy
 * of its key. */
static field only_member(reader *r, const field *f, const char **key) {
    if (json_object_size(f->value) != 1)
        return *f;
    void *member = json_object_iter((json_t *)f->value);
    *key = arena_string(&r->spec->memory, json_object_iter_key(member));
    return field_member(f, json_object_iter_key(member), json_object_iter_value(member));
}

static bool read_string(reader *r, const field *f, void (*set)(bg_spec *, const char *),
                        const char *expected) {
    set(r->spec, json_string_value(f->value));
    return json_is_string(f->value) || field_refuse(f, expected, r->error);
}

/* Reads a list of strings, for each of which it calls `add`. */
static bool read_strings(reader *r, const field *f, void (*add)(bg_spec *, const char *),
                         const char *expected) {
    for (size_t i = 0; i < json_array_size(f->value); i++) {
        field item = field_item(f, i);
        if (i == MOST_COMPONENTS)
            return REFUSE(
                r->error, "limit-exceeded", f->pointer,
                "the list has %zu items, and a problem has at most %.0f unknowns; use fewer",
                json_array_size(f->value), r->spec->policy.unknowns);
        if (!read_string(r, &item, add, expected))
            return false;
    }
    return true;
}

static bool read_equation(reader *r, const field *f) {
    if (json_array_size(f->value) > 0)
        return read_strings(r, f, bg_spec_add_equation, "an equation, such as \"u_t = u_xx\"");
    return read_string(r, f, bg_spec_set_equation,
                       "a name such as \"burgers\", an equation such as \"u_t = u_xx\", or a list "
                       "of equations");
}

static bool read_names(reader *r, const field *f, void (*add)(bg_spec *, const char *)) {
    return json_is_array(f->value) ? read_strings(r, f, add, "a name, such as \"T\"")
                                   : field_refuse(f, "a list of names, such as [\"T\"]", r->error);
}

static bool read_unknowns(reader *r, const field *f) {
    return read_names(r, f, bg_spec_add_unknown);
}

static bool read_scalars(reader *r, const field *f) {
    return read_names(r, f, bg_spec_add_scalar);
}

static bool read_time(reader *r, const field *f) {
    return read_string(r, f, bg_spec_set_time_name,
                       "the name of the variable that plays the part of time, such as \"z\"; "
                       "t_start and t_end give its range");
}

static bool read_stop_when(reader *r, const field *f) {
    return read_string(r, f, bg_spec_set_stop_when, "a comparison, such as \"at(u, 0) >= 70\"");
}

/* Tables come second, since their numbers may use the other parameters. */
static bool read_parameters(reader *r, const field *f) {
    if (!json_is_object(f->value))
        return field_refuse(f, "an object such as {\"nu\": 0.01}", r->error);
    const char *key;
    json_t *value;
    json_object_foreach((json_t *)f->value, key, value) {
        field member = field_member(f, key, value);
        if (json_is_number(value))
            bg_spec_set_parameter(r->spec, key, json_number_value(value));
        else if (json_is_string(value))
            bg_spec_set_parameter_expression(r->spec, key, json_string_value(value));
        else if (member.value && !json_is_object(value))
            return field_refuse(&member,
                                "a number, an expression in quotes, or a table such as {\"t\": [0, "
                                "60], \"values\": [20, 25]}",
                                r->error);
    }
    json_object_foreach((json_t *)f->value, key, value) {
        if (!json_is_object(value))
            continue;
        field member = field_member(f, key, value);
        spec_table table;
        if (!table_read(&member, false, &r->known, &table, r->error))
            return false;
        spec_add_entry(r->spec, &r->spec->parameters, key, NULL, &table);
    }
    return true;
}

static bool read_domain(reader *r, const field *f) {
    field list = only_member(r, f, &r->spec->coordinate_name);
    number_list ends;
    if (!json_is_array(list.value))
        return field_refuse(
            &list, "[left, right], such as [0, 1], or with its name, as in {\"r\": [0, 1]}",
            r->error);
    if (!field_numbers(&list, &r->known, &ends, r->error))
        return false;
    if (ends.count != 2)
        return REFUSE(
            r->error, "invalid-value", list.pointer,
            "domain has %zu number%s; give two, as [left, right], and write decimals with a point",
            ends.count, ends.count == 1 ? "" : "s");
    bg_spec_set_domain(r->spec, ends.values[0], ends.values[1]);
    return true;
}

static bool read_manufacture(reader *r, const field *f) {
    const char *word = json_is_string(f->value) ? json_string_value(f->value) : "";
    bg_spec_set_manufacture(r->spec, json_is_true(f->value) || names_match(word, "true"));
    return json_is_boolean(f->value) || names_match(word, "true") || names_match(word, "false") ||
           field_refuse(f, "true or false", r->error);
}

/* Reads the data of the unknown `name`, or of the only one if that is NULL. */
static bool read_data(reader *r, const field *f, const char *name, spec_state *state) {
    bool is_exact = state == &r->spec->exact;
    const char *source = expression_text(r, f);
    spec_table samples;
    if (!source && (is_exact || !json_is_object(f->value)))
        return field_refuse(f,
                            is_exact ? "\"travelling-wave\", \"numerical\", or an expression"
                                     : "an expression, or samples as {\"x\": [...], \"u\": [...]}",
                            r->error);
    if (!source && !table_read(f, true, &r->known, &samples, r->error))
        return false;
    if (name)
        spec_add_entry(r->spec, &state->by_name, name, source, source ? NULL : &samples);
    else if (source)
        state->expression = arena_string(&r->spec->memory, source);
    else
        state->samples = spec_table_copy(samples, &r->spec->memory);
    return true;
}

static bool read_state(reader *r, const field *f, spec_state *state) {
    if (!json_is_object(f->value) || is_table(f->value))
        return read_data(r, f, NULL, state);
    const char *key;
    json_t *value;
    json_object_foreach((json_t *)f->value, key, value) {
        field member = field_member(f, key, value);
        if (member.value && !read_data(r, &member, key, state))
            return false;
    }
    return true;
}

static bool read_exact(reader *r, const field *f) {
    return read_state(r, f, &r->spec->exact);
}

static bool read_initial(reader *r, const field *f) {
    return read_state(r, f, &r->spec->initial);
}

static bool read_terminal(reader *r, const field *f) {
    return read_state(r, f, &r->spec->terminal);
}

static bool read_end(reader *r, const field *f, bg_side side) {
    bool is_list = json_is_array(f->value);
    if (json_array_size(f->value) > MOST_COMPONENTS)
        return REFUSE(r->error, "limit-exceeded", f->pointer,
                      "there are %zu conditions, which is more than any problem needs; give fewer",
                      json_array_size(f->value));
    bg_spec_add_condition(r->spec, side, NULL);
    for (size_t i = 0; i < (is_list ? json_array_size(f->value) : 1); i++) {
        field item = is_list ? field_item(f, i) : *f;
        const char *source = expression_text(r, &item);
        if (!source)
            return field_refuse(&item,
                                "a value, \"outflow\", a condition such as \"u_x = 0\", or a list "
                                "of conditions",
                                r->error);
        bg_spec_add_condition(r->spec, side, source);
    }
    return true;
}

static bool read_boundary(reader *r, const field *f) {
    const char *example =
        "\"periodic\", or the two ends, as in {\"left\": \"u = 0\", \"right\": \"u_x = 0\"}";
    if (json_is_string(f->value)) {
        bg_spec_set_periodic(r->spec, true);
        return names_match(json_string_value(f->value), "periodic") ||
               REFUSE(r->error, "invalid-value", f->pointer, "boundary cannot be '%.60s'; give %s",
                      json_string_value(f->value), example);
    }
    field ends[2];
    if (!fields_find(f, (const char *const[]){"left", "right", NULL}, example, ends, r->error))
        return false;
    for (bg_side side = BG_LEFT; side <= BG_RIGHT; side++)
        if (ends[side].value && !read_end(r, &ends[side], side))
            return false;
    return true;
}

static bool read_scheme(reader *r, const field *f) {
    if (json_is_object(f->value))
        return typed_scheme_read(f, &r->known, r->error);
    return read_string(
        r, f, bg_spec_set_scheme,
        "one name, such as \"adaptive\", or an object with a formula; a study compares several");
}

static bool read_options(reader *r, const field *f) {
    if (!json_is_object(f->value))
        return field_refuse(f, "an object such as {\"solver\": \"jfnk\"}", r->error);
    const char *key;
    json_t *value;
    json_object_foreach((json_t *)f->value, key, value) {
        field member = field_member(f, key, value);
        if (!member.value)
            continue;
        const char *choice = expression_text(r, &member);
        if (!choice)
            return field_refuse(&member, "one of the option's values; GET /v1/schemes lists them",
                                r->error);
        for (const spec_entry *earlier = r->spec->options; earlier; earlier = earlier->next)
            if (earlier->name && names_match(key, earlier->name))
                return REFUSE(r->error, "conflicting-fields", member.pointer,
                              "'%.60s' is given twice, in two spellings; keep one", key);
        if (json_object_size(f->value) > 64)
            return REFUSE(r->error, "invalid-value", f->pointer,
                          "no scheme has this many options; GET /v1/schemes lists them");
        bg_spec_set_option(r->spec, key, choice);
    }
    return true;
}

static bool read_quantities(reader *r, const field *f) {
    if (!json_is_object(f->value))
        return field_refuse(f, "an object such as {\"flux\": \"-k*u_x\"}", r->error);
    const char *key;
    json_t *value;
    json_object_foreach((json_t *)f->value, key, value) {
        field member = field_member(f, key, value);
        const char *source = expression_text(r, &member);
        if (source)
            bg_spec_set_quantity(r->spec, key, source);
        else if (member.value)
            return field_refuse(&member, "an expression in quotes", r->error);
    }
    return true;
}

static bool read_output(reader *r, const field *f) {
    enum { TIMES, FRAMES, X, POINTS, QUANTITIES, FIELDS };
    field found[FIELDS];
    number_list list = {0};
    if (!fields_find(f, (const char *const[]){"times", "frames", "x", "points", "quantities", NULL},
                     "an object such as {\"frames\": 5, \"points\": 101}", found, r->error))
        return false;
    for (int i = TIMES; i <= X; i += X - TIMES) {
        if (!found[i].value)
            continue;
        if (!field_numbers(&found[i], &r->known, &list, r->error))
            return false;
        (i == TIMES ? bg_spec_set_output_times : bg_spec_set_output_x)(r->spec, list.values,
                                                                       list.count);
    }
    return read_number(r, &found[FRAMES], bg_spec_set_output_frames) &&
           read_number(r, &found[POINTS], bg_spec_set_output_points) &&
           (!found[QUANTITIES].value || read_quantities(r, &found[QUANTITIES]));
}

/* Each field has a reader, or a setter if it is a number, or neither if it is ignored. They are
 * read in this order, so numbers can use the parameters. */
#define EACH_FIELD(DO)                                                                             \
    DO("equation", read_equation, NULL)                                                            \
    DO("unknowns", read_unknowns, NULL)                                                            \
    DO("scalars", read_scalars, NULL)                                                              \
    DO("time", read_time, NULL)                                                                    \
    DO("parameters", read_parameters, NULL)                                                        \
    DO("domain", read_domain, NULL)                                                                \
    DO("t_start", NULL, bg_spec_set_t_start)                                                       \
    DO("stop_when", read_stop_when, NULL)                                                          \
    DO("t_end", NULL, bg_spec_set_t_end)                                                           \
    DO("exact", read_exact, NULL)                                                                  \
    DO("manufacture", read_manufacture, NULL)                                                      \
    DO("initial", read_initial, NULL)                                                              \
    DO("terminal", read_terminal, NULL)                                                            \
    DO("boundary", read_boundary, NULL)                                                            \
    DO("scheme", read_scheme, NULL)                                                                \
    DO("options", read_options, NULL)                                                              \
    DO("dx", NULL, bg_spec_set_dx)                                                                 \
    DO("intervals", NULL, bg_spec_set_intervals)                                                   \
    DO("dt", NULL, bg_spec_set_dt)                                                                 \
    DO("steps", NULL, bg_spec_set_steps)                                                           \
    DO("tolerance", NULL, bg_spec_set_tolerance)                                                   \
    DO("output", read_output, NULL)                                                                \
    DO("description", NULL, NULL)                                                                  \
    DO("$schema", NULL, NULL)

#define NAME(name, read, set) name,
#define HANDLERS(name, read, set) {read, set},

const char *const spec_field_names[] = {EACH_FIELD(NAME) NULL};

static const struct {
    bool (*read)(reader *r, const field *f);
    void (*set)(bg_spec *spec, double number);
} handlers[] = {EACH_FIELD(HANDLERS)};

static bool read_fields(reader *r, const json_t *document) {
    field found[COUNT_OF(handlers)];
    if (json_object_get(document, "base"))
        return REFUSE(r->error, "unknown-field", "/base",
                      "a spec with a base is a study; post it to /v1/studies");
    if (!fields_find(&(field){.value = document}, spec_field_names,
                     "a run spec, such as {\"equation\": \"burgers\", \"t_end\": 1}", found,
                     r->error))
        return false;
    for (size_t i = 0; i < COUNT_OF(handlers); i++) {
        if (found[i].value && handlers[i].read && !handlers[i].read(r, &found[i]))
            return false;
        if (handlers[i].set && !read_number(r, &found[i], handlers[i].set))
            return false;
    }
    return true;
}

bg_spec *spec_read(const json_t *document, const run_policy *policy, bg_error *error) {
    reader r = {.spec = bg_spec_new(), .error = error};
    r.known.spec = r.spec;
    if (r.spec)
        r.spec->policy = *policy;
    bool ok = r.spec ? read_fields(&r, document) : OUT_OF_MEMORY(error);
    constants_free(&r.known);
    if (ok)
        return r.spec;
    bg_spec_free(r.spec);
    return NULL;
}

bg_problem *problem_read(const json_t *document, const run_policy *policy, bg_error *error) {
    bg_spec *spec = spec_read(document, policy, error);
    bg_problem *problem = spec ? bg_problem_new(spec, error) : NULL;
    bg_spec_free(spec);
    return problem;
}

bg_problem *problem_parse(const char *bytes, size_t size, const run_policy *policy,
                          bg_error *error) {
    json_t *document = document_parse(bytes, size, error);
    bg_problem *problem = document ? problem_read(document, policy, error) : NULL;
    json_decref(document);
    return problem;
}
