/* A run spec as it was given: nothing checked, no default filled in. */
#pragma once

#include "base/arena.h"
#include "base/isa.h"
#include "expr/syntax.h"

#include <burgers/burgers.h>

/* One of several tasks that may run in parallel. Returning false stops the rest. `on_own_thread`
 * is true on the thread that is solving the run. */
typedef bool run_task(void *context, size_t index, bool on_own_thread);

/* What the host, not the spec, decides about a run. */
typedef struct run_policy {
    isa set;
    /* Optional. Runs tasks 0 to count - 1 on the calling thread and others, and returns whether
     * all of them returned true. */
    bool (*share)(void *helpers, size_t count, run_task *task, void *context);
    void *helpers;
    syntax_limits expression;
    double intervals, output_values, frames, node_steps, seconds, bytes;
    double unknowns, quantities, table_rows;
} run_policy;

enum { DEEPEST_EXPRESSION = 256, LONGEST_EXPRESSION = 16384 }; /* that a policy may allow */

run_policy run_policy_default(void);
/* The policy for a spec that was already accepted, perhaps under other limits. Of the present
 * limits, only that on time applies. */
run_policy run_policy_for_accepted(const run_policy *present);

/* Runs the tasks, in parallel if the host allows, and returns whether all of them returned true. */
bool run_policy_share(const run_policy *host, size_t count, run_task *task, void *context);

typedef struct optional {
    bool given;
    double value;
} optional;

/* Absent while `values` is NULL. */
typedef struct number_list {
    const double *values;
    size_t count;
} number_list;

/* The rows of a table, or of sampled data. */
typedef struct spec_table {
    /* The names over its two columns. Samples may have them either way round. */
    const char *variable, *heading;
    number_list at, values;
    bg_interpolation interpolation;
} spec_table;

/* A parameter, an option, a quantity, a definition, an equation, a condition, or an unknown's name
 * or data. */
typedef struct spec_entry {
    struct spec_entry *next;
    const char *name;
    const char *text; /* NULL for a plain number or a table */
    double number;
    const spec_table *table;
    bool used_in_number; /* a number of the spec was computed from this parameter */
} spec_entry;

/* Initial data, terminal data or an exact solution. */
typedef struct spec_state {
    const char *expression; /* these two are for a problem with one unknown */
    const spec_table *samples;
    spec_entry *by_name; /* each has a text or a table; the latest first */
} spec_state;

/* The conditions at one end. */
typedef struct spec_end {
    bool is_given;          /* though perhaps as an empty list */
    spec_entry *conditions; /* the latest first */
} spec_end;

/* A typed scheme. Its label is the spec's `scheme`. */
typedef struct spec_formula {
    const char *text;
    spec_entry *definitions; /* the latest first */
    bool has_bounds;
    double bounds[2];
} spec_formula;

/* Absent strings are NULL. */
struct bg_spec {
    arena memory;
    run_policy policy;
    const char *time_name, *coordinate_name, *stop_when, *scheme;
    /* The latest first. */
    spec_entry *equations, *unknowns, *scalars, *parameters, *options, *quantities;
    spec_state initial, terminal, exact;
    spec_end ends[2];
    spec_formula formula;
    double domain[2], t_start;
    bool manufacture, periodic;
    number_list output_times, output_x;
    optional t_end, dx, intervals, dt, steps, tolerance, output_frames, output_points;
};

static inline bool spec_state_is_given(const spec_state *state) {
    return state->expression || state->samples || state->by_name;
}

static inline bool spec_has_start(const bg_spec *spec) {
    return spec_state_is_given(&spec->initial) || spec_state_is_given(&spec->terminal);
}

/* Copies a table, with its names and lists, into an arena. */
const spec_table *spec_table_copy(spec_table table, arena *memory);

/* Adds an entry to one of the spec's lists. `table` and `text` may be NULL, and are copied. */
void spec_add_entry(bg_spec *spec, spec_entry **list, const char *name, const char *text,
                    const spec_table *table);

size_t spec_count(const spec_entry *list);
/* The entry that was added in place `index`, from 0. */
const spec_entry *spec_entry_at(const spec_entry *list, size_t index);
