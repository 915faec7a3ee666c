#include "wire/table.h"

#include "base/decimal.h"
#include "base/names.h"
#include "expr/lexer.h"
#include "runtime/json_writer.h"
#include "wire/document.h"

#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

typedef enum style { STYLE_PLAIN, STYLE_ERROR, STYLE_ORDER, STYLE_STEP, STYLE_QUANTITY } style;

static json_t *ensure_object(json_t **object) {
    return *object ? *object : (*object = json_object());
}

/* Acts on the column named by t->name. Before the table is opened, this records that the column
 * exists; afterwards, it sets the column's cell in the current row. */
static void set_cell(table *t, int section, style cell_style, json_t *value) {
    if (!value || json_is_null(value) || t->name.failed)
        return;
    const char *name = t->name.data;
    bool ok = t->opened ? json_object_set(ensure_object(&t->cells), name, value) == 0
                        : json_object_get(t->columns[section], name) ||
                              json_object_set_new(ensure_object(&t->columns[section]), name,
                                                  json_integer(cell_style)) == 0;
    t->failed = t->failed || !ok;
}

static table *with_column_name(table *t, const char *first, const char *second, const char *third) {
    text_clear(&t->name);
    text_add(&t->name, first);
    text_add(&t->name, second);
    text_add(&t->name, third);
    t->failed = t->failed || t->name.failed;
    return t;
}

/* A typed scheme goes by its name, or else by its formula. Other values stand for themselves. */
static json_t *label_of(const char *key, json_t *value) {
    json_t *name = NULL, *formula = NULL, *member;
    const char *inner;
    json_object_foreach(value, inner, member) {
        name = names_match(inner, "name") && json_is_string(member) ? member : name;
        formula = names_match(inner, "formula") ? member : formula;
    }
    return !formula || !names_match(key, "scheme") ? value : name ? name : formula;
}

static void gather_values(table *t, json_t *row) {
    const char *key, *inner;
    json_t *value, *member;
    json_object_foreach(json_object_get(row, "values"), key, value) {
        value = label_of(key, value);
        if (!json_is_object(value) && !json_object_get(row, key)) /* dx and dt have columns */
            set_cell(with_column_name(t, key, "", ""), SECTION_VALUES, STYLE_PLAIN, value);
        json_object_foreach(value, inner, member)
            set_cell(with_column_name(t, key, ".", inner), SECTION_VALUES, STYLE_PLAIN, member);
    }
}

static void gather_notes(table *t, json_t *row) {
    text codes = {0};
    size_t index;
    json_t *warning, *failure = json_object_get(json_object_get(row, "failure"), "code");
    json_array_foreach(json_object_get(row, "warnings"), index, warning) text_format(
        &codes, "%s%s", index ? " " : "", json_string_value(json_object_get(warning, "code")));
    if (t->form == FORMAT_CSV ||
        strcmp(json_string_value(json_object_get(row, "status")), "succeeded") != 0)
        set_cell(with_column_name(t, "status", "", ""), SECTION_NOTES, STYLE_PLAIN,
                 json_object_get(row, "status"));
    set_cell(with_column_name(t, "failure", "", ""), SECTION_NOTES, STYLE_PLAIN, failure);
    json_t *joined = codes.length ? json_string(codes.data) : NULL;
    t->failed = t->failed || codes.failed || (codes.length && !joined);
    set_cell(with_column_name(t, "warnings", "", ""), SECTION_NOTES, STYLE_PLAIN, joined);
    json_decref(joined);
    text_free(&codes);
    if (t->form != FORMAT_CSV)
        return;
    set_cell(with_column_name(t, "seconds", "", ""), SECTION_NOTES, STYLE_PLAIN,
             json_object_get(row, "seconds"));
    set_cell(with_column_name(t, "run", "", ""), SECTION_NOTES, STYLE_PLAIN,
             json_object_get(row, "run"));
}

