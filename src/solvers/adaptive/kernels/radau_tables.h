/* Radau IIA with five stages: order 9, L-stable.
 *
 * A step is the polynomial of degree 5 through 0 at its start and the increments z[j] at the
 * times c[j], whose slopes there match the equation. */
#pragma once

enum { STAGES = 5, SHIFTS = 3 };

typedef struct radau_tables {
    double c[STAGES];             /* the roots of P5(2c - 1) - P4(2c - 1) */
    double slope[STAGES][STAGES]; /* the polynomial's slope at c[i] is slope[i] . z/dt */
    double start_slope[STAGES];   /* and at 0 */
    /* The matrix `slope` has one real eigenvalue and two complex pairs; `shifts` holds their
     * real and imaginary parts. A "mode" is a component in the eigenbasis: mode 0 belongs to the
     * real eigenvalue, and modes 2k - 1 and 2k are the two parts for pair k. In that basis,
     * Newton's system decouples into three systems the size of the mesh. */
    double shifts[SHIFTS][2];
    double to_modes[STAGES][STAGES], from_modes[STAGES][STAGES];
} radau_tables;

extern const radau_tables radau;
