#include "wire/table_labels.h"

#include "base/names.h"
#include "wire/latex.h"

/* In bytes. TeX cannot measure a caption that is very much longer. */
enum { LONGEST_CONSTANTS = 1200 };

static const char ORDER[] = "order_", PARAMETERS[] = "parameters.";

bool column_is_order_of(const column *order, const column *norm) {
    return norm && order->style == STYLE_ORDER && norm->section == SECTION_NORMS &&
           order->rank == norm->rank + 1 && order->pivot_value == norm->pivot_value;
}

/* The heading in LaTeX of one of the table's own columns, or NULL. */
static const char *typeset(const char *kind) {
    static const char *const headings[][2] = {
        {"dx", "$\\Delta x$"},
        {"dt", "$\\Delta t$"},
        {"t_end", "$t_{\\text{end}}$"},
        {"t_start", "$t_{\\text{start}}$"},
        {"stopped_at", "stopped at"},
        {"l1", "$L_{1}$"},
        {"l2", "$L_{2}$"},
        {"linf", "$L_{\\infty}$"},
        {"rel_linf", "relative $L_{\\infty}$"},
        {"abs_error", "error"},
        {"rel_error", "rel.\\ error"},
    };
    for (size_t i = 0; i < COUNT_OF(headings); i++)
        if (strcmp(kind, headings[i][0]) == 0)
            return headings[i][1];
    return NULL;
}

static void add_error_heading(text *out, const column *c) {
    bool is_order = c->style == STYLE_ORDER;
    text_add(out, is_order ? "order in " : "");
    text_add(out, typeset(c->kind + (is_order ? strlen(ORDER) : 0)));
    if (c->unknown) {
        text_add(out, " of ");
        latex_name(out, c->unknown);
    }
    if (c->section == SECTION_POINTS) {
        text_add(out, " at ");
        markup_number(out, FORMAT_LATEX, c->x, STYLE_QUANTITY);
    }
}

static bool is_parameter(const column *c) {
    return strncmp(c->name, PARAMETERS, strlen(PARAMETERS)) == 0;
}

void label_heading(text *out, format form, const column *c, const column *left) {
    static const char OPTIONS[] = "options.";
    if (!format_is_latex(form))
        markup_text(out, form, is_parameter(c) ? c->kind : c->name);
    else if (column_is_order_of(c, left))
        text_add(out, "order");
    else if (c->section == SECTION_NORMS || c->section == SECTION_POINTS)
        add_error_heading(out, c);
    else if (c->section == SECTION_QUANTITIES || is_parameter(c))
        latex_name(out, c->kind);
    else if (typeset(c->name) || (c->section != SECTION_VALUES && typeset(c->kind)))
        text_add(out, typeset(c->kind));
    else if (strncmp(c->name, OPTIONS, strlen(OPTIONS)) == 0)
        latex_text(out, strrchr(c->kind, '.') ? strrchr(c->kind, '.') + 1 : c->kind);
    else
        markup_text(out, form, c->name);
}

void label_setting(text *out, format form, const column *c, const json_t *value) {
    if (!names_match(c->name, "scheme")) {
        label_heading(out, form, c, NULL);
        markup_equals(out, form);
    }
    markup_value(out, form, value, c->style);
}

void label_pivot_value(text *out, const table *t, const column *c) {
    format form = table_has_caption(t) ? t->options.form : FORMAT_TERMINAL;
    if (c->pivot_value)
        label_setting(out, form, &t->pivot, c->pivot_value);
    else
        text_add(out, "others");
}

void label_full_heading(text *out, const table *t, const column *c, const column *left) {
    /* CSV and Markdown escape the heading as a whole. */
    bool is_escaped = table_has_caption(t);
    text heading = {0};
    if (is_escaped)
        label_heading(&heading, t->options.form, c, left);
    else
        text_add(&heading, c->name);
    if (c->is_repeated) {
        text_add(&heading, " (");
        label_pivot_value(&heading, t, c);
        text_add(&heading, ")");
    }
    out->failed = out->failed || heading.failed;
    if (heading.length > 0 && is_escaped)
        text_add(out, heading.data);
    else if (heading.length > 0)
        markup_text(out, t->options.form, heading.data);
    text_free(&heading);
}

void label_add_constant(table *t, const column *c, const json_t *value) {
    text *out = &t->constants;
    if (out->length > LONGEST_CONSTANTS) {
        text_add(out, strcmp(out->data + out->length - 3, "etc") == 0 ? "" : ", etc");
        return;
    }
    text_add(out, out->length > 0 ? ", " : "");
    label_full_heading(out, t, c, NULL);
    if (json_is_string(value) && !is_parameter(c))
        text_add(out, ": ");
    else
        markup_equals(out, t->options.form);
    markup_value(out, t->options.form, value, c->style);
}

void label_caption(text *out, const table *t, const char *subject) {
    enum { MOST_EQUATIONS = 3 };
    text_add(out, subject);
    json_t *equations = json_object_get(t->common, "equation");
    size_t count = json_is_array(equations) ? json_array_size(equations) : equations != NULL;
    if (count > MOST_EQUATIONS)
        text_format(out, " for %zu equations", count);
    for (size_t i = 0; count <= MOST_EQUATIONS && i < count; i++) {
        text_add(out, i == 0 ? " for " : " and ");
        markup_value(out, t->options.form,
                     json_is_array(equations) ? json_array_get(equations, i) : equations,
                     STYLE_PLAIN);
    }
    out->failed = out->failed || t->constants.failed;
    if (t->constants.length > 0)
        text_format(out, ", with %s", t->constants.data);
    text_add(out, ".");
}
