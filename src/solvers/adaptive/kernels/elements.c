/* The element_kernels of elements.h. This file is compiled once per instruction set. */
#include "solvers/adaptive/kernels/elements.h"
#include "base/arena.h"
#include "base/numeric.h"
#include "solvers/adaptive/kernels/lanes.h"

#include <float.h>
#include <string.h>

/* The differentiation matrix is antisymmetric about its centre, so working on sums and
 * differences of mirrored nodes halves the work. The first value is subtracted from all, so that
 * a large constant costs no accuracy. */
SPECIALISED void differentiate_halves(const element_system *s, const double *values,
                                      double *derivative, size_t half) {
    const basis *b = s->basis;
    size_t n = b->n;
    for (size_t block = s->first_block; block < s->end_block; block++) {
        const vec *u = (const vec *)values + block * n;
        vec *out = (vec *)derivative + block * n, scale = ((const vec *)s->scale)[block];
        vec sums[MOST_NODES / 2], differences[MOST_NODES / 2];
        for (size_t j = 0; j < half; j++) {
            sums[j] = (u[j] - u[0]) + (u[n - 1 - j] - u[0]);
            differences[j] = u[j] - u[n - 1 - j];
        }
        for (size_t i = 0; i < half; i++) {
            vec odd = b->of_sums[i][0] * sums[0], even = b->of_differences[i][0] * differences[0];
            for (size_t j = 1; j < half; j++) {
                odd += b->of_sums[i][j] * sums[j];
                even += b->of_differences[i][j] * differences[j];
            }
            out[n - 1 - i] = scale * (even - odd);
            out[i] = scale * (even + odd);
        }
    }
}

/* Each size has its own copy of the loop, so that an element stays in registers. */
static void differentiate(const element_system *s, const double *values, double *derivative) {
#define HALF(half)                                                                                 \
    case half:                                                                                     \
        differentiate_halves(s, values, derivative, half);                                         \
        break
    _Static_assert(LEAST_NODES == 8 && MOST_NODES == 18, "a case for each size");
    switch ((s->basis->n + 1) / 2) {
        HALF(4);
        HALF(5);
        HALF(6);
        HALF(7);
        HALF(8);
        HALF(9);
    default:
        __builtin_unreachable();
    }
}

SPECIALISED vec weigh(const double weights[STAGES], const vec v[STAGES]) {
    return (weights[0] * v[0] + weights[1] * v[1]) + (weights[2] * v[2] + weights[3] * v[3]) +
           weights[4] * v[4];
}

/* These two work on whole twins, for which every array has room. */
static void combine(const double (*matrix)[STAGES], size_t rows, double scale, bool adding,
                    double *const in[STAGES], double *const out[], index_range range) {
    const double *from[STAGES];
    memcpy(from, in, sizeof from);
    for (size_t i = 0; i < rows; i++) {
        twin weights[STAGES];
        for (size_t j = 0; j < STAGES; j++)
            weights[j] = twin_all(scale * matrix[i][j]);
        twin *sums = (twin *)out[i];
        for (size_t k = range.start / TWIN_VALUES; k * TWIN_VALUES < range.end; k++) {
            twin v[STAGES];
            for (size_t j = 0; j < STAGES; j++)
                v[j] = twin_times(weights[j], ((const twin *)from[j])[k]);
            twin sum = twin_plus(twin_plus(twin_plus(v[0], v[1]), twin_plus(v[2], v[3])), v[4]);
            sums[k] = adding ? twin_plus(sums[k], sum) : sum;
        }
    }
}

static void add(const double *a, const double *b, double *sum, index_range range) {
    for (size_t k = range.start / TWIN_VALUES; k * TWIN_VALUES < range.end; k++)
        ((twin *)sum)[k] = twin_plus(((const twin *)a)[k], ((const twin *)b)[k]);
}

/* The largest |value| so far, and a sum that is 0 until any value is not finite, and then NaN. */
typedef struct peak {
    vec size, nan_flag;
} peak;

SPECIALISED void raise_peak(peak *so_far, const vec *value) {
    vec size = magnitude(*value);
    so_far->size = choose(size > so_far->size, size, so_far->size);
    so_far->nan_flag += 0 * size;
}

