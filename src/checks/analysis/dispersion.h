/* How a frozen scheme damps and moves waves, beside how its equation does. */
#pragma once

#include "checks/analysis/linearised.h"

enum { MODIFIED_TERMS = 5, CURVE_POINTS = 33 };

/* Sets the c[p] for which a two-level scheme solves u_t = c[0] u + c[1] u_x + ... exactly, on the
 * grid. False if it has no such equation, since it changes the sign of a flat state. A
 * coefficient that rounding, or this relative error in the weights, could explain is given as 0. */
bool modified_equation(const frozen_scheme *f, double dx, double dt, double weight_error,
                       double c[MODIFIED_TERMS]);

/* For waves from the longest to two cells. Damping is the factor by which one step multiplies the
 * amplitude. Of a three-level scheme's two factors, this follows the one that is near 1 for long
 * waves. */
typedef struct wave_curves {
    double angle[CURVE_POINTS], wave_number[CURVE_POINTS];
    double damping[CURVE_POINTS], exact_damping[CURVE_POINTS];
    double phase_speed[CURVE_POINTS], exact_phase_speed[CURVE_POINTS];
} wave_curves;

void find_wave_curves(const frozen_scheme *f, double dx, double dt, wave_curves *out);
