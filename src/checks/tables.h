/* The warnings about tables: that u has gone beyond one, or that a fixed grid steps over its rows.
 */
#pragma once

#include "problem/problem.h"
#include "result/report.h"

/* Warns if a peak of a table in x or t lies between two nodes or two steps. */
void check_tables_on_grid(const bg_problem *problem, report *out);

/* Measures how far each unknown is beyond the tables in it, at the places where each is used. */
typedef struct table_monitor table_monitor;

/* The furthest that one unknown has been beyond a table. It starts zeroed. */
typedef struct table_excess {
    double amount, u, t;
    const parameter *table;
} table_excess;

/* NULL if there is no table in an unknown, or with the arena failed if memory runs out. */
table_monitor *table_monitor_new(const bg_problem *problem, arena *memory);

/* Updates `worst` from some values of one unknown, which may themselves be out by `error`. */
void table_monitor_see(table_monitor *monitor, size_t unknown, double t, const double *x,
                       const double *u, size_t count, double error, table_excess *worst);

void table_excess_warn(table_excess worst, double allowed, report *out);
