/* The content increases with u, so Newton's method can be safeguarded by a bracket. Only the few
 * nodes at a shock need many iterations, so each pass packs together the nodes that have not
 * converged. */
#include "solvers/grid/weno/content.h"

#include "base/numeric.h"

enum { BLOCK = 256, MOST_ITERATIONS = 300 };

/* The tolerance on Newton's residual, as a fraction of the largest content. */
static const double ROUNDING = 4e-15;

struct weno_content {
    const march *m;
    expr_program *program; /* the content and the capacity */
    double least_u, greatest_u;
};

weno_content *weno_content_new(march *m, const conservation_law *law) {
    expr_layout layout = {.set = m->problem->policy.set, .uniform = USES_T};
    weno_content c = {
        m, expr_compile(&m->graph, (expr[]){law->content, law->capacity}, 2, layout, m->memory),
        law->least_u, law->greatest_u};
    return arena_copy(m->memory, &c, 1, sizeof c);
}

static void evaluate(weno_content *c, const double *x, const double *u, double t, size_t count,
                     double *content, double *capacity) {
    expr_run(c->program, (const double *[VAR_KINDS]){[VAR_X] = x, [VAR_T] = &t, [VAR_U] = u}, count,
             (double *[]){content, capacity});
}

void weno_content_of(weno_content *c, const double *u, double t, double *content) {
    evaluate(c, c->m->x, u, t, c->m->problem->intervals + 1, content, NULL);
}

typedef struct bracket {
    size_t node;
    double low, high;
} bracket;

/* Narrows the bracket with `u`, whose content is too high by `excess`, and returns the next
 * guess. Bisects if `halve` is set or the Newton step leaves the bracket. */
static double safeguarded_newton_step(bracket *b, double u, double excess, double capacity,
                                      bool halve) {
    *(excess < 0 ? &b->low : &b->high) = u;
    double next = u - excess / capacity;
    if (isfinite(b->high - b->low))
        return !halve && next > b->low && next < b->high ? next : b->low + (b->high - b->low) / 2;
    return isfinite(next) ? next : u - excess;
}

static void invert_block(weno_content *c, const double *content, double t, size_t first,
                         size_t count, double allowed, double *u) {
    bracket active[BLOCK];
    double x[BLOCK], guess[BLOCK], found[BLOCK], capacity[BLOCK];
    for (size_t i = 0; i < count; i++)
        active[i] = (bracket){first + i, c->least_u, c->greatest_u};
    for (int iteration = 0; iteration < MOST_ITERATIONS && count > 0; iteration++) {
        for (size_t i = 0; i < count; i++) {
            x[i] = c->m->x[active[i].node];
            guess[i] = u[active[i].node];
        }
        evaluate(c, x, guess, t, count, found, capacity);
        size_t kept = 0;
        for (size_t i = 0; i < count; i++) {
            bracket b = active[i];
            double excess = found[i] - content[b.node];
            if (fabs(excess) <= allowed)
                continue;
            /* Newton's method can cycle near an infinite capacity, so every eighth step bisects. */
            u[b.node] = isnan(excess) ? NAN
                                      : safeguarded_newton_step(&b, guess[i], excess, capacity[i],
                                                                iteration % 8 == 7);
            if (fabs(u[b.node] - guess[i]) > 0)
                active[kept++] = b;
        }
        count = kept;
    }
    for (size_t i = 0; i < count; i++)
        u[active[i].node] = NAN;
}

void weno_content_invert(weno_content *c, const double *content, double t, size_t first, size_t end,
                         double *u) {
    double allowed = ROUNDING * max_abs(content + first, end - first);
    for (; first < end; first += BLOCK)
        invert_block(c, content, t, first, end - first < BLOCK ? end - first : BLOCK, allowed, u);
}
