/* A problem that is not single (see problem.h), reduced to a form that is of first order in time
 * and at most second order in x. docs/systems.md gives the method.
 *
 * Its components are the user's unknowns and some added ones. Field c obeys
 *
 *   0 = E_c(x, t, y, y_x, y_t, y_xt, r),   r_k = d_dx(q_k(x, t, y, y_x, y_t, y_xt)),
 *
 * where y stands for every field, and the q_k are the fluxes. All of these may also use the
 * scalars, their rates, and functionals. E is linear in the rates, and need have none. */
#pragma once

#include "problem/problem.h"

#include <stdint.h>

/* In `equation` and `integrands`, the divergence r_k is the variable EXPR_INDEXED(VAR_DIVERGENCE,
 * k). VAR_LIFT is 0 but on the two end nodes of an element, where it is the outward normal over the
 * node's quadrature weight. */
enum { VAR_DIVERGENCE = VAR_UXX, VAR_LIFT = VAR_M };

enum { USES_RATE = USES_UT | USES_UXT | EXPR_BIT(VAR_SCALAR_T) };

#define NO_INDEX SIZE_MAX

typedef enum component_role {
    ROLE_UNKNOWN,
    ROLE_RATE,      /* u_t, of an unknown that has u_tt */
    ROLE_CURVATURE, /* u_xx, of one that has u_xxx or u_xxxx */
    ROLE_TRACE,     /* u_x with one value on each edge, which a third derivative needs */
} component_role;

typedef struct component {
    component_role role;
    size_t unknown; /* the one that it stands for, or derives from */
    expr start;     /* at t = 0; EXPR_NAN if there is none */
    /* The start is data. Otherwise constraints determine it, and `start` is only a guess. */
    bool is_given;
    bool has_rate; /* its derivative in time appears somewhere */
    expr equation; /* the one that determines it */
    expr expanded; /* the same, with derivatives in place of r */

    /* The rest is for fields. */
    int order; /* how many boundary conditions its equation takes, over both ends */
    /* It may jump between elements, and its equation holds on both sides of an edge. */
    bool is_local;
    /* The flux of its highest derivative, or NO_INDEX. */
    size_t main_flux;
    /* What a condition at an end corrects: usually its slope. */
    int end_variable;
    /* Conditions are imposed through the flux, as in Galerkin's method. An equation that does not
     * dissipate needs that to be stable. */
    bool is_weak;
    /* Its equation has no value at that end, as on an axis; or its highest derivative vanishes. */
    bool is_singular[2], is_degenerate[2];
    /* Fields of one `group` can serve each other's conditions. Those of one `block` are coupled
     * both ways through their first derivatives, so that they share their characteristics. Each is
     * the index of the first such field. */
    size_t group, block;
    bool is_coupled; /* its block has others */
    /* A first-order equation with no rate takes its condition at either end. This is the end that
     * the spec chose, and otherwise -1. */
    int condition_side;
    /* Near a point, y_t = diffusion y_xx + speed y_x + growth y + ... The speed says which side is
     * upwind, and is 0 where there is no one such side. */
    expr diffusion, speed, growth;
} component;

/* The coefficient of a derivative of field `column` in the equation of field `row`. */
typedef struct coefficient {
    size_t row, column;
    int in_space;
    bool is_rate;
} coefficient;

typedef struct coefficient_list {
    coefficient *items;
    expr *values;
    size_t count;
} coefficient_list;

typedef struct expr_list {
    expr *items;
    size_t count;
} expr_list;

/* The components that were added for an unknown, or 0 where there is none. */
typedef struct added_components {
    size_t rate, curvature;
    /* The curvature's component is this times u_xx, so as to be continuous where a beam's stiffness
     * jumps. */
    expr stiffness;
} added_components;

typedef struct pde_system {
    expr *written; /* the user's equations, with any manufactured source */
    /* The user's unknowns come first in both lists. */
    component *fields, *scalars;
    size_t field_count, scalar_count;
    added_components added[MOST_UNKNOWNS];
    expr_list fluxes;
    /* The equations and conditions use this many of the problem's functionals, which come first. */
    size_t functional_count;
    expr *integrands;              /* of each of those that is an integral */
    expr_list conditions[2];       /* each is 0 when it holds */
    coefficient_list coefficients; /* of the expanded equations of the fields */
    /* An element's inner nodes would not determine a constraint of first order at an even degree.
     */
    bool needs_odd_degree;
    /* The equations differentiate a jump where no flux holds it, which only weno5 can take. */
    bool loses_jump;
} pde_system;

/* Fields are numbered first, and then scalars. */
static inline component *system_component(const pde_system *system, size_t index) {
    return index < system->field_count ? &system->fields[index]
                                       : &system->scalars[index - system->field_count];
}

static inline size_t system_size(const pde_system *system) {
    return system->field_count + system->scalar_count;
}

static inline derivative component_value(const pde_system *system, size_t index) {
    bool is_scalar = index >= system->field_count;
    return (derivative){index - (is_scalar ? system->field_count : 0), is_scalar, 0, 0};
}

static inline size_t component_index(const pde_system *system, derivative d) {
    return d.of + (d.of_scalar ? system->field_count : 0);
}

static inline const char *component_name(const bg_problem *problem, size_t index) {
    return problem->names.unknowns[system_component(problem->system, index)->unknown];
}
