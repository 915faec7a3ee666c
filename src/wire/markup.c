#include "wire/markup.h"

#include "base/decimal.h"
#include "runtime/json_writer.h"
#include "wire/latex.h"

#include <ctype.h>
#include <stdio.h>
#include <strings.h>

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

/* A control character could move a terminal's cursor. */
static void add_terminal_text(text *out, const char *string) {
    for (; *string; string++)
        text_add_bytes(out, (unsigned char)*string < ' ' ? " " : string, 1);
}

void markup_text(text *out, format form, const char *string) {
    (form == FORMAT_CSV        ? add_csv_text
     : form == FORMAT_MARKDOWN ? add_markdown_text
     : format_is_latex(form)   ? latex_text
                               : add_terminal_text)(out, string);
}

void markup_name(text *out, format form, const char *name) {
    if (format_is_latex(form))
        latex_name(out, name);
    else
        markup_text(out, form, name);
}

void markup_equals(text *out, format form) {
    text_add(out, format_is_latex(form) ? "${}={}$" : " = ");
}

void markup_number(text *out, format form, double value, number_style style) {
    char digits[DECIMAL_SIZE];
    if (form == FORMAT_CSV || style == STYLE_PLAIN)
        snprintf(digits, sizeof digits, "%s", decimal(value).text);
    else
        snprintf(digits, sizeof digits,
                 style == STYLE_ERROR   ? "%.4e"
                 : style == STYLE_ORDER ? "%.2f"
                 : style == STYLE_STEP  ? "%.6g"
                                        : "%.7g",
                 value);
    (format_is_latex(form) ? latex_number : text_add)(out, digits);
}

void markup_value(text *out, format form, const json_t *value, number_style style) {
    if (json_is_number(value)) {
        markup_number(out, form, json_number_value(value), style);
    } else if (json_is_string(value)) {
        markup_text(out, form, json_string_value(value));
    } else if (value) {
        text json = {0};
        json_put_value(&json, NULL, value);
        out->failed = out->failed || json.failed;
        markup_text(out, form, json.failed ? "" : json.data);
        text_free(&json);
    }
}

void markup_paragraph(text *out, text *paragraph, size_t width) {
    out->failed = out->failed || paragraph->failed;
    for (const char *line = paragraph->length > 0 ? paragraph->data : ""; *line;
         line += strspn(line, " ")) {
        size_t length = strcspn(line, " ");
        while (line[length] && length + 1 + strcspn(line + length + 1, " ") <= width)
            length += 1 + strcspn(line + length + 1, " ");
        text_add_bytes(out, line, length);
        text_add(out, "\n");
        line += length;
    }
    text_clear(paragraph);
}

const char *markup_keep(text *scratch, arena *memory) {
    const char *kept = arena_string(memory, scratch->length > 0 ? scratch->data : "");
    memory->failed = memory->failed || scratch->failed;
    text_clear(scratch);
    return memory->failed ? "" : kept;
}
