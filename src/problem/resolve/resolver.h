/* The stages of problem_resolve, in order, and what they share. Each stage fills its part of the
 * problem or refuses. */
#pragma once

#include "problem/problem.h"

/* Parameters are bound when first used, so those never bound are the unused ones. */
typedef struct parameter_state {
    const spec_entry *entry; /* NULL for a default */
    enum { UNBOUND, BINDING, BOUND } progress;
    syntax tree; /* of its text, once it is bound */
    bool named;  /* the canonical spec has an expression that names it */
} parameter_state;

typedef struct resolver {
    const bg_spec *spec;
    const struct scheme *const *schemes;
    const struct scheme *typed; /* the descriptor that a typed scheme starts from */
    bg_problem *problem;
    bg_error *error;
    arena scratch;
    parameter_state *states; /* one for each of the problem's parameters */
    expr_table *tables;      /* the graph's, with room for every parameter and the samples */
    size_t table_count;
    /* As they were typed, in the user's time. The problem gets each once a field has used it. */
    functional *functionals;
    size_t functional_count;
    bool is_system;      /* the problem is not single; see problem.h */
    expr differentiated; /* the latest operand of d_dt that depends on u */
} resolver;

bool resolve_equation_name(resolver *r);
bool resolve_parameters(resolver *r);
bool resolve_notation(resolver *r);
bool resolve_equation(resolver *r);
bool resolve_extent(resolver *r);
bool resolve_exact(resolver *r);
bool resolve_initial(resolver *r);
bool resolve_boundary(resolver *r);
bool resolve_system(resolver *r);
bool resolve_quantities(resolver *r);
bool resolve_stop_rule(resolver *r);
bool resolve_typed_scheme(resolver *r);
bool refuse_unused_parameters(resolver *r);
bool check_table_ranges(resolver *r);
bool resolve_scheme(resolver *r);
bool resolve_system_ends(resolver *r);
bool resolve_grid(resolver *r);
bool resolve_output(resolver *r);

/* Refuses a scheme that solves only single problems. */
bool refuse_system(resolver *r);

/* Whether the spec names a series method. This may be asked before resolve_scheme. */
bool asks_for_series(const resolver *r);

/* Restates a message's format in the user's terms (see problem/restate.h). Its arguments are left
 * as they are. */
__attribute__((format_arg(2))) const char *restated(resolver *r, const char *format);

/* Refuses an entry of an object such as /parameters, as "'name' fault". */
bool refuse_entry(resolver *r, const char *object, const spec_entry *entry, const char *code,
                  const char *fault);

/* The pointer of item i of a list such as /equation. A list of one may have been its item. */
bg_error point_at_item(const char *list, size_t i, size_t count);

/* Finds the entry of an object such as /initial that is for this unknown or rate, or NULL. */
const spec_entry *entry_for(const resolver *r, const spec_entry *list, derivative wanted);
/* Refuses an entry of such an object that is for nothing, or for the same as another. Rates count
 * only if `has_rates`, and only where the equations have a second derivative in time. */
bool check_entries(resolver *r, const spec_entry *list, const char *pointer, bool has_rates);

/* Requires a whole number from `least` to `most`. A greater one is refused as exceeding a limit. */
bool read_count(resolver *r, double value, const char *pointer, double least, double most,
                double *count);

/* Requires finite, increasing values. If `range` is not NULL they must lie in it, to within 1e-9
 * of its length. */
bool check_rising(resolver *r, number_list list, const char *pointer, const double range[2]);
