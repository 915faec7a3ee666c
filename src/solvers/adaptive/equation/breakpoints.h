/* Finds breakpoints: the places and times at which the data jump, kink or change quickly. The
 * mesh puts an edge at each place, and the integrator stops at each time.
 *
 * Sampling a function can miss a narrow pulse. But the subexpression that makes the pulse, such
 * as the argument of an exp or a comparison, is smooth and wide, so its zeros and extremes are
 * easy to find. */
#pragma once

#include "problem/problem.h"
#include "solvers/piecewise.h"

/* How long a mesh must keep an edge at a breakpoint. */
typedef enum edge_lifetime {
    KEEP_WHILE_NEEDED, /* it is only in the initial data */
    /* A moving feature of the equation is there at one of the times that were tried. */
    KEEP_UNTIL_MESH_MOVES,
    KEEP_ALWAYS,
} edge_lifetime;

typedef struct breakpoint {
    double at;
    /* A jump or a kink, so each side must be evaluated `margin` away from it. */
    bool sharp;
    edge_lifetime lifetime;
    /* For KEEP_UNTIL_MESH_MOVES: which of the trial times found it. */
    int time_index;
} breakpoint;

/* Sorted, and strictly inside their range. */
typedef struct breakpoints {
    breakpoint *items;
    size_t count;
    /* A distance that exceeds the rounding of any position in the range. */
    double margin;
    /* The greatest relative error that rounding may cause in the width of a pulse, and where
     * that pulse is. */
    double pulse_error, pulse_at;
    bool switches; /* there is a jump or a kink, maybe at an end of the range */
} breakpoints;

/* Both add nodes to `g`, a copy of the problem's graph, and mark the arena if memory runs out.
 * `size` is the largest |u| of the data. */
breakpoints breakpoints_in_space(const bg_problem *problem, double size, expr_graph *g,
                                 arena *memory);
breakpoints breakpoints_in_time(const bg_problem *problem, expr_graph *g, arena *memory);

/* The places, together with those of the quantities and of stop_when. */
cut_list breakpoints_of_outputs(const bg_problem *problem, const breakpoints *places, expr_graph *g,
                                arena *memory);

/* Whether `e` has a jump or kink, at least as severe as `least`, whose position moves because it
 * depends on u, or on both x and t. */
bool has_moving_switch(expr_graph *g, expr e, expr_smoothness least);
