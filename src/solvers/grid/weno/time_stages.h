/* The constants of weno5's steps in time, which weno.c describes. */
#pragma once

/* Stage i goes from time i to time i + 1, as shares of the step. */
static const double STAGE_TIMES[] = {0, 1, 0.5, 1}, STAGE_WEIGHTS[] = {1, 0.25, 2.0 / 3};

/* Shocks stay free of oscillations up to about this Courant number. Steps are divided to stay
 * below it, or below the Courant number on the data if that is higher. */
static const double SMOOTH_COURANT = 0.6;
/* A step may exceed its limit by this factor, so that small oscillations do not force a step
 * chosen right at the limit to be divided. */
static const double LIMIT_SLACK = 1.1;
