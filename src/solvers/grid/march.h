/* The state of a fixed-grid solve, which the time loop in driver.c shares with the scheme. */
#pragma once

#include "checks/crossings.h"
#include "expr/program.h"
#include "problem/condition.h"
#include "solvers/run.h"

/* A state is an array over the nodes 0 ... intervals, with room for this many ghost nodes beyond
 * each end. That of a system has such a field for each unknown, `stride` apart. */
enum { GHOSTS = 8 };

typedef struct march march;

/* Takes the unknown nodes from `old`, at time t, to `next`, at t + k. Ends that are not unknowns
 * are already set in `next`. May write to the ghosts of both. False after a failure. */
typedef bool step_function(march *m, double *old, double *next, double t, double k);

enum { MOST_BATCH = 512 };

/* A batch of full-length steps, for a problem with u given at both ends. */
typedef struct step_batch {
    const double *old;
    double *next;
    const double *ends[2]; /* their values at the start, and after each step */
    size_t steps;
    double t;
} step_batch;

/* Sets the unknown nodes of `next` as `steps` single steps would. False if one is not finite, or
 * the run was stopped. */
typedef bool batch_function(march *m, const step_batch *batch);

struct march {
    run *run;
    const bg_problem *problem;
    arena *memory;
    expr_graph graph; /* a copy of the problem's, for the scheme to add to */
    const double *x;
    size_t fields, stride;
    size_t first, count; /* the unknown nodes */
    double done;         /* the share of the steps taken */

    expr_program *end_values[2]; /* for END_VALUE */
    condition *conditions[2];    /* for END_ROOT and END_SLOPE */

    crossings *poles; /* NULL if the equation has none in u */

    /* Set by the scheme's start. */
    step_function *step;
    batch_function *step_batch; /* optional */
    size_t longest_batch;
    void *state;
    double cost;         /* of a node-step, roughly, in nanoseconds */
    bool needs_positive; /* u > 0 at the unknown nodes */
};

/* Allocates a zeroed state. Returns NULL when memory runs out. */
double *march_new_state(march *m);
/* The same, with any number of fields. */
double *march_new_fields(march *m, size_t count);
/* Copies the nodes of every field. */
void march_copy_state(const march *m, double *to, const double *from);
/* On a periodic domain, sets the last node of every field to its first. */
static inline void march_join_ends(const march *m, double *u) {
    for (size_t i = 0; problem_is_periodic(m->problem) && i < m->fields; i++)
        u[i * m->stride + m->problem->intervals] = u[i * m->stride];
}
/* The distance between the fields of a state: the nodes and their ghosts, in whole vectors. */
static inline size_t march_stride(const bg_problem *problem) {
    return expr_round_count(problem->intervals + 3 * (size_t)GHOSTS + 1);
}
/* Compiles expressions that run over the unknown nodes, with t and k uniform. */
expr_program *march_compile(march *m, const expr *outputs, size_t count);
/* Points the inputs of such a program at the state `u`, whose ghosts must be set. */
void march_inputs(const march *m, const double *u, const double *inputs[VAR_KINDS]);

/* Returns a node in [first, end) at which a pole of the equation lies between the two states, or
 * `end` if there is none. */
size_t march_find_pole(const march *m, const double *from, double from_t, const double *to,
                       double to_t, size_t first, size_t end);

static inline failure *march_failure(const march *m) {
    return &m->run->result->failure;
}
