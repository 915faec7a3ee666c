/* A problem: a spec that has been checked, with its expressions parsed and every default filled
 * in. problem/resolve/ builds it, and after that it is only read. */
#pragma once

#include "problem/catalogue.h"
#include "problem/samples.h"
#include "problem/spec.h"
#include "problem/variables.h"

/* Part of every run's id. Raise it with any change to what a run reports. */
enum { ENGINE_REVISION = 4 };

enum { MOST_OPTIONS = 2 };

typedef struct parameter {
    char name[EXPR_NAME_SIZE];
    const char *text; /* canonical; NULL for a plain number */
    expr value;
} parameter;

typedef enum exact_kind { EXACT_NONE, EXACT_WAVE, EXACT_EXPRESSION, EXACT_NUMERICAL } exact_kind;

/* Code compares these by order: up to END_ROOT the value of u is fixed, and before END_OUTFLOW
 * there is a condition. */
typedef enum end_kind {
    END_VALUE,   /* u is a known function of t */
    END_ROOT,    /* a nonlinear condition on u alone */
    END_SLOPE,   /* a condition with u_x in it */
    END_OUTFLOW, /* no condition */
    END_PERIODIC,
} end_kind;

typedef struct end_condition {
    end_kind kind;
    const char *text; /* canonical; NULL if taken from the exact solution */
    expr value;       /* END_VALUE: in t */
    expr condition;   /* the first three kinds: in t, u and u_x, and zero when it holds */
} end_condition;

struct bg_problem {
    arena memory;
    expr_graph graph;
    run_policy policy;

    const named_equation *named; /* NULL if typed */
    const char *equation_text;   /* the name, or canonical text */
    parameter *parameters;       /* sorted by name */
    size_t parameter_count;
    expr written;          /* left side less right side, d_dx kept, without a manufactured source */
    expr written_rate;     /* F of u_t = F, d_dx kept */
    expr rate;             /* F, expanded */
    expr wave;             /* the named equation's travelling wave */
    double wave_k, wave_c; /* its steepness and speed; NaN if there is none */

    double domain[2], duration;

    exact_kind exact_kind;
    const char *exact_text; /* the name, or canonical text */
    expr exact;
    bool manufacture;

    const char *initial_text; /* canonical; NULL if sampled or taken from the exact solution */
    expr initial;             /* to be taken at t = 0; unused if there are samples */
    samples samples;
    end_condition ends[2];

    const struct scheme *scheme;
    int options[MOST_OPTIONS]; /* for each of the scheme's, the index of its value */

    /* For fixed grids. If `short_last_step`, k does not divide t_end, and `steps` includes the
     * shorter step at the end. */
    size_t intervals;
    uint64_t steps;
    double h, k;
    bool short_last_step;
    double tolerance; /* adaptive */

    size_t frames_asked; /* 0 if the times were listed */
    number_list times;
    size_t points;
    const double *listed_x; /* NULL if the points are evenly spread */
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
    return !problem->initial_text && problem->samples.count == 0;
}

static inline const char *side_name(int side) {
    return side == BG_LEFT ? "left" : "right";
}

/* NULL if there is none of that name. */
parameter *problem_parameter(const bg_problem *problem, const char *name);
/* NaN if the parameter is absent or varies. */
double problem_constant(const bg_problem *problem, const char *name);
/* The position of node j of the fixed grid. */
double problem_node(const bg_problem *problem, size_t j);
/* The time after n steps of the fixed grid. */
double problem_time(const bg_problem *problem, uint64_t n);
/* The times after `first` steps, and the next count - 1. */
void problem_times(const bg_problem *problem, uint64_t first, size_t count, double *times);
/* The output's point i. */
double problem_point(const bg_problem *problem, size_t i);
