/* Evaluates an expression at chosen values of u, at a few places and times, to learn how the
 * equation behaves before it is solved. */
#pragma once

#include "expr/program.h"
#include "problem/coefficient_bounds.h"

/* Two more variables, which the adaptive solver's regularisation brings into the equation: the
 * least diffusivity allowed, and the distance in u within which a singular term is smoothed. */
enum { VAR_VISCOSITY = VAR_K, VAR_ROUNDING = VAR_KNOWN };

typedef struct prober {
    const bg_problem *problem;
    expr_graph *g; /* a copy of the problem's graph */
    arena *memory;
    double least_u, greatest_u; /* of the data */
    double size;                /* their largest |u|, or 1 if that is 0 */
} prober;

prober prober_for(const bg_problem *problem, const coefficient_bounds *data, expr_graph *g,
                  arena *memory);

/* Returns NULL, with the arena failed, when memory runs out. Probing a NULL program gives NaN. */
expr_program *probe_compile(const prober *p, expr e);

typedef struct probed {
    double least, greatest; /* over the places and times; NaN if any value is */
    bool all_positive, any_positive;
} probed;

/* Evaluates at u, with u_x = `slope`, u_xx = 0 and a negligible VAR_ROUNDING. */
probed probe(const prober *p, expr_program *program, double u, double slope);

/* Returns the probed value of largest magnitude, at a slope that is typical of the data. */
double probe_value(const prober *p, expr_program *program, double u);

static inline double probe_slope(const prober *p) {
    return 0.7 * p->size / problem_length(p->problem);
}
