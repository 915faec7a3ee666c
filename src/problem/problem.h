/* A problem: a spec that has been checked, with its expressions parsed and every default filled
 * in. problem/resolve/ builds it, and after that it is only read.
 *
 * It is in a standard form, whatever the user called things. The coordinate is x and the unknown
 * is u, or the first one is. The time t is the solver's own, which runs from 0 to `duration`, even
 * if the user's runs backwards. restate.h turns messages back into the user's terms. */
#pragma once

#include "problem/catalogue.h"
#include "problem/spec.h"
#include "problem/variables.h"

/* Part of every run's id. Raise it with any change to what a run reports. */
enum { ENGINE_REVISION = 6 };

enum { MOST_OPTIONS = 2, MOST_DIFFERENTIATED = 2 * MOST_UNKNOWNS };

typedef char plain_name[EXPR_NAME_SIZE];

/* What the user calls the variables. */
typedef struct notation {
    plain_name time, coordinate;
    plain_name *unknowns; /* the fields, and then the scalars */
    size_t unknown_count, field_count;
} notation;

/* An expression of the spec, with its canonical text. */
typedef struct typed_expression {
    const char *text;
    expr value; /* of an equation: its left side less its right, with d_dx kept */
} typed_expression;

typedef struct typed_list {
    typed_expression *items;
    size_t count;
} typed_list;

/* An unknown, or its derivative in time, at t = 0. That is the user's terminal data if the run is
 * backward. */
typedef struct start_data {
    expr value;             /* EXPR_NAN if there is none */
    const char *text;       /* canonical; NULL if sampled or taken from the exact solution */
    const spec_table *rows; /* as they were given; NULL unless sampled */
    expr_table samples;     /* those, extended to the ends; its count is 0 without them */
} start_data;

typedef struct unknown_data {
    int time_order, space_order; /* of its highest derivatives in the equations */
    start_data start[2];         /* its value, and its rate if `time_order` is 2 */
    typed_expression exact;      /* the text is NULL unless the spec gave a formula */
} unknown_data;

typedef struct parameter {
    plain_name name;
    const char *text;       /* canonical; NULL for a plain number or a table */
    const spec_table *rows; /* of a table, in rising order; otherwise NULL */
    expr value;             /* in the user's time */
} parameter;

/* A number that is taken from the whole solution: at(integrand, place) or integral(integrand).
 * Functional i is the variable EXPR_INDEXED(VAR_FUNCTIONAL, i), and may use those before it. */
typedef struct functional {
    bool is_integral;
    expr integrand, place;
} functional;

/* An expression to report, in x, t, u, u_x, u_xx and the functionals. */
typedef struct quantity {
    plain_name name;
    const char *text; /* canonical */
    expr value;
} quantity;

/* The expressions are in t and the functionals. */
typedef struct stop_rule {
    const char *text; /* canonical; NULL if there is no rule */
    expr holds;       /* 1 or 0 */
    expr margin;      /* rises through 0 as the rule comes to hold */
    expr comparisons; /* a number with one bit for each comparison in the rule */
} stop_rule;

typedef enum exact_kind { EXACT_NONE, EXACT_WAVE, EXACT_EXPRESSION, EXACT_NUMERICAL } exact_kind;

/* Code compares these by order: up to END_ROOT the value of u is fixed, and before END_OUTFLOW
 * there is a condition. */
typedef enum end_kind {
    END_VALUE,   /* u is a known function of t */
    END_ROOT,    /* a nonlinear condition on u alone */
    END_SLOPE,   /* a condition with u_x in it */
    END_OUTFLOW, /* no condition */
    END_PERIODIC,
    END_LISTED, /* of a system: see the problem's `conditions` */
} end_kind;

typedef struct end_condition {
    end_kind kind;
    bool is_given;  /* and not taken from the exact solution */
    expr value;     /* END_VALUE: in t */
    expr condition; /* the first three kinds: in t, u and u_x, and zero when it holds */
} end_condition;

struct bg_problem {
    arena memory;
    expr_graph graph;
    run_policy policy;

    const named_equation *named; /* NULL if typed */
    notation names;
    parameter *parameters; /* sorted by name */
    size_t parameter_count;
    typed_list equations;     /* without a manufactured source; a named one has its name for text */
    typed_list conditions[2]; /* as given for each end, with x still in them */
    /* The first operands of d_dt that depend on a field. */
    expr differentiated[MOST_DIFFERENTIATED];
    size_t differentiated_count;
    unknown_data *unknowns; /* in the order of their names */

