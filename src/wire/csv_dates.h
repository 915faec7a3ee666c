/* Reads the dates and times in CSV cells, and turns a column of them into seconds. */
#pragma once

#include "wire/csv_cells.h"

/* The parts that a cell has, as a set. */
typedef unsigned csv_time_parts;
enum { CSV_DATE = 1, CSV_CLOCK = 2, CSV_ZONE = 4 };

/* Returns 0 unless the cell has the form of a date, a time, or both. The date need not exist. */
csv_time_parts csv_time_parts_of(csv_cell cell);

/* Whether the cell is a whole number that spells a date, as 20260131 and 202601311200 do. */
bool csv_is_compact_date(csv_cell cell);

/* Converts the `at` and `clock` of each record to seconds since the first record's or, if that is
 * earlier, the last's. A column has one order of day, month and year. Of the orders in which all
 * its dates exist, each must give the same seconds. */
bool csv_read_times(const csv_record *records, size_t count, double *seconds, bg_error *error);
