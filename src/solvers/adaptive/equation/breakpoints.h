/* Where given functions jump, kink or change quickly, found from their expressions.
 *
 * Sampling a function can miss a narrow pulse. But what makes the pulse, the argument of an exp
 * or a comparison, is smooth and wide, and its zeros and extremes are easy to find. */
#pragma once

#include "problem/problem.h"

/* How long a mesh must keep an edge at a breakpoint. */
typedef enum edge_lifetime {
    KEEP_WHILE_NEEDED,     /* it is only in the initial data */
    KEEP_UNTIL_MESH_MOVES, /* a moving part of the equation is there at some time: until the mesh
                              moves */
    KEEP_ALWAYS,
} edge_lifetime;

typedef struct breakpoint {
    double at;
    bool sharp; /* a jump or a kink: evaluate each side a little way off it */
    edge_lifetime lifetime;
    int time_index; /* if roaming, at which of the times that were tried */
} breakpoint;

/* Sorted, and strictly inside their range. */
typedef struct breakpoints {
    breakpoint *items;
    size_t count;
    double margin; /* "a little way", at the far end of the range */
    /* The greatest share by which rounding may change the width of a pulse, and where that is. */
    double pulse_error, pulse_at;
    bool switches; /* there is a jump or a kink, maybe at an end of the range */
} breakpoints;

/* They add to `g`, a copy of the problem's graph, and mark the arena if memory runs out. `size` is
 * the largest |u| of the data. */
breakpoints breakpoints_in_space(const bg_problem *problem, double size, expr_graph *g,
                                 arena *memory);
breakpoints breakpoints_in_time(const bg_problem *problem, expr_graph *g, arena *memory);

/* Whether `e` has a break, at least as bad as `least`, whose place moves: one that depends on u,
 * or on both x and t. */
bool has_moving_switch(expr_graph *g, expr e, expr_smoothness least);
