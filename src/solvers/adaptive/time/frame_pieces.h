/* Turns a state on the mesh into the pieces of a frame, which run from one end of the domain to the
 * other. They are the elements, unless a periodic mesh has travelled. Then the element that has the
 * start of the domain is cut in two, and its parts are the first and the last piece. */
#pragma once

#include "solvers/adaptive/space/mesh.h"

typedef struct frame_pieces {
    const mesh *m;
    double ago;
    size_t count;
    size_t first;         /* the element of the first piece */
    double before, after; /* the lengths of that element on each side of the start of the domain */
} frame_pieces;

/* For the mesh as it was the time `ago`. */
frame_pieces frame_pieces_of(const mesh *m, double ago);
void frame_pieces_edges(const frame_pieces *pieces, double *edges);
/* Each piece's Legendre coefficients in turn, for one field and then the next. */
void frame_pieces_series(const frame_pieces *pieces, const double *state, double *legendre);
/* A field's value at an end of the domain. */
double frame_pieces_end(const frame_pieces *pieces, const double *values, int side);