    /* A problem is single if it is u_t = F(x, t, u, u_x, u_xx), with at most one condition in t, u
     * and u_x at each end. Any other has a `system`, and then of the fields below, only the kinds
     * of `ends` apply: END_PERIODIC, END_OUTFLOW, or else END_LISTED. */
    struct pde_system *system;
    expr written_rate; /* F, d_dx kept */
    expr rate;         /* F, expanded */
    expr conserved;    /* the operand of d_dt that depends on u, or EXPR_ZERO */
    expr initial, exact;
    end_condition ends[2];

    expr wave;             /* the named equation's travelling wave */
    double wave_k, wave_c; /* its steepness and speed; NaN if there is none */

    double domain[2];
    double t_start, t_end; /* in the user's time */
    bool backward;         /* the run goes from t_end to t_start */
    double duration;
    stop_rule stop;
    /* When the solver finishes: `duration`, unless a stop_rule has cut the problem short. */
    double last_time;

    exact_kind exact_kind;
    const char *exact_name; /* of a wave, or "numerical"; otherwise NULL */
    bool manufacture;

    const struct scheme *scheme;
    int options[MOST_OPTIONS]; /* for each of the scheme's, the index of its value, or a count */

    /* For fixed grids. If `short_last_step`, k does not divide t_end, and `steps` includes the
     * shorter step at the end. */
    size_t intervals;
    uint64_t steps;
    double h, k;
    bool short_last_step;
    double tolerance; /* adaptive */

    size_t frames_asked; /* 0 if the times were listed */
    number_list times;
    const double *user_times; /* of the same frames, in the same order */
    size_t points;
    const double *listed_x; /* NULL if the points are evenly spread */
    quantity *quantities;   /* sorted by name */
    size_t quantity_count;
    functional *functionals;
    size_t functional_count;
};

static inline double problem_length(const bg_problem *problem) {
    return problem->domain[BG_RIGHT] - problem->domain[BG_LEFT];
}

static inline bool problem_is_periodic(const bg_problem *problem) {
    return problem->ends[BG_LEFT].kind == END_PERIODIC;
}

static inline bool problem_has_exact_formula(const bg_problem *problem) {
    return problem->exact_kind == EXACT_WAVE || problem->exact_kind == EXACT_EXPRESSION;
}

static inline bool problem_starts_from_exact(const bg_problem *problem) {
    return !problem->unknowns->start->text && !problem->unknowns->start->rows;
}

static inline bool unknown_is_scalar(const bg_problem *problem, size_t unknown) {
    return unknown >= problem->names.field_count;
}

/* The unknown itself, as a derivative of order 0. */
static inline derivative unknown_value(const notation *names, size_t unknown) {
    bool is_scalar = unknown >= names->field_count;
    return (derivative){unknown - (is_scalar ? names->field_count : 0), is_scalar, 0, 0};
}

/* The place in the problem's list of the unknown that is differentiated. */
static inline size_t unknown_index(const notation *names, derivative d) {
    return d.of + (d.of_scalar ? names->field_count : 0);
}

static inline bool quantity_is_series(const bg_problem *problem, const quantity *of) {
    return !expr_uses(&problem->graph, of->value, USES_SPACE);
}

static inline const char *side_name(int side) {
    return side == BG_LEFT ? "left" : "right";
}

static inline const char *boundary_pointer(int side) {
    return side == BG_LEFT ? "/boundary/left" : "/boundary/right";
}

/* NULL if there is none of that name. */
parameter *problem_parameter(const bg_problem *problem, const char *name);
/* NaN if the parameter is absent or varies. */
double problem_constant(const bg_problem *problem, const char *name);
/* The user's time at which the run begins: t_start, or t_end if it is backward. */
double problem_origin(const bg_problem *problem);
double problem_user_time(const bg_problem *problem, double solver_time);
double problem_solver_time(const bg_problem *problem, double user_time);
/* How many values the unknowns and the quantities have in one frame. */
double problem_values_per_frame(const bg_problem *problem);
/* The position of node j of the fixed grid. */
double problem_node(const bg_problem *problem, size_t j);
/* The time after n steps of the fixed grid. */
double problem_time(const bg_problem *problem, uint64_t n);
/* The times after `first` steps, and the next count - 1. */
void problem_times(const bg_problem *problem, uint64_t first, size_t count, double *times);
/* The output's point i. */
double problem_point(const bg_problem *problem, size_t i);
