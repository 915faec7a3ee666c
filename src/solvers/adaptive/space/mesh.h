/* The mesh of spectral elements, the solution on it, and the work arrays of a step.
 *
 * All elements have the same degree. Arrays over nodes are laid out as in kernels/elements.h, so
 * index them with mesh_node. Changing the mesh may move every array, and keeps only u, z and the
 * disturbance. */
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
    /* The least diffusivity; then the greatest diffusivity, |speed|, |dG/du| and positive dG/du. */
    double least_diffusion, diffusion, speed, rate, growth;
    /* The least and greatest |dG/dr|, which is the inverse of a capacity. */
    double least_inverse_capacity, inverse_capacity;
    double nearby_size; /* see error_weights.c */
    double tail;
} element_state;

/* One row of the system of edge_system.h, for one shift. */
typedef struct edge_row {
    double complex lower, pivot, upper, border, value;
} edge_row;

typedef struct mesh {
    const model *model;
    const element_kernels *kernels;
    basis basis;
    size_t most_degree;
    arena memory;
    /* Numbers of elements. Unused lanes of the last block hold copies of the last element. */
    size_t count, capacity;
    size_t nodes; /* in all the blocks */
    edge *edges;
    bool moving; /* some edge has a velocity */
    /* The largest that the disturbance has been, divided by the size of u; see
     * time/instability.h. */
    double amplification;

    /* Over nodes. Both sides of an edge hold the same value. */
    double *x, *velocity, *u;
    double *z[STAGES]; /* the last accepted step's stage increments */
    double *disturbance;
    double *trial[STAGES], *work[STAGES], *modes[STAGES], *state, *slope, *flux, *divergence;
    double *derivatives[DERIVATIVES];
    /* Over elements. */
    double *scale, *allowed, *largest, *change, *rows[2][ROW_PARTS];
    element_state *elements;
    edge_row *edge_rows[SHIFTS];
    element_system system;
    /* The dt for which the system is factored, or 0, and how many later steps have reused those
     * factors. */
    double factored_dt;
    int factors_age;

    /* Scratch space for planning the next mesh, with room for three times as many edges. */
    edge *planned;
} mesh;

static inline size_t mesh_node(const mesh *m, size_t element, size_t node) {
    return node_index(m->basis.n, element, node);
}

/* The node at an end of the domain. */
static inline size_t mesh_end(const mesh *m, int side) {
    return side == BG_LEFT ? 0 : mesh_node(m, m->count - 1, m->basis.n - 1);
}

void mesh_gather(const mesh *m, const double *values, size_t element, double out[MOST_NODES]);

/* Changes to `count` new elements, and interpolates u, z and the disturbance onto them. `edges`
 * may be m->planned. False when memory runs out. */
bool mesh_change(mesh *m, const edge *edges, size_t count);

/* Where the solution is easily resolved, a low degree does as well and costs far less. So the
 * degree starts low, and rises to `most_degree` before any element is split for accuracy. */
static inline bool mesh_can_raise_degree(const mesh *m) {
    return m->basis.n - 1 < m->most_degree;
}

/* Raises the degree to suit tails that are `excess` times too large, and interpolates as
 * mesh_change does. False when memory runs out. */
bool mesh_raise_degree(mesh *m, double excess);

/* Takes the nodes' velocities from the edges'. */
void mesh_set_velocities(mesh *m);
/* Puts the nodes where they will be after the time `elapsed`. The edges move too only if
 * `commit`. */
void mesh_move(mesh *m, double elapsed, bool commit);
/* Makes values continuous: both sides of each edge get their mean, weighted by the quadrature.
 * Also copies the last element into the unused lanes. */
void mesh_join_edges(const mesh *m, double *values);

/* Builds the first mesh, which fits the initial data within the share `allowed` of their size.
 * False when memory runs out. */
bool mesh_start(mesh *m, const model *of, size_t least_degree, size_t most_degree, double allowed);
/* Sets u from the initial data. At a jump, the edge takes the mean that the quadrature weights
 * give, which preserves the integral of the data. */
void mesh_sample_initial(mesh *m);
void mesh_free(mesh *m);

/* Bounds the memory and time of a step. A solve that needs more elements fails. */
enum { MOST_ELEMENTS = 20000 };
/* An element narrower than this is not split. */
double mesh_least_width(const mesh *m);
