/* The elements, the solution on them, and the arrays that a step works in. */
#pragma once

#include "solvers/adaptive/equation/model.h"
#include "solvers/adaptive/kernels/elements.h"

#include <complex.h>

typedef struct edge {
    double x, velocity;
    bool sharp;
    edge_lifetime lifetime;
} edge;

/* What the error control needs to know of an element. */
typedef struct element_state {
    double width;
    double size; /* the largest |u| */
    double least_diffusion, diffusion, speed, rate, growth;
    double least_factor, factor; /* of r: the inverse of a capacity */
    double nearby_size;          /* see control.c */
    double tail;
} element_state;

/* The system for the edges, for one shift: tridiagonal, and bordered by edge 0 if periodic. */
typedef struct edge_row {
    double complex lower, pivot, upper, border, value;
} edge_row;

typedef struct mesh {
    const model *model;
    const element_kernels *kernels;
    basis basis;
    size_t most_degree;
    arena memory;
    size_t count, capacity; /* of elements; spare lanes of the last block copy the last one */
    size_t nodes;           /* in all the blocks */
    edge *edges;
    bool moving;          /* some edge has a velocity */
    double amplification; /* the largest that the disturbance has been, over the size of u */

    /* Over nodes. Both sides of an edge hold the same value. */
    double *x, *velocity, *u;
    double *z[STAGES]; /* the last step's increments */
    double *disturbance;
    double *trial[STAGES], *work[STAGES], *modes[STAGES], *state, *slope, *flux, *divergence;
    double *derivatives[DERIVATIVES];
    /* Over elements. */
    double *scale, *allowed, *largest, *change, *rows[2][ROW_PARTS];
    element_state *elements;
    edge_row *edge_rows[SHIFTS];
    element_system system;
    /* The step that the system is factored for, or 0; and how many others have used those factors.
     */
    double factored_dt;
    int factors_age;

    edge *planned; /* room for three times the edges, in which to plan the next mesh */
} mesh;

static inline size_t mesh_node(const mesh *m, size_t element, size_t node) {
    return node_index(m->basis.n, element, node);
}

/* The node at an end of the domain. */
static inline size_t mesh_end(const mesh *m, int side) {
    return side == BG_LEFT ? 0 : mesh_node(m, m->count - 1, m->basis.n - 1);
}

void mesh_gather(const mesh *m, const double *values, size_t element, double out[MOST_NODES]);

/* Moves to `count` new elements, and carries u, z and the disturbance over to them. The edges may
 * be the planned ones. False when memory runs out. */
bool mesh_change(mesh *m, const edge *edges, size_t count);

/* On a mesh that the solution does not strain, a low degree does as well and costs far less. So the
 * degree starts low, and rises to its most before any element is split for accuracy. */
static inline bool mesh_can_raise_degree(const mesh *m) {
    return m->basis.n - 1 < m->most_degree;
}

/* Raises it to suit tails that are this many times too large, and carries the same over. False when
 * memory runs out. */
bool mesh_raise_degree(mesh *m, double excess);

/* Takes the nodes' velocities from the edges'. */
void mesh_set_velocities(mesh *m);
/* Puts the nodes where they will be after this time. The edges stay, unless `for_good`. */
void mesh_move(mesh *m, double elapsed, bool for_good);
/* Gives both sides of each edge their mean by the quadrature weights, and spare lanes a copy of
 * the last element. */
void mesh_join_edges(const mesh *m, double *values);

/* The first mesh, fitted to the initial data within `allowed`. */
bool mesh_start(mesh *m, const model *of, size_t least_degree, size_t most_degree, double allowed);
/* Sets u from the initial data. At a jump the edge
 * takes the mean that the quadrature weights give, which leaves the data's moments as they are. */
void mesh_sample_initial(mesh *m);
void mesh_free(mesh *m);

enum { MOST_ELEMENTS = 20000 };
/* An element narrower than this is not split. */
double mesh_least_width(const mesh *m);
