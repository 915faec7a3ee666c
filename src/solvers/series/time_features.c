/* Each function is judged alone, since a pulse may be the difference of two steps. A step shows in
 * its values at the nodes. A peak may not, but shows in its enclosure by interval arithmetic. */
#include "solvers/series/time_features.h"

#include "base/numeric.h"
#include "expr/interval.h"

/* A function is resolved if its last Legendre coefficients are below this share of its values, and
 * its enclosure is within this factor of them. */
static const double TAIL_SHARE = 1e-3, ENCLOSURE_FACTOR = 100;
/* Values below this are the tail of a peak that lies elsewhere. */
static const double NEGLIGIBLE = 1e-18;

struct time_features {
    expr_schedule list;
    size_t *places, count; /* of the functions */
    interval *values;
    double (*samples)[MOST_NODES];
};

time_features *time_features_new(const bg_problem *problem, arena *memory) {
    time_features *f = arena_alloc(memory, 1, sizeof *f);
    if (!f || !expr_schedule_make(&problem->graph, &problem->rate, 1, memory, &f->list))
        return NULL;
    f->places = arena_alloc(memory, f->list.count, sizeof *f->places);
    for (size_t i = 0; f->places && i < f->list.count; i++) {
        const expr_node *node = &f->list.nodes[i];
        if (node->op >= OP_FIRST_FUNCTION && (node->variables & ~(unsigned)USES_X) == USES_T)
            f->places[f->count++] = i;
    }
    f->values = arena_alloc(memory, f->list.count, sizeof *f->values);
    f->samples = arena_alloc(memory, f->count, sizeof *f->samples);
    return memory->failed ? NULL : f;
}

static void evaluate(time_features *f, double x, double from, double to) {
    interval_evaluate(&f->list, (interval[VAR_KINDS]){[VAR_X] = {x, x}, [VAR_T] = {from, to}},
                      f->values);
}

bool time_features_are_seen(time_features *f, const basis *rule, double x, double from, double to) {
    if (f->count == 0)
        return true;
    for (size_t j = 0; j < rule->n; j++) {
        double t = from + (to - from) * (1 + rule->nodes[j]) / 2;
        evaluate(f, x, t, t);
        for (size_t i = 0; i < f->count; i++)
            f->samples[i][j] = f->values[f->places[i]].low;
    }
    evaluate(f, x, from, to);
    for (size_t i = 0; i < f->count; i++) {
        expr_op op = f->list.nodes[f->places[i]].op;
        interval whole = f->values[f->places[i]];
        double seen = max_abs(f->samples[i], rule->n) + NEGLIGIBLE;
        /* A root is never resolved where it starts, and the integrand's own values show that. */
        if (op != OP_SQRT && op != OP_LOG &&
            (basis_tail(rule, f->samples[i]) > TAIL_SHARE * seen ||
             larger(-whole.low, whole.high) > ENCLOSURE_FACTOR * seen))
            return false;
    }
    return true;
}
