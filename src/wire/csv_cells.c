#include "wire/csv_cells.h"

#include "base/arena.h"

#include <string.h>

static int lower(char c) {
    return c >= 'A' && c <= 'Z' ? c - 'A' + 'a' : c;
}

bool csv_take(csv_cell *rest, const char *prefix) {
    const char *at = rest->start;
    for (; *prefix; at++, prefix++)
        if (at == rest->end || lower(*at) != lower(*prefix))
            return false;
    rest->start = at;
    return true;
}

bool csv_take_space(csv_cell *rest) {
    /* No-break, figure, thin, narrow and zero-width spaces, and the byte-order mark. */
    static const char *const wide[] = {"\u00A0", "\u2007", "\u2009", "\u202F", "\u200B", "\uFEFF"};
    if (csv_is_empty(*rest))
        return false;
    unsigned char first = (unsigned char)*rest->start;
    if (first <= ' ') {
        rest->start++;
        return true;
    }
    for (size_t i = 0; first >= 0x80 && i < COUNT_OF(wide); i++)
        if (csv_take(rest, wide[i]))
            return true;
    return false;
}

static csv_cell trim(csv_cell cell) {
    while (csv_take_space(&cell)) {
    }
    const char *end = cell.start;
    for (csv_cell rest = cell; !csv_is_empty(rest);)
        if (!csv_take_space(&rest))
            end = ++rest.start;
    return (csv_cell){cell.start, end};
}

static bool ends_line(char c) {
    return c == '\0' || c == '\n' || c == '\r';
}

static bool ends_cell(char c, char separator) {
    return ends_line(c) || c == separator || (separator == ' ' && c == '\t');
}

/* Skips spaces, and tabs unless they separate the cells. */
static const char *skip_padding(const char *at, char separator) {
    return at + strspn(at, separator == '\t' ? " " : " \t");
}

/* Reads the cell that opens with the quote at the cursor. Returns false if the quote does not
 * enclose a cell. So that two stray quotes cannot hide the rows between them, a cell never runs on
 * to a line that starts with a number and has a separator. */
static bool read_quoted(csv_cursor *cursor, csv_cell *cell) {
    const char *at = cursor->at + 1;
    size_t breaks = 0;
    bool like_data = false;
    for (; *at != '"' || at[1] == '"'; at += *at == '"' ? 2 : 1) {
        if (!*at || (like_data && *at == cursor->separator))
            return false;
        if (*at == '\n' || (*at == '\r' && at[1] != '\n')) {
            breaks++;
            like_data = csv_is_digit(at[1 + strspn(at + 1, " +-.")]);
        }
    }
    const char *after = cursor->separator == ' ' ? at + 1 : skip_padding(at + 1, cursor->separator);
    if (!ends_cell(*after, cursor->separator))
        return false;
    *cell = (csv_cell){cursor->at + 1, at};
    cursor->at = after;
    cursor->line += breaks;
    return true;
}

/* Where spaces separate the cells, whether the next word belongs to the one before it, as a unit
 * in brackets or the PM of a time does. */
static bool continues_cell(const char *word) {
    return *word == '(' || *word == '[' ||
           ((lower(*word) == 'a' || lower(*word) == 'p') && lower(word[1]) == 'm' &&
            ends_cell(word[2], ' '));
}

static csv_cell read_cell(csv_cursor *cursor) {
    char separator = cursor->separator;
    cursor->at = skip_padding(cursor->at, separator);
    csv_cell cell = {cursor->at, cursor->at};
    if (*cursor->at == '"' && read_quoted(cursor, &cell))
        return trim(cell);
    for (;; cell.end = skip_padding(cell.end, separator)) {
        while (!ends_cell(*cell.end, separator))
            cell.end++;
        if (separator != ' ' || !continues_cell(skip_padding(cell.end, separator)))
            break;
    }
    cursor->at = cell.end;
    return trim(cell);
}

static void read_row(csv_cursor *cursor, csv_row *row) {
    const char *start = cursor->at;
    row->line = cursor->line;
    row->count = row->filled = 0;
    row->too_wide = false;
    row->is_comment = start[0] == '#' && start[1] == ' ';
    cursor->at += row->is_comment;
    for (;; cursor->at++) {
        csv_cell cell = read_cell(cursor);
        row->filled += !csv_is_empty(cell);
        if (row->count < CSV_MOST_COLUMNS)
            row->cells[row->count++] = cell;
        else if (!csv_is_empty(cell))
            row->too_wide = true;
        const char *next = skip_padding(cursor->at, cursor->separator);
        if (ends_line(*next)) {
            cursor->at = next;
            break;
        }
    }
    row->whole = (csv_cell){start, cursor->at};
    cursor->at += *cursor->at == '\r';
    cursor->at += *cursor->at == '\n';
    cursor->line++;
}

bool csv_next_row(csv_cursor *cursor, csv_row *row) {
    while (*cursor->at) {
        read_row(cursor, row);
        if (row->filled > 0)
            return true;
    }
    return false;
}

csv_cell csv_cell_at(const csv_row *row, size_t column) {
    return column < row->count ? row->cells[column] : (csv_cell){row->whole.end, row->whole.end};
}

csv_excerpt csv_show(csv_cell cell) {
    csv_excerpt shown = {{0}};
    size_t length = (size_t)(cell.end - cell.start), room = sizeof shown.text - sizeof "...";
    if (length > room) {
        /* The cut must not fall inside a character. */
        for (length = room; length > 0 && (cell.start[length] & 0xC0) == 0x80;)
            length--;
        memcpy(shown.text + length, "...", sizeof "...");
    }
    for (size_t i = 0; i < length; i++)
        shown.text[i] = (char)((unsigned char)cell.start[i] < ' ' ? ' ' : cell.start[i]);
    return shown;
}
