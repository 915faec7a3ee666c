/* A problem as the adaptive solver evaluates it: its equations in the form of
 * problem/system/system.h, compiled, and its properties that are known before solving. A single
 * equation is the system of size 1, in the form of form.h, and is analysed further and regularised.
 * All the solves of a run share one model. */
#pragma once

#include "checks/crossings.h"
#include "problem/condition.h"
#include "solvers/adaptive/equation/breakpoints.h"
#include "solvers/adaptive/equation/form.h"
#include "solvers/adaptive/equation/growth.h"
#include "solvers/adaptive/equation/model_part.h"
#include "solvers/adaptive/kernels/condensation.h"
#include "solvers/adaptive/kernels/elements.h"
#include "solvers/quantities.h"
#include "solvers/run.h"

/* A field, or a scalar. */
typedef struct model_component {
    component_role role;
    size_t unknown;
    bool is_given; /* it starts from data, and not from a constraint */
    /* Its start or a guess at it, or NULL; then, if it is given and the model has quantities or a
     * rule to stop, the first two derivatives of that. */
    profile *initial[3];
    double data_size; /* the largest magnitude of its data, where that is known before solving */

    /* The rest is for fields. */
    size_t joined;    /* its place among the joined fields, or NO_INDEX if it is local */
    size_t main_flux; /* or NO_INDEX */
    bool needs_slope, needs_rate_slope;
    bool diffuses;      /* its equation smooths it, so that errors on short scales decay */
    bool has_viscosity; /* diffusion is added where its own vanishes */
    bool keeps_jumps;   /* it is continuous, and nothing would smooth a jump in it */
} model_component;

/* The derivatives of the equations are followed by these, for each field. FACTOR is the coefficient
 * of the divergence of its main flux, and the rest are as in system.h. The speed is relative to the
 * mesh. */
enum { TRAIT_DIFFUSION, TRAIT_SPEED, TRAIT_GROWTH, TRAIT_FACTOR, TRAITS };

typedef struct model_functional {
    size_t integral;     /* its place among the integrals, or NO_INDEX for at(...) */
    bool is_monitored;   /* an integral whose integrand may be rougher than the fields */
    model_part at_point; /* the expression of at(...) */
    expr_program *place;
} model_functional;

typedef struct model {
    const bg_problem *problem;
    const element_kernels *kernels;
    const condensation_kernels *condensation;

    /* The state has the fields at every node, and then the border: the scalars and
     * the functionals. */
    size_t fields, joined, scalars, functionals, integrals;
    model_component *components; /* the fields, and then the scalars */
    model_functional *functional_parts;
    /* `equations` has those of the fields, and then the integrands. */
    model_part fluxes, equations, scalar_equations, conditions[2];
    /* For each flux, the variable that it is, or -1 if it is more than that. */
    int *plain_fluxes;
    bool has_plain_fluxes_only, has_lift;
    bool uses_x;     /* the equations or the fluxes do */
    bool may_move;   /* they allow for a moving mesh */
    bool may_travel; /* and for its ends to move too, round a periodic domain */

    /* The speed of a single equation, if that is constant. If it is linear too, and the mesh may
     * travel, the mesh keeps that speed from the start. Otherwise this is 0. */
    double drift;

    /* For a system: the values of its coefficients, the variables that they need, and what
     * end_mentions gives. */
    expr_program *coefficients;
    variable_list coefficient_fields;
    bool coefficients_use_x;
    bool *mentions[2];
    bool has_transport;       /* some field takes a condition only where it flows in */
    bool has_fixed_vacancies; /* the same equations give way to the conditions throughout */
    bool quantities_need_rates;

    /* For a single equation: the diffusivity with the added viscosity. NULL unless viscosity is
     * added to it. */
    expr_program *diffusivity;
    expr_program *end_values[2];  /* for its END_VALUE */
    condition *end_conditions[2]; /* for its other conditions */
    /* Detectors of poles and spikes, for the equations and each end. NULL where there can be
     * none. */
    crossings *crossings, *end_crossings[2];
    cut_list cuts; /* for evaluating expressions on a solution; set only if any will be */
    quantity_evaluator *quantities, *stop; /* NULL if the problem has none */
    unknown_map map;
    breakpoints places, times;
    admissible_range range, end_ranges[2]; /* of the equation, and of each end's condition */
    degeneracy degeneracy;
    growth_forecast growth;
    /* How quickly the boundary data change: the largest t_end^6 g^(6)/720 of the ends' given
     * values g(t). Infinite if anything else depends on t, or unless `is_polynomial`. */
    double boundary_variation;
    /* If a source or a flux starts out infinite, as t^-p, this is p. Otherwise it is 0. */
    double start_power;

    /* The rate is a polynomial of low degree in u and its derivatives, so it has no spike. */
    bool is_polynomial;
    bool linear;        /* in the unknowns, with coefficients that do not change in time */
    bool diffuses;      /* every field with data does, or has no derivative in x */
    bool varies;        /* diffusion depends on x or on the solution */
    bool varies_with_x; /* diffusion depends on x, but not on the solution */
    bool has_capacity;  /* the coefficient of r depends on u */
    /* Set only if diffusion is absent or negligible: the wave speed depends on u, or on u_x as
     * in a Hamilton-Jacobi equation. In either case the rate gets a viscosity term. */
    bool speed_uses_u, speed_uses_slope;
    /* A polynomial's overshoot at a jump would upset the equation; see space/jumps.h. */
    bool needs_ramps;
    bool has_moving_kinks; /* the equation switches at a place that moves */
    /* Kinks are expected, from moving switches, fronts or the data, so convergence is slow. */
    bool is_nonsmooth;
} model;

/* False, with the run's arena failed, when memory runs out. */
bool model_init(model *m, run *r);

/* The two ways of filling a model, and what they share. Each marks the arena if memory runs out. */
void model_build_single(model *m, const coefficient_bounds *data, part_compiler with);
void model_build_system(model *m, part_compiler with);
void model_compile_fluxes(model *m, part_compiler with, expr_list fluxes);

/* The start of a component, which must have an `initial`. */
void model_sample_initial(const model *m, size_t index, const double *x, size_t count, double *u);

static inline bool model_needs_odd_degree(const model *m) {
    return m->problem->system && m->problem->system->needs_odd_degree;
}

static inline size_t model_border(const model *m) {
    return m->scalars + m->functionals;
}

static inline size_t model_component_of(const model *m, size_t unknown) {
    derivative value = unknown_value(&m->problem->names, unknown);
    return value.of + (value.of_scalar ? m->fields : 0);
}

/* The place in the border of a scalar, its rate or a functional; NO_INDEX for any
 * other variable. */
static inline size_t model_border_place(const model *m, int variable) {
    size_t index = (size_t)(variable / EXPR_KINDS);
    return EXPR_BIT(variable) & USES_SCALAR       ? index
           : EXPR_BIT(variable) & USES_FUNCTIONAL ? m->scalars + index
                                                  : NO_INDEX;
}
