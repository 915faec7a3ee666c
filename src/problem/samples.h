/* Samples joined by a monotone cubic: it has a continuous slope and never overshoots them. */
#pragma once

#include "base/arena.h"

typedef struct samples {
    const double *x, *u, *slopes;
    size_t count;
} samples;

/* Copies two or more samples with rising x. False when memory runs out. */
bool samples_init(samples *curve, const double *x, const double *u, size_t count, arena *memory);
double samples_at(const samples *curve, double x);
