/* Reads two columns of numbers from text, as spreadsheets and data loggers save it. docs/csv.md
 * says what is read. No row of data is ever skipped, and nothing that has two readings is guessed:
 * either is an error that names the row. The time taken is linear in the size of the text. */
#pragma once

#include "problem/spec.h"
#include "wire/csv_request.h"

/* Sets both lists, in `memory`, to the same number of finite values, one or more. `at` rises
 * strictly, and dates in it become seconds since the earliest. An error names the row; its pointer
 * is "/csv" or "/columns", which the caller appends to that of the table. */
bool csv_read(csv_request request, arena *memory, number_list *at, number_list *values,
              bg_error *error);
