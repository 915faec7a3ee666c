/* Reads the numbers in CSV cells, with either decimal mark and with or without thousands
 * separators. The same digits give the same bits as in JSON, whatever the locale. */
#pragma once

#include "wire/csv_cells.h"

/* A set of decimal marks. */
typedef unsigned csv_marks;
enum { CSV_POINT = 1, CSV_COMMA = 2, CSV_EITHER_MARK = CSV_POINT | CSV_COMMA };

/* Returns the decimal marks with which the cell is a number: none for text, one for 0,5, and both
 * for 12 and for 1,234. */
csv_marks csv_marks_of(csv_cell cell);

/* Whether the cell starts as a number does, whatever follows. */
bool csv_starts_like_number(csv_cell cell);

/* What is known of the decimal mark from outside a column. */
typedef struct csv_mark_hint {
    csv_marks shown;     /* those that some number in the data needs */
    bool point_is_usual; /* with this separator, 1.234 has a decimal point unless shown otherwise */
} csv_mark_hint;

/* Reads the `value` of each record, or its `at`. A column has one decimal mark. Its own numbers
 * settle which; failing that, the hint does; and failing that, 1,234 is an error. */
bool csv_read_numbers(const csv_record *records, size_t count, bool of_values, csv_mark_hint hint,
                      double *numbers, bg_error *error);
