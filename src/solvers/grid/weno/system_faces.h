/* The numerical flux of a system at the faces of the grid. Face j lies between nodes j and j + 1.
 *
 * The flux f and the integral of the products together make K, which is constant in a steady state.
 * A numerical K is given less that integral up to node j, so that without products it is the
 * numerical f. */
#pragma once

#include "solvers/grid/weno/products.h"

typedef struct system_faces system_faces;

/* NULL, with the march's arena failed, when memory runs out. */
system_faces *system_faces_new(march *m, const system_model *model);

/* Each array has a field for each row. */
typedef struct node_values {
    double t;
    const double *y, *flux;
    double *content; /* its ghosts are overwritten */
    const cell_integrals *products;
} node_values;

/* The fastest wave, and the largest imaginary part of a speed, with its node. */
typedef struct wave_extremes {
    double fastest, imaginary;
    size_t node;
} wave_extremes;

/* Finds the speeds at the nodes. The state must last until the next call. */
wave_extremes system_faces_measure(system_faces *f, node_values state);

/* Finds the characteristic fields at the faces. Any basis gives fifth order, so those of a step's
 * first stage serve for all three. */
void system_faces_decompose(system_faces *f);

/* Sets faces -1 to `intervals` of each field of `fluxes`, to fifth order. */
void system_faces_reconstruct(system_faces *f, double *fluxes);

/* Sets one face to the local Lax–Friedrichs flux, which is of first order and keeps positive
 * quantities positive. */
void system_faces_first_order(const system_faces *f, ptrdiff_t face, double *fluxes);
