#include "wire/csv_layout.h"

#include "base/names.h"
#include "base/text.h"
#include "wire/csv_dates.h"
#include "wire/csv_numbers.h"

#include <stdint.h>

/* The separator is chosen from this many rows, which is more than any title has. */
enum { SAMPLE_ROWS = 1000 };

static bool is_datum(csv_cell cell) {
    return csv_marks_of(cell) || csv_time_parts_of(cell);
}

/* Whether this column has a date alone, and the next a time alone. */
static bool has_clock_beside(const csv_row *row, size_t column) {
    return csv_time_parts_of(csv_cell_at(row, column)) == CSV_DATE &&
           (csv_time_parts_of(csv_cell_at(row, column + 1)) & (CSV_DATE | CSV_CLOCK)) == CSV_CLOCK;
}

/* Counts a row's numbers and dates. A date and the time beside it count as one. */
static size_t count_data(const csv_row *row) {
    size_t count = 0;
    for (size_t i = 0; i < row->count && !row->is_comment; i++)
        count += is_datum(row->cells[i]) && !has_clock_beside(row, i);
    return count;
}

static size_t extent_of(const csv_row *row) {
    size_t extent = row->count;
    while (extent > 0 && !is_datum(row->cells[extent - 1]))
        extent--;
    return extent;
}

/* Scores a separator by how many digits it leaves in cells that are numbers or dates. Rows with
 * only one such cell just break ties, so that a faulty text still gets an apt message. */
static double score(csv_cursor cursor) {
    const double lone_weight = 1.0 / (1 << 20);
    csv_row row;
    double total = 0;
    for (size_t rows = 0; rows < SAMPLE_ROWS && csv_next_row(&cursor, &row); rows++) {
        double weight = row.filled < 2 ? 0 : count_data(&row) < 2 ? lone_weight : 1;
        for (size_t i = 0; weight > 0 && i < row.count; i++)
            if (is_datum(row.cells[i]))
                for (const char *at = row.cells[i].start; at < row.cells[i].end; at++)
                    total += csv_is_digit(*at) ? weight : 0;
    }
    return total;
}

/* Returns a cursor at the first row, with the separator that Excel's sep= line names, or else the
 * best one. A tie goes to the one that is least likely to be part of a number. */
static csv_cursor open_text(const char *source) {
    csv_cell rest = {source, source + strlen(source)};
    while (csv_take(&rest, "\uFEFF")) {
    }
    csv_cursor best = {rest.start, 1, ','};
    if ((csv_take(&rest, "sep=") || csv_take(&rest, "\"sep=")) && !csv_is_empty(rest) &&
        strchr("\t;|, ", *rest.start))
        return (csv_cursor){rest.start + strcspn(rest.start, "\r\n"), 1, *rest.start};
    double best_score = 0;
    for (const char *separator = "\t;| ,"; *separator; separator++) {
        csv_cursor cursor = {best.at, 1, *separator};
        double found = strchr(cursor.at, *separator) ? score(cursor) : 0;
        if (found > best_score) {
            best = cursor;
            best_score = found;
        }
    }
    return best;
}

/* The search for the columns. */
typedef struct search {
    const csv_column *wanted; /* two, or NULL */
    csv_cursor top;
    csv_layout *layout;
    bg_error *error;
    /* The row with the wanted headings, and its number of cells; 0 if none was asked for. */
    size_t heading_line, heading_count;
    csv_row row;
} search;

/* Whether the cell holds this heading. In the cell, a quote may be doubled and a line broken. */
static bool is_heading(csv_cell cell, const char *heading, bool loosely) {
    char plain[256];
    size_t length = 0;
    if (loosely)
        csv_take(&cell, "#");
    while (!csv_is_empty(cell) && length + 1 < sizeof plain) {
        if (csv_take(&cell, "\"\""))
            plain[length++] = '"';
        else if (csv_take(&cell, "\r\n") || csv_take_space(&cell))
            plain[length++] = ' ';
        else
            plain[length++] = *cell.start++;
    }
    plain[length] = '\0';
    return length > 0 && csv_is_empty(cell) &&
           (loosely ? names_match(heading, plain) : strcmp(heading, plain) == 0);
}

/* Returns how many cells of the row hold the heading, and sets the first two of their columns.
 * Loose matches count only if there is no exact one, since t and T may both be headings. */
static size_t find_heading(const csv_row *row, const char *heading, bool loosely, size_t found[2]) {
    size_t count = loosely ? find_heading(row, heading, false, found) : 0;
    if (count > 0)
        return count;
    for (size_t i = 0; i < row->count && count < 2; i++)
        if (is_heading(row->cells[i], heading, loosely))
            found[count++] = i;
    return count;
}

