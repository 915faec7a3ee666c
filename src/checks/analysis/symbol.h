/* What a frozen scheme does to a wave e^(i j angle): each step multiplies it by a root g of
 * A g^2 + B g + C = 0, where A, B and C are the sums of weight times e^(i m angle) over the nodes
 * j + m of the levels n + 1, n and n - 1. */
#pragma once

#include "checks/analysis/linearised.h"

/* C's own complex division and magnitude do not give the same bits everywhere. */
typedef struct complex_number {
    double re, im;
} complex_number;

double complex_magnitude(complex_number z);
/* e^(i angle). */
complex_number unit_wave(double angle);

/* A, B or C, for the level 1, 0 or -1. */
complex_number level_symbol(const frozen_scheme *f, int level, complex_number wave);

typedef struct wave_factors {
    complex_number g[2]; /* the first is the larger; the second is 0 for a two-level scheme */
    double rounding;     /* a bound on the error of the first */
} wave_factors;

wave_factors factors_of(const frozen_scheme *f, complex_number wave);

/* How many times A circles 0 as the angle goes once round. The equation at node j then determines
 * the new value that many nodes further on, as the box scheme's does that at j + 1. */
int winding_number(const frozen_scheme *f);