static void raise_to_largest(const element_system *s, const double *values, double *largest) {
    size_t n = s->basis->n;
    for (size_t block = s->first_block; block < s->end_block; block++) {
        peak found = {((vec *)largest)[block], {0}};
        for (size_t i = 0; i < n; i++)
            raise_peak(&found, (const vec *)values + block * n + i);
        ((vec *)largest)[block] = found.size + found.nan_flag;
    }
}

static void correct(const element_system *s, double *const modes[STAGES],
                    double *const stages[STAGES], double *largest) {
    size_t n = s->basis->n;
    for (size_t block = s->first_block; block < s->end_block; block++) {
        peak found = {{0}, {0}};
        for (size_t k = block * n; k < (block + 1) * n; k++) {
            vec v[STAGES];
            for (size_t j = 0; j < STAGES; j++)
                v[j] = ((const vec *)modes[j])[k];
            for (size_t i = 0; i < STAGES; i++) {
                vec change = weigh(radau.from_modes[i], v);
                ((vec *)stages[i])[k] += change;
                raise_peak(&found, &change);
            }
        }
        ((vec *)largest)[block] = found.size + found.nan_flag;
    }
}

static void integrate(const element_system *s, const double *u, const double *change,
                      double *firsts, double *squares) {
    size_t n = s->basis->n;
    for (size_t block = s->first_block; block < s->end_block; block++) {
        vec first = {0}, square = {0};
        for (size_t i = 0, at = block * n; i < n; i++, at++) {
            vec value =
                change ? ((const vec *)u)[at] + ((const vec *)change)[at] : ((const vec *)u)[at];
            first += s->basis->weights[i] * value;
            square += s->basis->weights[i] * value * value;
        }
        ((vec *)firsts)[block] = first;
        ((vec *)squares)[block] = square;
    }
}

/* Adds s (q_R - q_L) to the equation of each edge. Near a steady state the difference is small, and
 * taking it first keeps it exact. An edge between spans gets a term from each side instead. */
static void add_flux_jumps(const element_system *s, const flux_use *use, const double *flux,
                           double *equations) {
    size_t n = s->basis->n,
           last = s->end_block * LANES < s->count ? s->end_block * LANES - 1 : s->count - 1,
           last_node = node_index(n, last, n - 1);
    bool is_ring = s->is_periodic && s->first_block == 0 && last + 1 == s->count;
    vec before = {0, 0, 0, is_ring ? flux[last_node] : 0};
    for (size_t block = s->first_block; block < s->end_block; block++) {
        const vec *q = (const vec *)flux + block * n;
        vec penalty = ((const vec *)use->penalties[0])[block],
            jump = q[0] - __builtin_shufflevector(before, q[n - 1], 3, 4, 5, 6);
        /* At an end of the domain the penalty is 0, and the flux need not be finite. */
        ((vec *)equations)[block * n] += choose(penalty != 0, penalty * jump, penalty);
        before = q[n - 1];
    }
    if (!is_ring && use->penalties[1][last] != 0)
        equations[last_node] += use->penalties[1][last] * flux[last_node];
}

static void weigh_ends(const element_system *s, const double *const fluxes[], double *equations,
                       size_t stride) {
    size_t n = s->basis->n;
    const flux_use *use = s->uses;
    for (size_t c = 0; c < s->fields; c++, equations += stride) {
        bool is_joined = s->edge_weights[c][0];
        for (size_t block = s->first_block; is_joined && block < s->end_block; block++)
            for (size_t side = 0, node = block * n; side < 2; side++, node += n - 1)
                ((vec *)equations)[node] *= ((const vec *)s->edge_weights[c][side])[block];
        for (; use < s->uses + s->use_count && use->row == c; use++)
            if (is_joined)
                add_flux_jumps(s, use, fluxes[use->flux], equations);
        mask used = (mask){0, 1, 2, 3} < (int64_t)(s->count % LANES);
        vec *last = (vec *)equations + (s->end_block - 1) * n;
        for (size_t i = 0; s->end_block * LANES > s->count && i < n; i++)
            last[i] = choose(used, last[i], (vec){0});
    }
}

