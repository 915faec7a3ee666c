/* Finds the quantities of a system that must not become negative, such as density, depth and
 * pressure. They are those that the equations divide by or take a root of, and those whose change
 * of sign would make the wave speeds complex. */
#pragma once

#include "solvers/grid/weno/system_law.h"

enum { MOST_POSITIVE = 2 * MOST_UNKNOWNS };

typedef struct positive_quantity {
    expr node;   /* as it stands in the equations */
    double sign; /* it is sign * node that is positive */
    /* That product, raised by the most that rounding may have lowered it. */
    expr margin;
    /* For a divisor, a radicand or an unknown, the level at which a node counts as dry. Otherwise
     * 0. */
    double dry_level;
    /* Below this higher level, speeds and sources that divide by it need special care. */
    double thin_level;
} positive_quantity;

typedef struct positive_list {
    positive_quantity items[MOST_POSITIVE];
    size_t count;
} positive_list;

/* If memory runs out, the probe's arena says so. */
void positivity_find(const system_probe *p, const system_law *law, positive_list *found);

/* The place in the list of unknown j, if `e` takes a root of it or divides by it. Otherwise the
 * list's count. */
size_t singular_unknown(expr_graph *g, const positive_list *list, size_t j, expr e);

/* These make an expression finite at a dry state. The first changes only what its divisions and
 * roots see. The second evaluates all of it at the dry level, as suits a derivative. */
expr with_safe_divisors(expr_graph *g, const positive_list *list, expr e);
expr above_dry_levels(expr_graph *g, const positive_list *list, expr e);
