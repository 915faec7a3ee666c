#include "wire/spec_read.h"

#include "base/decimal.h"
#include "base/names.h"
#include "wire/document.h"
#include "wire/fields.h"

typedef struct reader {
    bg_spec *spec;
    bg_error *error;
    arena scratch;
    decimal_text digits;
} reader;

static bool read_number(reader *r, const field *f, void (*set)(bg_spec *, double)) {
    double number;
    if (!f->value)
        return true;
    if (!field_number(f, r->spec->policy.expression, &number, r->error))
        return false;
    set(r->spec, number);
    return true;
}

static bool read_list(reader *r, const field *f, number_list *list) {
    if (!json_is_array(f->value))
        return field_refuse(f, "a list of numbers", r->error);
    size_t count = json_array_size(f->value);
    double *values = arena_doubles(&r->scratch, count);
    if (!values)
        return OUT_OF_MEMORY(r->error);
    for (size_t i = 0; i < count; i++) {
        const json_t *value = json_array_get(f->value, i);
        values[i] = json_number_value(value) + 0.0;
        if (json_is_number(value))
            continue;
        field item = field_item(f, i);
        if (!field_number(&item, r->spec->policy.expression, &values[i], r->error))
            return false;
    }
    *list = (number_list){values, count};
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

static bool read_equation(reader *r, const field *f) {
    bg_spec_set_equation(r->spec, json_string_value(f->value));
    return json_is_string(f->value) ||
           field_refuse(f, "a name such as \"burgers\", or an equation such as \"u_t = u_xx\"",
                        r->error);
}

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
        else if (member.value)
            return field_refuse(&member, "a number, or an expression in quotes", r->error);
    }
    return true;
}

static bool read_domain(reader *r, const field *f) {
    number_list ends;
    if (!json_is_array(f->value))
        return field_refuse(f, "[left, right], such as [0, 1]", r->error);
    if (!read_list(r, f, &ends))
        return false;
    if (ends.count != 2)
        return REFUSE(
            r->error, "invalid-value", f->pointer,
            "domain has %zu number%s; give two, as [left, right], and write decimals with a point",
            ends.count, ends.count == 1 ? "" : "s");
    bg_spec_set_domain(r->spec, ends.values[0], ends.values[1]);
    return true;
}

static bool read_exact(reader *r, const field *f) {
    const char *source = expression_text(r, f);
    bg_spec_set_exact(r->spec, source);
    return source ||
           field_refuse(f, "\"travelling-wave\", \"numerical\", or an expression in x and t",
                        r->error);
}

static bool read_manufacture(reader *r, const field *f) {
    const char *word = json_is_string(f->value) ? json_string_value(f->value) : "";
    bg_spec_set_manufacture(r->spec, json_is_true(f->value) || names_match(word, "true"));
    return json_is_boolean(f->value) || names_match(word, "true") || names_match(word, "false") ||
           field_refuse(f, "true or false", r->error);
}

static bool read_initial(reader *r, const field *f) {
    const char *source = expression_text(r, f);
    bg_spec_set_initial(r->spec, source);
    if (source)
        return true;
    const char *example = "an expression in x, or samples as {\"x\": [...], \"u\": [...]}";
    field found[2];
    number_list x, u;
    if (!fields_find(f, (const char *const[]){"x", "u", NULL}, example, found, r->error))
        return false;
    if (!found[0].value || !found[1].value)
        return REFUSE(r->error, "missing-field", found[0].value ? "/initial/u" : "/initial/x",
                      "samples need both x and u; give %s", example);
    if (!read_list(r, &found[0], &x) || !read_list(r, &found[1], &u))
        return false;
    if (x.count != u.count)
        return REFUSE(r->error, "invalid-value", found[1].pointer,
                      "x has %zu values and u has %zu; give one u for each x", x.count, u.count);
    bg_spec_set_initial_samples(r->spec, x.values, u.values, x.count);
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
    for (bg_side side = BG_LEFT; side <= BG_RIGHT; side++) {
        const char *source = expression_text(r, &ends[side]);
        if (ends[side].value && !source)
            return field_refuse(
                &ends[side], "a value, \"outflow\", or a condition such as \"u_x = 0\"", r->error);
        bg_spec_set_boundary(r->spec, side, source);
    }
    return true;
}

static bool read_scheme(reader *r, const field *f) {
    bg_spec_set_scheme(r->spec, json_string_value(f->value));
    return json_is_string(f->value) ||
           field_refuse(f, "one name, such as \"adaptive\"; a study compares several", r->error);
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
        if (!json_is_string(value))
            return field_refuse(&member,
                                "one of the option's names, in quotes; GET /v1/schemes lists them",
                                r->error);
        for (const spec_entry *earlier = r->spec->options; earlier; earlier = earlier->next)
            if (earlier->name && names_match(key, earlier->name))
                return REFUSE(r->error, "conflicting-fields", member.pointer,
                              "'%.60s' is given twice, in two spellings; keep one", key);
        if (json_object_size(f->value) > 64)
            return REFUSE(r->error, "invalid-value", f->pointer,
                          "no scheme has this many options; GET /v1/schemes lists them");
        bg_spec_set_option(r->spec, key, json_string_value(value));
    }
    return true;
}

static bool read_output(reader *r, const field *f) {
    enum { TIMES, FRAMES, X, POINTS, FIELDS };
    field found[FIELDS];
    number_list list = {0};
    if (!fields_find(f, (const char *const[]){"times", "frames", "x", "points", NULL},
                     "an object such as {\"frames\": 5, \"points\": 101}", found, r->error))
        return false;
    for (int i = TIMES; i <= X; i += X - TIMES) {
        if (!found[i].value)
            continue;
        if (!read_list(r, &found[i], &list))
            return false;
        (i == TIMES ? bg_spec_set_output_times : bg_spec_set_output_x)(r->spec, list.values,
                                                                       list.count);
    }
    return read_number(r, &found[FRAMES], bg_spec_set_output_frames) &&
           read_number(r, &found[POINTS], bg_spec_set_output_points);
}

/* Each field has a reader, or a setter if it is a number, or neither if it is ignored. */
#define EACH_FIELD(DO)                                                                             \
    DO("equation", read_equation, NULL)                                                            \
    DO("parameters", read_parameters, NULL)                                                        \
    DO("domain", read_domain, NULL)                                                                \
    DO("t_end", NULL, bg_spec_set_t_end)                                                           \
    DO("exact", read_exact, NULL)                                                                  \
    DO("manufacture", read_manufacture, NULL)                                                      \
    DO("initial", read_initial, NULL)                                                              \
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
    if (r.spec)
        r.spec->policy = *policy;
    bool ok = r.spec ? read_fields(&r, document) : OUT_OF_MEMORY(error);
    arena_free(&r.scratch);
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
