/* Finds the layout of CSV text: its separator, the two columns to read, and the row where the
 * title and headings end and the data start. */
#pragma once

#include "problem/spec.h"
#include "wire/csv_cells.h"
#include "wire/csv_request.h"

typedef struct csv_layout {
    csv_cursor data;   /* just before the first row of data */
    size_t at, value;  /* columns, from 0 */
    bool clock_beside; /* column `at` has dates, and the next has their times of day */
    bool picked;       /* the request chose the columns, so there may be others */
    /* The shape of the first whole row of data: its line, its cells, and those up to its last
     * number or date. */
    size_t model_line, count, extent;
} csv_layout;

bool csv_find_layout(csv_request request, csv_layout *layout, bg_error *error);

/* Takes the table's cells from a row of data. Refuses a row that lacks one, or whose cells may
 * have shifted to other columns. */
bool csv_take_record(const csv_layout *layout, const csv_row *row, csv_record *record,
                     bg_error *error);
