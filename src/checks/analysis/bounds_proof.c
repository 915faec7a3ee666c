/* Branch and bound. A box is settled once an enclosure of the new value on it is within the bound:
 * the plain interval value, or the mean-value form G(centre) + G'(box) (box - centre). A coordinate
 * in which the new value is monotone is fixed at its worse end. Without that, no box around a flat
 * state on the bound would ever be settled. Any other box is halved. */
#include "checks/analysis/bounds_proof.h"

#include "base/numeric.h"
#include "expr/interval.h"
#include "expr/transform.h"

/* The bounds are proved to within this share of their size, since a flat state on one of them is
 * mapped to itself only up to rounding. */
static const double SLACK = 1e-11;

/* The interval operations that one bound may take, and the most halvings of a box. */
static const double MOST_WORK = 2e6;
enum { DEEPEST = 160 };

typedef struct box {
    interval sides[MOST_COORDINATES];
} box;

typedef struct prover {
    const update_map *map;
    expr slopes[MOST_COORDINATES];
    expr_schedule value_list, slope_list;
    interval variables[FORMULA_VARIABLES], *values;
    double direction, limit, work; /* direction times the new value must not pass the limit */
    double *witness;
} prover;

static bool evaluate(prover *p, const expr_schedule *list, const box *in) {
    for (size_t i = 0; i < p->map->count; i++)
        p->variables[p->map->variables[i]] = in->sides[i];
    p->work += (double)list->count;
    return interval_evaluate(list, p->variables, p->values);
}

/* Direction times the value of `e`, which has just been evaluated. */
static interval directed(const prover *p, const expr_schedule *list, expr e) {
    interval value = p->values[list->places[e]];
    return p->direction > 0 ? value : (interval){-value.high, -value.low};
}

/* Sets the slopes, and returns whether the box has shrunk to one of its faces. */
static bool fix_monotone_sides(prover *p, box *in, interval slopes[MOST_COORDINATES]) {
    bool shrank = false;
    evaluate(p, &p->slope_list, in);
    for (size_t i = 0; i < p->map->count; i++) {
        interval *side = &in->sides[i];
        slopes[i] = directed(p, &p->slope_list, p->slopes[i]);
        if (side->low < side->high && (slopes[i].low >= 0 || slopes[i].high <= 0)) {
            side->low = side->high = slopes[i].low >= 0 ? side->high : side->low;
            shrank = true;
        }
    }
    return shrank;
}

/* The side along which the new value may change the most; map->count if the box is a point. */
static size_t side_to_halve(const prover *p, const box *in, const interval *slopes) {
    size_t widest = p->map->count;
    double most = 0;
    for (size_t i = 0; i < p->map->count; i++) {
        double width = in->sides[i].high - in->sides[i].low,
               change = slopes ? width * (slopes[i].high - slopes[i].low +
                                          fabs(slopes[i].low + slopes[i].high))
                               : width / (p->map->high[i] - p->map->low[i]);
        if (change > most) {
            most = change;
            widest = i;
        }
    }
    return widest;
}

static proof_outcome settle(prover *p, box in, int depth) {
    const update_map *map = p->map;
    interval slopes[MOST_COORDINATES];
    bool has_slopes;
    do {
        bool is_continuous = evaluate(p, &p->value_list, &in);
        double highest = directed(p, &p->value_list, map->update).high;
        if (highest <= p->limit)
            return PROVED;
        has_slopes = is_continuous && !isnan(highest);
    } while (has_slopes && fix_monotone_sides(p, &in, slopes));

    box centre = in;
    for (size_t i = 0; i < map->count; i++)
        p->witness[i] = centre.sides[i].low = centre.sides[i].high =
            (in.sides[i].low + in.sides[i].high) / 2;
    evaluate(p, &p->value_list, &centre);
    interval enclosure = directed(p, &p->value_list, map->update);
    if (enclosure.low > p->limit)
        return REFUTED;
    for (size_t i = 0; has_slopes && i < map->count; i++) {
        interval offset = interval_add(in.sides[i], (interval){-p->witness[i], -p->witness[i]});
        enclosure = interval_add(enclosure, interval_multiply(slopes[i], offset));
    }
    if (has_slopes && enclosure.high <= p->limit)
        return PROVED;

    size_t side = side_to_halve(p, &in, has_slopes && !isnan(enclosure.high) ? slopes : NULL);
    if (side == map->count || depth == DEEPEST || p->work > MOST_WORK)
        return UNDECIDED;
    box lower = in;
    lower.sides[side].high = in.sides[side].low = centre.sides[side].low;
    proof_outcome outcome = settle(p, lower, depth + 1);
    return outcome == PROVED ? settle(p, in, depth + 1) : outcome;
}

proof_outcome prove_bounds(difference_scheme *s, const update_map *map, double dt,
                           double witness[MOST_COORDINATES]) {
    prover p = {.map = map, .witness = witness};
    box whole = {0};
    for (size_t i = 0; i < map->count; i++) {
        p.slopes[i] = expr_derivative(&s->graph, map->update, map->variables[i]);
        whole.sides[i] = (interval){map->low[i], map->high[i]};
    }
    p.variables[VAR_DX] = (interval){s->problem->h, s->problem->h};
    p.variables[VAR_DT] = (interval){dt, dt};
    if (!expr_schedule_make(&s->graph, &map->update, 1, &s->memory, &p.value_list) ||
        !expr_schedule_make(&s->graph, p.slopes, map->count, &s->memory, &p.slope_list))
        return UNDECIDED;
    p.values = arena_alloc(&s->memory, p.value_list.count + p.slope_list.count, sizeof *p.values);
    proof_outcome outcome = p.values ? PROVED : UNDECIDED;
    for (int side = 0; side < 2 && outcome == PROVED; side++) {
        p.direction = side ? 1 : -1;
        p.limit = p.direction * map->bounds[side] + SLACK * map->size;
        p.work = 0;
        outcome = settle(&p, whole, 0);
    }
    return outcome;
}