static bool has_both(const search *s) {
    return !s->row.is_comment && is_datum(csv_cell_at(&s->row, s->layout->at)) &&
           is_datum(csv_cell_at(&s->row, s->layout->value));
}

/* Finds the last row above the data that has the wanted headings, and leaves `layout->data` just
 * below it. Returns false only if a heading is there twice. */
static bool find_heading_row(search *s, bool loosely) {
    size_t *const columns[2] = {&s->layout->at, &s->layout->value};
    for (csv_cursor cursor = s->top; csv_next_row(&cursor, &s->row);) {
        size_t found[2][2], counts[2];
        for (int i = 0; i < 2; i++) {
            found[i][0] = *columns[i];
            counts[i] = s->wanted[i].heading
                            ? find_heading(&s->row, s->wanted[i].heading, loosely, found[i])
                            : 1;
        }
        if (s->heading_line && has_both(s))
            break;
        if (!counts[0] || !counts[1] || s->row.filled < 2)
            continue;
        for (int i = 0; i < 2; i++) {
            if (counts[i] > 1)
                return REFUSE(s->error, "invalid-value", "/columns",
                              "row %zu: columns %zu and %zu both have the heading '%s'; pick one "
                              "by its number",
                              s->row.line, found[i][0] + 1, found[i][1] + 1,
                              csv_show(s->row.cells[found[i][0]]).text);
            *columns[i] = found[i][0];
        }
        s->heading_line = s->row.line;
        s->heading_count = s->row.count;
        s->layout->data = cursor;
    }
    return true;
}

/* Reads the likeliest row of headings, for a message: the first of the fullest rows above the
 * data. Returns false if there is none. */
static bool read_likely_headings(search *s) {
    csv_cursor cursor = s->top, before = cursor, best = cursor;
    size_t most = 1;
    for (; csv_next_row(&cursor, &s->row) && count_data(&s->row) < 2; before = cursor) {
        if (s->row.filled > most && count_data(&s->row) == 0) {
            most = s->row.filled;
            best = before;
        }
    }
    return most > 1 && csv_next_row(&best, &s->row);
}

/* Appends "; row 1 has the headings 'a', 'b'", or nothing if there are none. */
static void describe_headings(search *s, text *out) {
    enum { ROOM = 160 };
    text_add(out, "");
    if (!read_likely_headings(s))
        return;
    text_format(out, "; row %zu has the headings", s->row.line);
    const char *comma = "";
    for (size_t i = 0; i < s->row.count; i++) {
        if (csv_is_empty(s->row.cells[i]))
            continue;
        if (out->length > ROOM) {
            text_add(out, ", ...");
            break;
        }
        text_format(out, "%s '%s'", comma, csv_show(s->row.cells[i]).text);
        comma = ",";
    }
}

static bool refuse_heading(search *s) {
    const char *missing = s->wanted[0].heading;
    size_t found[2];
    if (!missing || (s->wanted[1].heading && read_likely_headings(s) &&
                     find_heading(&s->row, missing, true, found)))
        missing = s->wanted[1].heading;
    text headings = {0};
    describe_headings(s, &headings);
    error_set(s->error, "invalid-value", "/columns",
              "no column has the heading '%s'%s; give %sthe column's number, from 1",
              csv_show((csv_cell){missing, missing + strlen(missing)}).text,
              headings.failed ? "" : headings.data, headings.length ? "one of those, or " : "");
    text_free(&headings);
    return false;
}

static bool refuse_extra_columns(search *s) {
    size_t line = s->row.line;
    csv_excerpt shown = csv_show(s->row.whole);
    text headings = {0};
    describe_headings(s, &headings);
    error_set(s->error, "missing-field", "/columns",
              "row %zu: '%s' has more than two columns%s; pick the variable and the values by "
              "heading or number, as in \"columns\": [1, 3]%s",
              line, shown.text, headings.failed ? "" : headings.data,
              s->top.separator == ',' ? ", or use semicolons if these are decimal commas" : "");
    text_free(&headings);
    return false;
}