/* A quantity's column has its name, unless another column may have that. */
static void gather_quantities(table *t, json_t *row) {
    static const char *const taken[] = {"level",    "dx",       "dt",         "stopped_at",
                                        "l1",       "l2",       "linf",       "rel_linf",
                                        "order_l1", "order_l2", "order_linf", "status",
                                        "failure",  "warnings", "seconds",    "run"};
    set_cell(with_column_name(t, "stopped_at", "", ""), SECTION_STOP, STYLE_QUANTITY,
             json_object_get(row, "stopped_at"));
    const char *name;
    json_t *value;
    json_object_foreach(json_object_get(row, "quantities"), name, value) {
        bool clashes = json_object_get(json_object_get(row, "values"), name);
        for (size_t i = 0; i < COUNT_OF(taken); i++)
            clashes = clashes || strcmp(name, taken[i]) == 0;
        set_cell(with_column_name(t, clashes ? "quantities." : "", name, ""), SECTION_QUANTITIES,
                 STYLE_QUANTITY, value);
    }
}

/* `errors` is a row, or the entry of one unknown in it. `prefix` starts the names of the columns.
 */
static void gather_errors(table *t, json_t *row, json_t *errors, const char *prefix) {
    for (int i = 0; i < NORMS; i++) {
        set_cell(with_column_name(t, prefix, norm_names[i], ""), SECTION_NORMS + 2 * i, STYLE_ERROR,
                 json_object_get(errors, norm_names[i]));
        set_cell(with_column_name(t, prefix, "order_", norm_names[i]), SECTION_NORMS + 2 * i + 1,
                 STYLE_ORDER, json_object_get(json_object_get(errors, "order"), norm_names[i]));
    }
    static const char *const kinds[][2] = {{"abs_error", "abs_error_x="},
                                           {"rel_error", "rel_error_x="}};
    size_t index;
    json_t *x;
    for (size_t i = 0; i < COUNT_OF(kinds); i++)
        json_array_foreach(json_object_get(row, "x"), index, x)
            set_cell(with_column_name(t, prefix, kinds[i][1], decimal(json_number_value(x)).text),
                     SECTION_POINTS, STYLE_ERROR,
                     json_array_get(json_object_get(errors, kinds[i][0]), index));
}

static void gather(table *t, json_t *row) {
    json_object_clear(t->cells);
    gather_values(t, row);
    if (t->form == FORMAT_CSV)
        set_cell(with_column_name(t, "level", "", ""), SECTION_GRID, STYLE_PLAIN,
                 json_object_get(row, "level"));
    set_cell(with_column_name(t, "dx", "", ""), SECTION_GRID, STYLE_STEP,
             json_object_get(row, "dx"));
    set_cell(with_column_name(t, "dt", "", ""), SECTION_GRID, STYLE_STEP,
             json_object_get(row, "dt"));
    gather_quantities(t, row);
    json_t *unknowns = json_object_get(row, "unknowns"), *errors;
    if (!unknowns)
        gather_errors(t, row, row, "");
    const char *name;
    json_object_foreach(unknowns, name, errors) {
        char prefix[EXPR_NAME_SIZE + 1];
        snprintf(prefix, sizeof prefix, "%s.", name);
        gather_errors(t, row, errors, prefix);
    }
    gather_notes(t, row);
}

static bool is_month(const char *word, size_t length) {
    static const char *const months[] = {"january",   "february", "march",    "april",
                                         "may",       "june",     "july",     "august",
                                         "september", "october",  "november", "december"};
    for (size_t i = 0; length >= 3 && i < COUNT_OF(months); i++)
        if (strncasecmp(word, months[i], length) == 0)
            return true;
    return false;
}

/* Whether a spreadsheet might read the string as a date or a time. That is so if it has only
 * whole numbers and month names with separators between them, as 1/2, 3-4-5, 1:30 and mar-1 do,
 * and is not a plain number. */
