#include "solvers/adaptive/equation/unknown.h"

#include "base/arena.h"
#include "base/numeric.h"
#include "expr/transform.h"

static double signed_power(double value, double power) {
    return copysign(portable_pow(fabs(value), power), value);
}

double unknown_from_u(const unknown_map *map, double u) {
    return unknown_is_mapped(map) ? signed_power((u - map->level) / map->scale, 1 / map->power) : u;
}

double unknown_to_u(const unknown_map *map, double w) {
    return unknown_is_mapped(map) ? map->level + map->scale * signed_power(w, map->power) : w;
}

double unknown_slope_at(const unknown_map *map, double w) {
    return map->scale * map->power * portable_pow(fabs(w), map->power - 1);
}

/* u is kept from the level by the first share of the scale, or the second of the level itself.
 * Less risks underflow, or a u that rounds to the level; more alters the equation. */
static const double LEAST_DISTANCE = 1e-60, LEVEL_ROUNDING = 1e-14;

/* Builds a formula in w, which may use `size` for |w|. `size` is kept just above 0, where the
 * equation in w is 0/0, and large enough for u to differ from the level. */
static expr in_terms_of_w(const unknown_map *map, expr_graph *g, const char *source, expr value) {
    double least_share = larger(LEAST_DISTANCE, LEVEL_ROUNDING * fabs(map->level) / map->scale);
    expr w = expr_variable(g, VAR_U),
         least = expr_constant(g, portable_pow(least_share, 1 / map->power));
    const binding names[] = {
        {"w", w},
        {"size", expr_binary(g, OP_MAX, expr_call(g, OP_ABS, w), least)},
        {"level", expr_constant(g, map->level)},
        {"scale", expr_constant(g, map->scale)},
        {"power", expr_constant(g, map->power)},
        {"value", value},
        {NULL, 0},
    };
    return formula(g, source, names);
}

expr unknown_of_value(const unknown_map *map, expr_graph *g, expr value) {
    const char *source = "sign(value - level)*abs((value - level)/scale)^(1/power)";
    return unknown_is_mapped(map) ? in_terms_of_w(map, g, source, value) : value;
}

expr unknown_slope(const unknown_map *map, expr_graph *g) {
    return in_terms_of_w(map, g, "scale*power*size^(power - 1)", EXPR_ZERO);
}

expr unknown_substitute(const unknown_map *map, expr_graph *g, expr e) {
    if (!unknown_is_mapped(map))
        return e;
    expr u = expr_variable(g, VAR_U), u_x = expr_variable(g, VAR_UX),
         level = expr_constant(g, map->level);
    expr distance =
        in_terms_of_w(map, g, "if(w < 0, -scale, scale)*size*size^(power - 1)", EXPR_ZERO);
    /* u - level is replaced as a whole, so that it loses no digits to cancellation. */
    const expr from[] = {expr_sub(g, u, level), expr_add(g, u, expr_neg(g, level)),
                         expr_sub(g, level, u), u, u_x},
               to[] = {distance, distance, expr_neg(g, distance), expr_add(g, level, distance),
                       expr_mul(g, unknown_slope(map, g), u_x)};
    return expr_replace(g, e, from, to, COUNT_OF(from));
}