static void drop_infinite(double *values, index_range range) {
    for (vec *each = (vec *)(values + range.start); each < (vec *)(values + range.end); each++)
        *each = choose(magnitude(*each) <= DBL_MAX, *each, (vec){0});
}

static void extremes(const element_system *s, const double *values, double *least,
                     double *greatest) {
    size_t n = s->basis->n;
    for (size_t block = s->first_block; block < s->end_block; block++) {
        vec low = INFINITY + (vec){0}, high = -low;
        for (const vec *each = (const vec *)values + block * n, *end = each + n; each < end;
             each++) {
            low = choose(*each < low, *each, low);
            high = choose(*each > high, *each, high);
        }
        ((vec *)least)[block] = low;
        ((vec *)greatest)[block] = high;
    }
}

static void tails(const element_system *s, const double *values, double *out) {
    const basis *b = s->basis;
    size_t n = b->n;
    for (size_t block = s->first_block; block < s->end_block; block++) {
        const vec *u = (const vec *)values + block * n;
        vec last = {0}, before = {0};
        for (size_t i = 1; i < n; i++) {
            last += b->to_legendre[n - 1][i] * (u[i] - u[0]);
            before += b->to_legendre[n - 2][i] * (u[i] - u[0]);
        }
        ((vec *)out)[block] = magnitude(last) + magnitude(before);
    }
}

/* Lagrange's formula, with the product over the other nodes built up as in Horner's rule, so that
 * nothing is divided. The first value is subtracted from all, as in `differentiate`. */
static void interpolate(const basis *b, const double *values, double *points, size_t count) {
    double weighted[MOST_NODES];
    for (size_t i = 1; i < b->n; i++)
        weighted[i] = b->lagrange[i] * (values[i] - values[0]);
    for (size_t k = 0; k < count; k += LANES) {
        vec x, sum = {0};
        memcpy(&x, points + k, sizeof x);
        vec product = x - b->nodes[0];
        for (size_t i = 1; i < b->n; i++) {
            vec gap = x - b->nodes[i];
            sum = sum * gap + weighted[i] * product;
            product *= gap;
        }
        sum += values[0];
        memcpy(points + k, &sum, sizeof sum);
    }
}

enum { GROUP = 4 * LANES };

/* Clenshaw's recurrence, from (k + 1) P_(k+1) = (2k + 1) x P_k - k P_(k-1). */
SPECIALISED void sum_group(const double *coefficients, size_t terms, double points[GROUP]) {
#define TERM(k)                                                                                    \
    { (2 * (k) + 1.0) / ((k) + 1), ((k) + 1.0) / ((k) + 2) }
#define SIX_TERMS(k)                                                                               \
    TERM(k), TERM((k) + 1), TERM((k) + 2), TERM((k) + 3), TERM((k) + 4), TERM((k) + 5)
    static const double factors[][2] = {SIX_TERMS(0), SIX_TERMS(6), SIX_TERMS(12)};
    _Static_assert(COUNT_OF(factors) == MOST_NODES, "a pair for each term");
    enum { VECTORS = GROUP / LANES };
    vec x[VECTORS], last[VECTORS] = {0}, later[VECTORS] = {0};
    memcpy(x, points, sizeof x);
    for (size_t k = terms; k-- > 0;) {
        for (size_t i = 0; i < VECTORS; i++) {
            vec value =
                (coefficients[k] - factors[k][1] * later[i]) + factors[k][0] * x[i] * last[i];
            later[i] = last[i];
            last[i] = value;
        }
    }
    memcpy(points, last, sizeof last);
}

static void sum_legendre(const double *coefficients, size_t terms, double *points, size_t count) {
    for (; count >= GROUP; points += GROUP, count -= GROUP)
        sum_group(coefficients, terms, points);
    if (count == 0)
        return;
    double rest[GROUP] = {0};
    memcpy(rest, points, count * sizeof *points);
    sum_group(coefficients, terms, rest);
    memcpy(points, rest, count * sizeof *points);
}

const element_kernels ISA_NAMED(element_kernels) = {
    differentiate, combine,       add,      correct, raise_to_largest, integrate,
    weigh_ends,    drop_infinite, extremes, tails,   interpolate,      sum_legendre};
