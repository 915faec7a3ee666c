/* The search tries the corners of the box and points scattered over its faces and its inside. It
 * then climbs, one coordinate at a time, from the worst of those, from the two flat states on the
 * bounds, and from the last counterexample. That last start follows a violation down to the step at
 * which it vanishes. */
#include "checks/analysis/bounds_search.h"

#include "base/numeric.h"
#include "expr/program.h"
#include "expr/transform.h"

#include <string.h>

/* A climb tries moves of 1, 1/2, 1/4 ... of the box's side, both ways. */
enum { POINTS = 1024, MOVE_SIZES = 24, MOST_MOVES = 24 };
_Static_assert(2 * MOVE_SIZES * MOST_COORDINATES <= POINTS, "the moves are tried at once");

/* A smaller violation, as a share of the size of the bounds, may be rounding. */
static const double TOLERANCE = 1e-12;

typedef double point_list[MOST_COORDINATES][POINTS];

struct bounds_search {
    const bg_problem *problem;
    update_map map;
    expr_program *program;
    double dt;
    point_list scattered, trials;
    double results[POINTS];
    counterexample last;
    bool has_last;
    const double *inputs[FORMULA_VARIABLES];
};

static void add_coordinate(update_map *map, int variable, double low, double high) {
    map->variables[map->count] = variable;
    map->low[map->count] = low;
    map->high[map->count++] = high;
}

static update_map map_of(difference_scheme *s, const double bounds[2]) {
    const bg_problem *problem = s->problem;
    update_map map = {.update = difference_scheme_update(s, s->residual),
                      .bounds = {bounds[0], bounds[1]},
                      .size = larger(fabs(bounds[0]), fabs(bounds[1]))};
    for (int slot = FIRST_OLD_SLOT; slot < FIRST_NEW_SLOT; slot++)
        if (s->uses[slot])
            add_coordinate(&map, slot_variable(slot), bounds[0], bounds[1]);
    map.values = map.count;
    if (expr_uses(&s->graph, map.update, USES_X))
        add_coordinate(
            &map, VAR_X, problem_node(problem, problem->ends[BG_LEFT].kind <= END_ROOT),
            problem_node(problem, problem->intervals - (problem->ends[BG_RIGHT].kind <= END_ROOT)));
    if (expr_uses(&s->graph, map.update, USES_T))
        add_coordinate(&map, VAR_T, 0, problem->duration);
    return map;
}

/* The nearest value in the box, which for x is a node. */
static double into_box(const bounds_search *search, size_t i, double value) {
    const bg_problem *problem = search->problem;
    value = clamp(value, search->map.low[i], search->map.high[i]);
    return search->map.variables[i] == VAR_X
               ? problem_node(problem, (size_t)round((value - problem->domain[0]) / problem->h))
               : value;
}

static void scatter(bounds_search *search) {
    const update_map *map = &search->map;
    uint64_t random = 1;
    for (size_t point = 0; point < POINTS; point++) {
        for (size_t i = 0; i < map->count; i++) {
            random = random * UINT64_C(6364136223846793005) + UINT64_C(1442695040888963407);
            /* Half of the shares are beyond 0 or 1, and so on a face. */
            double share = point >> map->count ? (double)(random >> 11) * 0x1p-52 - 0.5
                                               : (double)(point >> i & 1);
            search->scattered[i][point] =
                into_box(search, i, (1 - share) * map->low[i] + share * map->high[i]);
        }
    }
}

bounds_search *bounds_search_new(difference_scheme *s, const double bounds[2]) {
    bounds_search *search = arena_alloc(&s->memory, 1, sizeof *search);
    if (!search)
        return NULL;
    search->problem = s->problem;
    search->map = map_of(s, bounds);
    search->program =
        expr_compile(&s->graph, &search->map.update, 1,
                     (expr_layout){.set = s->problem->policy.set, .uniform = USES_K}, &s->memory);
    search->inputs[VAR_DX] = &s->problem->h;
    search->inputs[VAR_DT] = &search->dt;
    scatter(search);
    return search->program ? search : NULL;
}

const update_map *bounds_search_map(const bounds_search *search) {
    return &search->map;
}

void bounds_search_suggest(bounds_search *search, const double at[MOST_COORDINATES]) {
    for (size_t i = 0; i < search->map.count; i++)
        search->last.at[i] = into_box(search, i, at[i]);
    search->has_last = true;
}

/* Moves `best` to the point whose new value is furthest in a direction, if any is further than its
 * own. */
static bool improve(bounds_search *search, point_list points, size_t count, double direction,
                    counterexample *best) {
    for (size_t i = 0; i < search->map.count; i++)
        search->inputs[search->map.variables[i]] = points[i];
    expr_run(search->program, search->inputs, count, (double *[]){search->results});
    size_t found = count;
    for (size_t point = 0; point < count; point++) {
        if (direction * search->results[point] > direction * best->new_value) {
            best->new_value = search->results[point];
            found = point;
        }
    }
    for (size_t i = 0; found < count && i < search->map.count; i++)
        best->at[i] = points[i][found];
    return found < count;
}

static size_t list_moves(bounds_search *search, const double *from) {
    const update_map *map = &search->map;
    size_t count = 2 * (size_t)MOVE_SIZES * map->count + 1;
    for (size_t i = 0; i < map->count; i++) {
        for (size_t point = 0; point < count; point++)
            search->trials[i][point] = from[i];
        double *own = search->trials[i] + 1 + 2 * (size_t)MOVE_SIZES * i,
               move = map->high[i] - map->low[i];
        for (int size = 0; size < MOVE_SIZES; size++) {
            *own++ = into_box(search, i, from[i] + move);
            *own++ = into_box(search, i, from[i] - move);
            move /= 2;
        }
    }
    return count;
}

static void climb(bounds_search *search, double direction, counterexample *point) {
    point->new_value = -direction * INFINITY;
    for (int move = 0; move < MOST_MOVES; move++)
        if (!improve(search, search->trials, list_moves(search, point->at), direction, point))
            break;
}

static double violation(void *context, double dt) {
    bounds_search *search = context;
    const update_map *map = &search->map;
    counterexample last = search->last;
    bool had_last = search->has_last;
    double worst = 0;
    search->dt = dt;
    for (int side = 0; side < 2; side++) {
        double direction = side ? 1 : -1;
        counterexample starts[3] = {{.new_value = -direction * INFINITY}, [2] = last};
        memcpy(starts[0].at, map->low, sizeof map->low);
        improve(search, search->scattered, POINTS, direction, &starts[0]);
        starts[1] = starts[0];
        for (size_t i = 0; i < map->values; i++)
            starts[1].at[i] = map->bounds[side];
        for (int i = 0; i < 2 + had_last; i++) {
            climb(search, direction, &starts[i]);
            double excess =
                direction * (starts[i].new_value - map->bounds[side]) / (TOLERANCE * map->size);
            if (excess > worst && excess > 1) {
                search->last = starts[i];
                search->has_last = true;
            }
            worst = fmax(worst, excess);
        }
    }
    return worst;
}

bool find_counterexample(bounds_search *search, double dt, counterexample *out) {
    bool is_found = violation(search, dt) > 1;
    *out = search->last;
    return is_found;
}

double bounded_step(bounds_search *search, step_range range) {
    return largest_step(range, violation, search);
}
