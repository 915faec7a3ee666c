/* The symbol of a system: what its equations do to one Fourier mode, with their coefficients
 * frozen. Each function takes the values of the system's `coefficients` at a point. */
#pragma once

#include "problem/system/system.h"

typedef enum symbol_fault {
    SYMBOL_SOUND,
    SYMBOL_NOT_FINITE,
    SYMBOL_UNDETERMINED, /* the equations are not independent */
    SYMBOL_HIGHER_INDEX, /* they give the rates only once a constraint is differentiated twice */
} symbol_fault;

/* For a fault, sets `field` to one that is not determined. */
symbol_fault symbol_check_index(const bg_problem *problem, const double *values, size_t *field,
                                arena *scratch);

/* Whether the rows of a real matrix are linearly independent, by a test that does not depend on
 * their units. */
bool rows_are_independent(const double *matrix, size_t rows, size_t columns, arena *scratch);

/* The rate at which very short waves grow, if that rate rises without limit as they shorten, which
 * makes the problem ill-posed. Otherwise 0. Sets `fastest` to the largest |rate| of any wave of
 * that length. */
double symbol_unbounded_growth(const bg_problem *problem, const double *values, double *fastest,
                               arena *scratch);

typedef struct oscillation {
    double growth, frequency;
} oscillation;

/* Raises `found` to take in each uniform disturbance that oscillates, and grows faster than
 * `least_growth`. */
void symbol_note_oscillations(const pde_system *system, const double *values, double least_growth,
                              oscillation *found, arena *scratch);