static bool pick_columns(search *s) {
    for (int i = 0; i < 2; i++)
        if (!s->wanted[i].heading &&
            (s->wanted[i].number < 1 || s->wanted[i].number > CSV_MOST_COLUMNS))
            return REFUSE(s->error, "invalid-value", "/columns",
                          "there is no column %zu; give a number from 1 to %d, or a heading",
                          s->wanted[i].number, CSV_MOST_COLUMNS);
    s->layout->at = s->wanted[0].number - 1;
    s->layout->value = s->wanted[1].number - 1;
    if (s->wanted[0].heading || s->wanted[1].heading) {
        if (!find_heading_row(s, false) || (!s->heading_line && !find_heading_row(s, true)))
            return false;
        if (!s->heading_line)
            return refuse_heading(s);
    }
    return s->layout->at != s->layout->value ||
           REFUSE(s->error, "invalid-value", "/columns",
                  "both are column %zu; give the variable's column, and then that of the values",
                  s->layout->at + 1);
}

/* Explains why no row has data in both columns, by the row that comes nearest. */
static bool refuse_no_data(search *s) {
    csv_cursor cursor = s->layout->data, before = cursor, best = cursor;
    size_t most = 0;
    for (; csv_next_row(&cursor, &s->row); before = cursor) {
        size_t likeness = count_data(&s->row) + csv_starts_like_number(s->row.cells[0]);
        if (likeness > most) {
            most = likeness;
            best = before;
        }
    }
    if (most == 0 || !csv_next_row(&best, &s->row))
        return REFUSE(s->error, "invalid-value", "/csv",
                      "the text has no rows of numbers; give the table's text, with a line such "
                      "as 0,20.5 for each row");
    if (!s->wanted)
        return CSV_REFUSE(s->error, s->row.line,
                          "'%s' is not two numbers, or a date and a number, and neither is any "
                          "other row; write rows such as 0,20.5 or 2026-01-31 14:30;20,5, with no "
                          "units",
                          csv_show(s->row.whole).text);
    size_t column =
        is_datum(csv_cell_at(&s->row, s->layout->at)) ? s->layout->value : s->layout->at;
    return REFUSE(s->error, "invalid-value", "/columns",
                  "row %zu: '%s' has %s in column %zu, and no row has numbers in both columns; "
                  "pick columns of numbers, with no units",
                  s->row.line, csv_show(s->row.whole).text,
                  csv_is_empty(csv_cell_at(&s->row, column)) ? "nothing" : "text", column + 1);
}

static size_t next_filled(const csv_row *row, size_t column) {
    while (column < row->count && csv_is_empty(row->cells[column]))
        column++;
    return column;
}

/* Finds the first row with data in both columns, and takes the layout from it. */
static bool find_model_row(search *s) {
    csv_layout *layout = s->layout;
    const csv_row *row = &s->row;
    csv_cursor cursor = layout->data;
    do {
        if (!csv_next_row(&cursor, &s->row))
            return refuse_no_data(s);
    } while (s->wanted ? !has_both(s) : count_data(row) < 2);
    if (!s->wanted)
        layout->at = next_filled(row, 0);
    else if (layout->at > 0 && has_clock_beside(row, layout->at - 1))
        layout->at--;
    layout->clock_beside = has_clock_beside(row, layout->at);
    if (!s->wanted)
        layout->value = next_filled(row, layout->at + 1 + layout->clock_beside);
    layout->model_line = row->line;
    layout->count = row->count;
    layout->extent = extent_of(row);
    /* Dates can only be the variable, even if they come second. */
    if (!s->wanted && !csv_time_parts_of(csv_cell_at(row, layout->at)) &&
        csv_time_parts_of(csv_cell_at(row, layout->value))) {
        layout->at = layout->value;
        layout->value = next_filled(row, 0);
        layout->clock_beside = has_clock_beside(row, layout->at);
    }
    return s->wanted || row->filled <= 2U + layout->clock_beside || refuse_extra_columns(s);
}

/* Whether the cell has a word too long to be a unit or part of a number. */
static bool has_word(csv_cell cell) {
    enum { SHORTEST_WORD = 4 };
    size_t letters = 0;
    for (const char *at = cell.start; at < cell.end && letters < SHORTEST_WORD; at++)
        letters = (*at | 0x20) >= 'a' && (*at | 0x20) <= 'z' ? letters + 1 : 0;
    return letters == SHORTEST_WORD;
}

/* Whether a row above the first whole row of data may be a faulty row of data. */
static bool may_be_data(const search *s) {
    const csv_row *row = &s->row;
    csv_cell at = csv_cell_at(row, s->layout->at);
    if (row->is_comment)
        return false;
    if (is_datum(at) || is_datum(csv_cell_at(row, s->layout->value)))
        return true;
    if (row->filled == 1) {
        csv_cell only = csv_cell_at(row, next_filled(row, 0));
        return csv_starts_like_number(only) && !has_word(only);
    }
    return csv_starts_like_number(at) || count_data(row) > 1;
}

