/* The mesh of spectral elements, the solution on it, and the work arrays of a step.
 *
 * All elements have the same degree. Arrays over nodes are laid out as in kernels/elements.h, so
 * index them with mesh_node. A state has one such array for each field, `stride` apart, and then
 * the border. Changing the mesh may move every array, and keeps only u, z and the disturbance. */
#pragma once

#include "problem/system/symbol.h"
#include "solvers/adaptive/equation/model.h"
#include "solvers/adaptive/kernels/elements.h"

#include <complex.h>

typedef struct edge {
    double x, velocity, acceleration;
    bool sharp;
    edge_lifetime lifetime;
} edge;

/* The mean velocity over the time `elapsed`, which may be negative. */
static inline double edge_mean_velocity(const edge *of, double elapsed) {
    return of->velocity + elapsed / 2 * of->acceleration;
}

/* The width of the element between ends[0] and ends[1], after the time `elapsed`. */
static inline double width_after(const edge *ends, double elapsed) {
    return (ends[1].x - ends[0].x) + elapsed * (edge_mean_velocity(&ends[1], elapsed) -
                                                edge_mean_velocity(&ends[0], elapsed));
}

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
    bool splits, merges; /* in the next mesh; the latter with the element that follows */
} element_state;

/* A point at which expressions are evaluated. */
typedef struct mesh_point {
    size_t element, node;          /* `node` is NO_INDEX if it lies between nodes */
    double x, weights[MOST_NODES]; /* the weights interpolate to such a point */
} mesh_point;

/* How the equations at an end of the domain are made; see `end_rows`. */
typedef struct end_state {
    double *mix, *terms;
    double *condition_mix; /* joined by conditions: the weight of each condition in each equation */
    double *coefficients;  /* of the conditions' terms */
    double *offsets;       /* for each condition and time point, if they are affine */
    bool is_set;
} end_state;

/* A mesh is shared among at most this many threads. */
enum { MOST_THREADS = 16 };

typedef struct part_programs {
    expr_program *values, *derivatives;
} part_programs;

/* What one thread needs to evaluate the model. */
typedef struct evaluator {
    part_programs equations, fluxes;
    /* The inputs of programs over the nodes and at a point, and what some of them point to. */
    const double **inputs, **point_inputs;
    size_t first_node; /* at which `inputs` start */
    double *point_values, **outputs, *results;
    const double **flux_values; /* over all the nodes */
} evaluator;

/* The part of a mesh's storage whose size does not depend on the elements. */
typedef struct workspace {
    arena memory;
    evaluator evaluator, *helpers; /* the latter for other threads, once the mesh is large */
    size_t most_outputs;           /* of any program */
    double *border_values, *border_rates;
    size_t *joined_fields;
    end_state ends[2];
    /* The values of the terms of the scalars' equations, and of each at(...), with where
     * that is. */
    double *scalar_coefficients, **point_coefficients;
    mesh_point *points;
    double complex *border_inverses[SHIFTS], *border_work;
    double *roundings,
        *viscosities; /* of each field of a system; see equation/regularise_system.h */

    bg_error fault; /* why the last linearisation failed, if it has a code */
} workspace;