static bool looks_like_a_date(const char *string) {
    size_t numbers = 0, months = 0, points = 0;
    while (*string) {
        size_t digits = strspn(string, "0123456789"), letters = 0;
        while (isalpha((unsigned char)string[letters]))
            letters++;
        if (letters ? !is_month(string, letters) : !digits && !strchr("/-:., ", *string))
            return false;
        numbers += digits > 0;
        months += letters > 0;
        points += *string == '.';
        string += digits + letters ? digits + letters : 1;
    }
    return numbers > 0 && numbers + months > (points == 1 && months == 0 ? 2 : 1);
}

/* A spreadsheet evaluates a cell that starts with one of = + - @ as a formula, and turns some
 * others into dates. A leading apostrophe keeps both kinds as text. */
static void add_csv_text(text *out, const char *string) {
    bool quoted = strpbrk(string, ",;\"\t\r\n") != NULL;
    char first = string[strspn(string, " \t\r\n")];
    text_add(out, quoted ? "\"" : "");
    text_add(out, (first && strchr("=+-@", first)) || looks_like_a_date(string) ? "'" : "");
    for (; *string; string++)
        text_add_bytes(out, *string == '"' ? "\"\"" : string, *string == '"' ? 2 : 1);
    text_add(out, quoted ? "\"" : "");
}

static void add_markdown_text(text *out, const char *string) {
    for (; *string; string++) {
        if (strchr("\\`*_[]<>|~&$!#", *string))
            text_add(out, "\\");
        text_add_bytes(out, (unsigned char)*string < ' ' ? " " : string, 1);
    }
}

static void add_latex_text(text *out, const char *string) {
    static const char *const commands[][2] = {
        {"\\", "\\textbackslash{}"},
        {"^", "\\textasciicircum{}"},
        {"~", "\\textasciitilde{}"},
        {"<", "\\textless{}"},
        {">", "\\textgreater{}"},
        {"|", "\\textbar{}"},
        {"[", "{[}"},
        {"*", "{*}"},
    };
    for (; *string; string++) {
        size_t i = 0;
        while (i < COUNT_OF(commands) && *string != commands[i][0][0])
            i++;
        if (strchr("&%$#_{}", *string))
            text_add(out, "\\");
        if (i < COUNT_OF(commands))
            text_add(out, commands[i][1]);
        else
            text_add_bytes(out, (unsigned char)*string < ' ' ? " " : string, 1);
    }
}

static void add_text(const table *t, const char *string) {
    (t->form == FORMAT_CSV        ? add_csv_text
     : t->form == FORMAT_MARKDOWN ? add_markdown_text
                                  : add_latex_text)(t->out, string);
}

static void add_number(const table *t, double value, style cell_style) {
    text digits = {0};
    if (t->form == FORMAT_CSV || cell_style == STYLE_PLAIN)
        text_add_double(&digits, value);
    else
        text_format(&digits,
                    cell_style == STYLE_ERROR   ? "%.4e"
                    : cell_style == STYLE_ORDER ? "%.2f"
                    : cell_style == STYLE_STEP  ? "%.6g"
                                                : "%.7g",
                    value);
    t->out->failed = t->out->failed || digits.failed;
    const char *plain = digits.failed ? "" : digits.data, *exponent = strchr(plain, 'e');
    if (t->form != FORMAT_LATEX)
        text_add(t->out, plain);
    else if (exponent)
        text_format(t->out, "$%.*s \\times 10^{%ld}$", (int)(exponent - plain), plain,
                    strtol(exponent + 1, NULL, 10));
    else
        text_format(t->out, "$%s$", plain);
    text_free(&digits);
}

static void add_cell(table *t, const json_t *value, style cell_style) {
    if (json_is_number(value)) {
        add_number(t, json_number_value(value), cell_style);
    } else if (json_is_string(value)) {
        add_text(t, json_string_value(value));
    } else if (value) {
        text_clear(&t->name);
        json_put_value(&t->name, NULL, value);
        t->failed = t->failed || t->name.failed;
        add_text(t, t->name.failed ? "" : t->name.data);
    }
}