/* Moves `layout->data` past the title, the headings and the units. Above the headings, anything
 * is a title, unless it looks just like the data. Below them, or if there are none, a row that may
 * be data is kept, so that its fault is reported. */
static bool skip_headings(search *s) {
    csv_layout *layout = s->layout;
    size_t widest = 0, widest_line = 0;
    /* Headings show that a row such as "Serial,1234" above them was a title after all, but not a
     * row such as "0,n/a". */
    bool in_data = false, for_certain = false;
    for (csv_cursor cursor = s->top;
         csv_next_row(&cursor, &s->row) && s->row.line < layout->model_line;) {
        if (s->row.line < s->heading_line && has_both(s) && extent_of(&s->row) == layout->extent)
            return CSV_REFUSE(s->error, s->row.line,
                              "'%s' looks like data, but the headings are below it, in row %zu; "
                              "move it below them, or delete it",
                              csv_show(s->row.whole).text, s->heading_line);
        if (s->row.line <= s->heading_line)
            continue;
        bool is_text = !may_be_data(s), is_headings = is_text && s->row.filled > 1;
        for_certain = for_certain || (!is_text && s->heading_line) ||
                      (!is_text && is_datum(csv_cell_at(&s->row, layout->at)) &&
                       (widest || s->row.filled > 1));
        in_data = for_certain || !is_text || (in_data && !is_headings);
        if (!in_data)
            layout->data = cursor;
        if (is_headings && !s->row.is_comment && count_data(&s->row) == 0 &&
            s->row.count > widest) {
            widest = s->row.count;
            widest_line = s->row.line;
        }
    }
    /* With too few headings, commas may have split the numbers, and a heading may not stand above
     * its own column. Where spaces separate the cells, neither may it with too many. */
    size_t count = s->heading_line ? s->heading_count : widest;
    char separator = s->top.separator;
    if (s->wanted && count > 0 &&
        (s->heading_line && separator == ' '
             ? count != layout->count
             : count < layout->extent && (s->heading_line || separator == ',')))
        return CSV_REFUSE(s->error, layout->model_line,
                          "there are %zu cells, but %zu headings in row %zu; give each column one "
                          "heading, and put quotes around a cell that has the separator in it",
                          layout->count, count, s->heading_line ? s->heading_line : widest_line);
    return true;
}

bool csv_find_layout(csv_request request, csv_layout *layout, bg_error *error) {
    search s = {.wanted = request.columns,
                .top = open_text(request.text),
                .layout = layout,
                .error = error};
    *layout = (csv_layout){.data = s.top, .picked = s.wanted != NULL};
    return (!s.wanted || pick_columns(&s)) && find_model_row(&s) && skip_headings(&s);
}

bool csv_take_record(const csv_layout *layout, const csv_row *row, csv_record *record,
                     bg_error *error) {
    const size_t columns[3] = {layout->at, layout->value, layout->at + 1};
    size_t needed = 2U + layout->clock_beside;
    if (row->too_wide)
        return REFUSE(error, "limit-exceeded", "/csv",
                      "row %zu has over %d columns; keep only those that the table needs",
                      row->line, CSV_MOST_COLUMNS);
    if (row->is_comment || (row->filled == 1 && count_data(row) == 0))
        return CSV_REFUSE(error, row->line,
                          "'%s' is not a row of data like row %zu; correct it, or delete it",
                          csv_show(row->whole).text, layout->model_line);
    for (size_t i = 0; i < needed; i++)
        if (csv_is_empty(csv_cell_at(row, columns[i])))
            return CSV_REFUSE(error, row->line,
                              "column %zu is empty in '%s'; fill it in, or delete the row",
                              columns[i] + 1, csv_show(row->whole).text);
    if (!layout->picked && row->filled > needed)
        return CSV_REFUSE(error, row->line,
                          "'%s' has more cells than row %zu; delete the extra ones, or put quotes "
                          "around a cell that has the separator in it",
                          csv_show(row->whole).text, layout->model_line);
    if (row->count != layout->count && extent_of(row) != layout->extent)
        return CSV_REFUSE(error, row->line,
                          "'%s' has %zu cells, but row %zu has %zu; give every row the same "
                          "columns, and put quotes around a cell that has the separator in it",
                          csv_show(row->whole).text, row->count, layout->model_line, layout->count);
    *record = (csv_record){.line = row->line,
                           .at = csv_cell_at(row, layout->at),
                           .value = csv_cell_at(row, layout->value),
                           .clock = csv_cell_at(row, layout->clock_beside ? columns[2] : SIZE_MAX)};
    return true;
}
