#include "core/adaptive/trajectory.h"

#include "base/numeric.h"
#include "core/adaptive/mesh.h"

void trajectory_free(trajectory *path) {
    arena_free(&path->memory);
    *path = (trajectory){0};
}

bool trajectory_add(trajectory *path, const mesh *m, const double *u, double t, double ago) {
    size_t n = m->basis.n, count = m->count * (t > 0 ? n + 1 : 1) + 1;
    path->bytes += (double)count * sizeof(double);
    double *edges = path->bytes < m->model->problem->policy.bytes / 2
                        ? arena_unset(&path->memory, count, sizeof *edges)
                        : NULL;
    if (!edges)
        return false;
    snapshot *added = &path->frames[path->count++];
    *added = (snapshot){m->count,
                        n,
                        edges,
                        t > 0 ? edges + m->count + 1 : NULL,
                        {u[mesh_end(m, BG_LEFT)], u[mesh_end(m, BG_RIGHT)]}};
    for (size_t e = 0; e <= m->count; e++)
        edges[e] = m->edges[e].x - ago * m->edges[e].velocity;
    for (size_t e = 0; added->legendre && e < m->count; e++) {
        double values[MOST_NODES];
        mesh_gather(m, u, e, values);
        path->size = larger(path->size, max_abs(values, n));
        basis_to_legendre(&m->basis, values, added->legendre + e * n);
    }
    /* A given end has its value at this very time, even if it jumps now. */
    for (int side = 0; side < 2; side++)
        if (m->model->end_values[side] && m->model->diffuses)
            expr_run(m->model->end_values[side], (const double *[EXPR_VARIABLES]){[VAR_T] = &t}, 1,
                     (double *[]){&added->ends[side]});
    return true;
}

static void sample_snapshot(const trajectory *path, const snapshot *s, const double *x,
                            size_t count, double *u) {
    for (size_t done = 0; done < count;) {
        size_t e = find_interval(s->edges, s->elements + 1, x[done]), end = done + 1;
        double left = s->edges[e], right = s->edges[e + 1], scale = 2 / (right - left);
        while (end < count && x[end] >= left && x[end] < right)
            end++;
        for (size_t i = done; i < end; i++)
            u[i] = (x[i] - left) * scale - 1;
        path->sum_legendre(s->legendre + e * s->terms, s->terms, u + done, end - done);
        for (size_t i = done; i < end && (e == 0 || e + 1 == s->elements); i++)
            if (x[i] == s->edges[0] || x[i] == s->edges[s->elements])
                u[i] = s->ends[x[i] != s->edges[0]];
        done = end;
    }
}

void trajectory_sample(const trajectory *path, size_t frame, const double *x, size_t count,
                       double *u) {
    if (frame >= path->count) {
        for (size_t i = 0; i < count; i++)
            u[i] = NAN;
    } else if (path->frames[frame].legendre) {
        sample_snapshot(path, &path->frames[frame], x, count, u);
    } else {
        profile_sample(path->initial, 0, x, count, u);
    }
}