typedef struct mesh {
    const model *model;
    const element_kernels *kernels;
    workspace *space;
    basis basis;
    size_t most_degree;
    arena memory;
    /* Numbers of elements. Unused lanes of the last block hold copies of the last element. */
    size_t count, capacity;
    size_t nodes;          /* in all the blocks */
    size_t stride, length; /* from one field of a state to the next, and of the whole */
    /* A periodic mesh may travel as a whole, ends and all. Its first edge is then within one period
     * before the start of the domain, and m->x is wrapped into the domain. */
    edge *edges;
    bool moving, accelerating; /* some edge has a velocity, or an acceleration */
    /* The largest that the disturbance has been, divided by the size of u, and the rate at which it
     * is growing; see time/instability.h. */
    double amplification, growth_rate;
    /* The fastest growing oscillation at the last survey, its time, and the steps since. */
    oscillation oscillation;
    double surveyed_at;
    int steps_since_survey;

    /* States. Both sides of an edge hold the same value of a joined field. */
    double *u, *z[STAGES]; /* z has the last accepted step's stage increments */
    double *disturbance;
    double *trial[STAGES], *work[STAGES], *modes[STAGES], *state, *saved;
    /* The slopes of the fields and of their rates, laid out as states. */
    double *slope, *rate_slope;
    /* Over nodes. The last four have an array for each flux or integral. */
    double *x, *velocity, *lift, *flux, *divergence, *integrands, *linear_integrands;
    /* Over nodes: the outputs of the derivatives of the model's equations, and of its fluxes. */
    double **coefficients, **flux_coefficients;
    /* Over elements. The last four have `capacity` entries for each field, scalar and integral. */
    double *scale, *(*edge_weights)[2], *allowed, *largest, *change;
    element_state *elements;

    /* For each value of the border and each mode: how the state responds to it. Then three more
     * states. */
    double *responses, *border_scratch[3];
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

/* Where a field, or a value of the border, starts in a state. */
static inline size_t mesh_offset(const mesh *m, size_t index) {
    size_t fields = m->model->fields;
    return index < fields ? index * m->stride : fields * m->stride + index - fields;
}

/* How many values a field or a scalar has in a state. */
static inline size_t mesh_extent(const mesh *m, size_t index) {
    return index < m->model->fields ? m->nodes : 1;
}

static inline index_range mesh_whole_state(const mesh *m) {
    return (index_range){0, m->length};
}

static inline double *mesh_trait(const mesh *m, size_t field, int trait) {
    return m->coefficients[m->model->equations.term_count + TRAITS * field + (size_t)trait];
}

/* The node at an end of the domain. */
static inline size_t mesh_end(const mesh *m, int side) {
    return side == BG_LEFT ? 0 : mesh_node(m, m->count - 1, m->basis.n - 1);
}

void mesh_gather(const mesh *m, const double *values, size_t element, double out[MOST_NODES]);

/* Where the solution is easily resolved, a low degree does as well and costs far less. So the
 * degree starts low, and rises to `most_degree` before any element is split for accuracy. */
static inline bool mesh_can_raise_degree(const mesh *m) {
    return m->basis.n - 1 < m->most_degree;
}

static inline void swap_arrays(double **a, double **b) {
    double *held = *a;
    *a = *b;
    *b = held;
}

/* Moves the stage increments from m->trial to m->z. */
void mesh_keep_trial(mesh *m);

/* Sets m->x and m->scale as they will be after the time `elapsed`. */
void mesh_place_nodes(mesh *m, double elapsed);
/* Takes the nodes' velocities from the edges'. */
void mesh_set_velocities(mesh *m);
/* Puts the nodes where they will be after the time `elapsed`, with the velocities that they will
 * have. The edges move too only if `commit`. */
void mesh_move(mesh *m, double elapsed, bool commit);
/* Turns the rates at the moving nodes, of the state that was the time `ago`, into those at fixed x.
 * Leaves its slopes in m->slope. */
void mesh_fix_rates(mesh *m, const double *state, double ago, double *rates);
/* Makes the joined fields of a state continuous: both sides of each edge get their mean, weighted
 * by the quadrature. Also fills the spare lanes. */
void mesh_join_edges(const mesh *m, double *state);
/* Copies the last element into the unused lanes of its block. */
void mesh_fill_spare_lanes(const mesh *m, double *state);

/* Builds the first mesh, which fits the initial data within the share `allowed` of their size.
 * False when memory runs out. */
bool mesh_start(mesh *m, const model *of, size_t least_degree, size_t most_degree, double allowed);
/* Sets the components that are given from the initial data. At a jump, the edge takes the mean that
 * the quadrature weights give, which preserves the integral of the data. */
void mesh_sample_initial(mesh *m);
void mesh_free(mesh *m);

/* Both return false when memory runs out. The first is called once, and the second whenever the
 * degree or the capacity changes. It starts a new arena, and leaves the old one to the caller. */
bool mesh_allocate_workspace(mesh *m);
bool mesh_allocate(mesh *m, size_t capacity);
/* Sets the sizes and offsets that follow from the number of elements. */
void mesh_set_count(mesh *m, size_t count);

/* Bounds the memory and time of a step. A solve that needs more elements fails. */
size_t mesh_most_elements(const mesh *m);
/* An element narrower than this is not split. */
double mesh_least_width(const mesh *m);

/* The most elements that m->planned can hold. */
static inline size_t mesh_planned_room(size_t capacity) {
    return 3 * capacity + 64;
}
