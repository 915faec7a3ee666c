#include "core/adaptive/trajectory.h"

#include "base/numeric.h"

enum { GROUP = 8 };

void trajectory_free(trajectory *path) {
    arena_free(&path->memory);
    *path = (trajectory){0};
}

/* Clenshaw's recurrence, for a group of points at once. */
static void sum_legendre(const double *coefficients, size_t terms, const double position[GROUP],
                         double sum[GROUP]) {
    double later[GROUP] = {0};
    for (size_t i = 0; i < GROUP; i++)
        sum[i] = 0;
    for (size_t k = terms; k-- > 0;) {
        double a = (double)(2 * k + 1) / (double)(k + 1), b = (double)(k + 1) / (double)(k + 2);
        for (size_t i = 0; i < GROUP; i++) {
            double value = coefficients[k] + a * position[i] * sum[i] - b * later[i];
            later[i] = sum[i];
            sum[i] = value;
        }
    }
}

static void sample_snapshot(const snapshot *s, size_t terms, const double *x, size_t count,
                            double *u) {
    for (size_t done = 0; done < count;) {
        size_t e = find_interval(s->edges, s->elements + 1, x[done]), size = 0;
        double left = s->edges[e], right = s->edges[e + 1], scale = 2 / (right - left),
               position[GROUP] = {0}, sum[GROUP];
        do
            position[size] = (x[done + size] - left) * scale - 1;
        while (++size < GROUP && done + size < count && x[done + size] >= left &&
               x[done + size] < right);
        sum_legendre(s->legendre + e * terms, terms, position, sum);
        for (size_t i = 0; i < size; i++, done++)
            u[done] = x[done] == s->edges[0]             ? s->ends[0]
                      : x[done] == s->edges[s->elements] ? s->ends[1]
                                                         : sum[i];
    }
}

void trajectory_sample(const trajectory *path, size_t frame, const double *x, size_t count,
                       double *u) {
    if (frame >= path->count) {
        for (size_t i = 0; i < count; i++)
            u[i] = NAN;
    } else if (path->frames[frame].legendre) {
        sample_snapshot(&path->frames[frame], path->terms, x, count, u);
    } else {
        profile_sample(path->initial, 0, x, count, u);
    }
}
