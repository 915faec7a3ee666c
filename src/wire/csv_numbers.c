#include "wire/csv_numbers.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* Any double can be written out in full within MOST_DIGITS. An exponent beyond MOST_EXPONENT gives
 * the same zero or infinity as that one does. */
enum { MOST_DIGITS = 1100, MOST_EXPONENT = 100000 };

/* A number as whole digits and a power of ten. It has no decimal mark for a locale to affect. */
typedef struct numeral {
    char digits[MOST_DIGITS + 32];
    size_t count;
    long exponent;
    bool negative;
} numeral;

/* Removes a sign, and returns whether it was a minus. */
static bool take_sign(csv_cell *rest) {
    return !csv_take(rest, "+") &&
           (csv_take(rest, "-") || csv_take(rest, "\u2212") || csv_take(rest, "\u2013"));
}

static size_t take_digits(csv_cell *rest, numeral *out) {
    size_t before = out->count;
    while (!csv_is_empty(*rest) && csv_is_digit(*rest->start) && out->count < MOST_DIGITS)
        out->digits[out->count++] = *rest->start++;
    return out->count - before;
}

/* Removes a thousands separator, and returns its first byte, or 0 if there is none. */
static int take_grouping(csv_cell *rest, csv_marks mark) {
    const char *start = rest->start;
    bool taken = csv_take(rest, mark == CSV_POINT ? "," : ".") || csv_take(rest, "'") ||
                 csv_take(rest, "\u2019") ||
                 (!csv_is_empty(*rest) && (unsigned char)*start >= ' ' && csv_take_space(rest));
    return taken ? (unsigned char)*start : 0;
}

static bool take_whole_part(csv_cell *rest, csv_marks mark, numeral *out) {
    size_t leading = take_digits(rest, out);
    int first = take_grouping(rest, mark);
    if (first && (leading < 1 || leading > 3 || out->digits[0] == '0'))
        return false;
    for (int next = first; next; next = take_grouping(rest, mark))
        if (next != first || take_digits(rest, out) != 3)
            return false;
    return true;
}

/* Fortran writes D for E. */
static bool take_exponent(csv_cell *rest, numeral *out) {
    if (!csv_take(rest, "e") && !csv_take(rest, "d"))
        return true;
    bool negative = take_sign(rest);
    const char *start = rest->start;
    long power = 0;
    for (; !csv_is_empty(*rest) && csv_is_digit(*rest->start); rest->start++)
        power = power < MOST_EXPONENT ? 10 * power + (*rest->start - '0') : power;
    out->exponent += negative ? -power : power;
    return rest->start > start;
}

static bool parse(csv_cell rest, csv_marks mark, numeral *out) {
    out->count = 0;
    out->exponent = 0;
    out->negative = take_sign(&rest);
    if (!take_whole_part(&rest, mark, out))
        return false;
    size_t whole = out->count;
    if (csv_take(&rest, mark == CSV_POINT ? "." : ",")) {
        size_t decimals = take_digits(&rest, out);
        /* A comma at either end of the digits is more likely to be a separator. */
        if (mark == CSV_COMMA && (whole == 0 || decimals == 0))
            return false;
        out->exponent = -(long)decimals;
    }
    return out->count > 0 && take_exponent(&rest, out) && csv_is_empty(rest);
}

/* Returns NaN if the cell is not a number with this decimal mark. */
static double value_of(csv_cell cell, csv_marks mark) {
    numeral number;
    if (!parse(cell, mark, &number))
        return NAN;
    snprintf(number.digits + number.count, sizeof number.digits - number.count, "e%ld",
             number.exponent);
    double size = strtod(number.digits, NULL);
    return (number.negative ? -size : size) + 0.0;
}

static bool has(csv_cell cell, char c) {
    return memchr(cell.start, c, (size_t)(cell.end - cell.start)) != NULL;
}

csv_marks csv_marks_of(csv_cell cell) {
    numeral number;
    csv_marks marks = (parse(cell, CSV_POINT, &number) ? CSV_POINT : 0U) |
                      (parse(cell, CSV_COMMA, &number) ? CSV_COMMA : 0U);
    /* Nobody groups the thousands of 1.234E+05. */
    if (marks == CSV_EITHER_MARK && (has(cell, 'e') || has(cell, 'E') || has(cell, 'D')))
        return has(cell, '.') ? CSV_POINT : has(cell, ',') ? CSV_COMMA : marks;
    return marks;
}

bool csv_starts_like_number(csv_cell cell) {
    take_sign(&cell);
    csv_take(&cell, ".");
    return !csv_is_empty(cell) && csv_is_digit(*cell.start);
}

static const char *name_of(csv_marks mark) {
    return mark == CSV_POINT ? "point" : "comma";
}

static csv_cell cell_of(const csv_record *record, bool of_values) {
    return of_values ? record->value : record->at;
}

/* Sets `mark` to the one that the column's numbers need, or to 0 if they need neither. */
static bool find_mark(const csv_record *records, size_t count, bool of_values, csv_marks *mark,
                      bg_error *error) {
    const csv_record *witness = records;
    *mark = 0;
    for (const csv_record *record = records; record < records + count; record++) {
        csv_cell cell = cell_of(record, of_values);
        csv_marks marks = csv_marks_of(cell);
        if (!marks)
            return CSV_REFUSE(error, record->line,
                              "'%s' is not a number; write one such as -12.5 or 1.2e-3, with no "
                              "unit, or delete the row",
                              csv_show(cell).text);
        if (marks == CSV_EITHER_MARK || marks == *mark)
            continue;
        if (*mark)
            return CSV_REFUSE(error, record->line,
                              "'%s' needs a decimal %s, but '%s' in row %zu needs a decimal %s; "
                              "use one of them throughout the column",
                              csv_show(cell).text, name_of(marks),
                              csv_show(cell_of(witness, of_values)).text, witness->line,
                              name_of(*mark));
        *mark = marks;
        witness = record;
    }
    return true;
}

bool csv_read_numbers(const csv_record *records, size_t count, bool of_values, csv_mark_hint hint,
                      double *numbers, bg_error *error) {
    csv_marks mark;
    if (!find_mark(records, count, of_values, &mark, error))
        return false;
    if (!mark && hint.shown != CSV_EITHER_MARK)
        mark = hint.shown;
    for (size_t i = 0; i < count; i++) {
        csv_cell cell = cell_of(&records[i], of_values);
        if (!mark && (has(cell, ',') || (has(cell, '.') && (hint.shown || !hint.point_is_usual))))
            return CSV_REFUSE(error, records[i].line,
                              "the %s in '%s' may mark decimals or thousands, and no other number "
                              "settles which; for decimals write %s0, or else save the numbers "
                              "without thousands separators",
                              has(cell, ',') ? "comma" : "point", csv_show(cell).text,
                              csv_show(cell).text);
        numbers[i] = value_of(cell, mark ? mark : CSV_POINT);
        if (!isfinite(numbers[i]))
            return CSV_REFUSE(error, records[i].line, "'%s' is too large; stay below 1.8e308",
                              csv_show(cell).text);
    }
    return true;
}