static void add_heading(const table *t, const char *name) {
    static const char *const typeset[][2] = {
        {"dx", "$\\Delta x$"}, {"dt", "$\\Delta t$"},   {"l1", "$L_1$"},
        {"l2", "$L_2$"},       {"linf", "$L_\\infty$"}, {"rel_linf", "relative $L_\\infty$"},
        {"order_l1", "order"}, {"order_l2", "order"},   {"order_linf", "order"},
    };
    for (size_t i = 0; t->form == FORMAT_LATEX && i < COUNT_OF(typeset); i++) {
        if (strcmp(name, typeset[i][0]) == 0) {
            text_add(t->out, typeset[i][1]);
            return;
        }
    }
    add_text(t, name);
}

typedef enum line_kind { LINE_ALIGNMENT, LINE_HEADINGS, LINE_CELLS } line_kind;

static void add_line(table *t, line_kind kind) {
    static const char *const marks[FORMATS][3] = {
        [FORMAT_CSV] = {"", ",", "\n"},
        [FORMAT_MARKDOWN] = {"| ", " | ", " |\n"},
        [FORMAT_LATEX] = {"", " & ", " \\\\\n"},
    };
    static const char *const latex_alignment[] = {"\\begin{tabular}{", "", "}\n\\toprule\n"};
    bool latex = t->form == FORMAT_LATEX;
    const char *const *mark = latex && kind == LINE_ALIGNMENT ? latex_alignment : marks[t->form];
    const char *name;
    json_t *cell_style;
    size_t count = 0;
    text_add(t->out, mark[0]);
    for (int section = 0; section < SECTIONS; section++) {
        json_object_foreach(t->columns[section], name, cell_style) {
            text_add(t->out, count++ ? mark[1] : "");
            if (kind == LINE_ALIGNMENT)
                text_add(t->out, json_integer_value(cell_style) == STYLE_PLAIN
                                     ? (latex ? "l" : "---")
                                     : (latex ? "r" : "--:"));
            else if (kind == LINE_HEADINGS)
                add_heading(t, name);
            else
                add_cell(t, json_object_get(t->cells, name), (style)json_integer_value(cell_style));
        }
    }
    text_add(t->out, mark[2]);
}

static void gather_from_text(table *t, const text *row) {
    json_t *parsed = row->failed ? NULL : document_parse_own(row->data);
    t->failed = t->failed || !parsed;
    if (parsed)
        gather(t, parsed);
    json_decref(parsed);
}

void table_find_columns(table *t, format form, const text *row) {
    t->form = form;
    gather_from_text(t, row);
}

void table_open(table *t, format form, text *out) {
    t->form = form;
    t->out = out;
    bool has_columns = false;
    for (int section = 0; section < SECTIONS; section++)
        has_columns = has_columns || t->columns[section];
    if (!has_columns) /* so that the table is still well formed */
        set_cell(with_column_name(t, "status", "", ""), SECTION_NOTES, STYLE_PLAIN, json_true());
    t->opened = true;
    if (form == FORMAT_LATEX)
        add_line(t, LINE_ALIGNMENT);
    add_line(t, LINE_HEADINGS);
    if (form == FORMAT_MARKDOWN)
        add_line(t, LINE_ALIGNMENT);
    text_add(out, form == FORMAT_LATEX ? "\\midrule\n" : "");
    out->failed = out->failed || t->failed;
}

void table_add_row(table *t, const text *row, text *out) {
    t->out = out;
    gather_from_text(t, row);
    add_line(t, LINE_CELLS);
    out->failed = out->failed || t->failed;
}

void table_close(table *t, text *out) {
    text_add(out, t->form == FORMAT_LATEX ? "\\bottomrule\n\\end{tabular}\n" : "");
}

void table_free(table *t) {
    for (int section = 0; section < SECTIONS; section++)
        json_decref(t->columns[section]);
    json_decref(t->cells);
    text_free(&t->name);
}
