/* The content rises with u, so Newton's method can be kept within a bracket. The few nodes at a
 * shock need many iterations, so those still to converge are packed together. */
#include "solvers/grid/weno/content.h"

#include "base/numeric.h"

enum { BLOCK = 256, MOST_ITERATIONS = 300 };

/* As a share of the largest content: what may be left of Newton's residual. */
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
    expr_run(c->program, (const double *[EXPR_VARIABLES]){[VAR_X] = x, [VAR_T] = &t, [VAR_U] = u},
             count, (double *[]){content, capacity});
}

void weno_content_of(weno_content *c, const double *u, double t, double *content) {
    evaluate(c, c->m->x, u, t, c->m->problem->intervals + 1, content, NULL);
}

typedef struct bracket {
    size_t node;
    double low, high;
} bracket;

/* The next guess after `u`, which has too much content by `excess`. */
static double improve(bracket *b, double u, double excess, double capacity, bool halve) {
    *(excess < 0 ? &b->low : &b->high) = u;
    double next = u - excess / capacity;
    if (isfinite(b->high - b->low))
        return !halve && next > b->low && next < b->high ? next : b->low + (b->high - b->low) / 2;
    return isfinite(next) ? next : u - excess;
}

static void invert_block(weno_content *c, const double *content, double t, size_t first,
                         size_t count, double allowed, double *u) {
    bracket open[BLOCK];
    double x[BLOCK], guess[BLOCK], found[BLOCK], capacity[BLOCK];
    for (size_t i = 0; i < count; i++)
        open[i] = (bracket){first + i, c->least_u, c->greatest_u};
    for (int iteration = 0; iteration < MOST_ITERATIONS && count > 0; iteration++) {
        for (size_t i = 0; i < count; i++) {
            x[i] = c->m->x[open[i].node];
            guess[i] = u[open[i].node];
        }
        evaluate(c, x, guess, t, count, found, capacity);
        size_t kept = 0;
        for (size_t i = 0; i < count; i++) {
            bracket b = open[i];
            double excess = found[i] - content[b.node];
            if (fabs(excess) <= allowed)
                continue;
            /* About an infinite capacity Newton's method can circle, so some steps halve. */
            u[b.node] = isnan(excess)
                            ? NAN
                            : improve(&b, guess[i], excess, capacity[i], iteration % 8 == 7);
            if (fabs(u[b.node] - guess[i]) > 0)
                open[kept++] = b;
        }
        count = kept;
    }
    for (size_t i = 0; i < count; i++)
        u[open[i].node] = NAN;
}

void weno_content_invert(weno_content *c, const double *content, double t, size_t first, size_t end,
                         double *u) {
    double allowed = ROUNDING * max_abs(content + first, end - first);
    for (; first < end; first += BLOCK)
        invert_block(c, content, t, first, end - first < BLOCK ? end - first : BLOCK, allowed, u);
}
