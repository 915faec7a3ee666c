#include "wire/csv.h"

#include "wire/csv_dates.h"
#include "wire/csv_layout.h"
#include "wire/csv_numbers.h"

/* The rows of data, before their cells are read. */
typedef struct sheet {
    csv_record *records;
    size_t count;
    csv_mark_hint hint;
} sheet;

static bool collect(const csv_layout *layout, double most_rows, arena *scratch, sheet *out,
                    bg_error *error) {
    csv_row row;
    size_t count = 0;
    for (csv_cursor cursor = layout->data; csv_next_row(&cursor, &row);)
        if ((double)++count > most_rows)
            return REFUSE(error, "limit-exceeded", "/csv",
                          "row %zu: the table has more rows than the limit of %.0f; keep only "
                          "those that the run needs, or thin them out",
                          row.line, most_rows);
    char separator = layout->data.separator;
    *out = (sheet){.records = arena_alloc(scratch, count, sizeof(csv_record)),
                   .hint.point_is_usual = separator == ',' || separator == ' '};
    if (!out->records)
        return OUT_OF_MEMORY(error);
    for (csv_cursor cursor = layout->data; csv_next_row(&cursor, &row);) {
        if (!csv_take_record(layout, &row, &out->records[out->count++], error))
            return false;
        for (size_t i = 0; i < row.count; i++) {
            csv_marks marks = csv_marks_of(row.cells[i]);
            out->hint.shown |= marks == CSV_EITHER_MARK ? 0 : marks;
        }
    }
    return true;
}

static bool read_variable(const sheet *data, double *at, bg_error *error) {
    if (csv_time_parts_of(data->records->at))
        return csv_read_times(data->records, data->count, at, error);
    size_t compact = 0;
    while (compact < data->count && csv_is_compact_date(data->records[compact].at))
        compact++;
    if (compact == data->count)
        return CSV_REFUSE(error, data->records->line,
                          "'%s' may be a date or a number; write dates as 2026-01-31 14:30, or "
                          "this number as %s.0",
                          csv_show(data->records->at).text, csv_show(data->records->at).text);
    return csv_read_numbers(data->records, data->count, false, data->hint, at, error);
}

static void reverse(double *values, size_t count) {
    for (size_t i = 0; i < count / 2; i++) {
        double kept = values[i];
        values[i] = values[count - 1 - i];
        values[count - 1 - i] = kept;
    }
}

/* Checks that `at` rises or falls throughout, and makes it rise. Times without dates may not fall,
 * since they may have passed midnight. */
static bool put_in_order(const sheet *data, double *at, double *values, bg_error *error) {
    const csv_record *records = data->records;
    csv_time_parts parts = csv_time_parts_of(records->at);
    bool undated = parts && !(parts & CSV_DATE);
    size_t falls = 0;
    for (size_t i = 1; i < data->count; i++)
        falls += at[i] < at[i - 1];
    bool falling = !undated && 2 * falls >= data->count;
    for (size_t i = 1; i < data->count; i++) {
        if (at[i] == at[i - 1])
            return CSV_REFUSE(error, records[i].line,
                              "'%s' repeats row %zu; delete one of the two, or %s",
                              csv_show(records[i].at).text, records[i - 1].line,
                              parts ? "tell them apart by their seconds or, if the clocks went "
                                      "back, by offsets such as +01:00 on every row"
                                    : "for a jump, move one a little");
        if ((at[i] < at[i - 1]) != falling)
            return CSV_REFUSE(
                error, records[i].line,
                "'%s' is out of order after '%s' in row %zu; sort the rows%s",
                csv_show(records[i].at).text, csv_show(records[i - 1].at).text, records[i - 1].line,
                undated ? ", or add dates if they pass midnight"
                : parts
                    ? ""
                    : ", or, if the variable is in another column, name that first in \"columns\"");
    }
    if (falling) {
        reverse(at, data->count);
        reverse(values, data->count);
    }
    return true;
}

static bool convert(const sheet *data, arena *memory, number_list *at, number_list *values,
                    bg_error *error) {
    double *first = arena_doubles(memory, data->count),
           *second = arena_doubles(memory, data->count);
    if (!first || !second)
        return OUT_OF_MEMORY(error);
    *at = (number_list){first, data->count};
    *values = (number_list){second, data->count};
    return read_variable(data, first, error) &&
           csv_read_numbers(data->records, data->count, true, data->hint, second, error) &&
           put_in_order(data, first, second, error);
}

bool csv_read(csv_request request, arena *memory, number_list *at, number_list *values,
              bg_error *error) {
    arena scratch = {0};
    csv_layout layout;
    sheet data;
    bool ok = csv_find_layout(request, &layout, error) &&
              collect(&layout, request.most_rows, &scratch, &data, error) &&
              convert(&data, memory, at, values, error);
    arena_free(&scratch);
    return ok;
}
