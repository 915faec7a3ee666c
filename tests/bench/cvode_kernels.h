/* Debian 12 builds SUNDIALS without optimisation, and most of CVODE's time then goes to its vector
 * operations and its band solver. These replace both, through SUNDIALS' own tables of operations.
 */
#pragma once

#include <sundials/sundials_linearsolver.h>

/* For a serial vector. Its clones inherit them. */
void use_tuned_operations(N_Vector vector);

/* LU without pivoting, which the matrices I - gamma J of diffusion do not need. It takes a band
 * matrix whose data are the rows that band_ode describes. */
SUNLinearSolver tuned_band_solver(SUNContext context);
