/* Passes over the mesh, a span of elements at a time.
 *
 * A span is small enough to stay in cache through several kernels, and the spans of a large mesh
 * are shared among threads. They depend only on the mesh, so the results do not depend on the
 * threads. A mesh with a border is one span, since the border couples all of it. */
#pragma once

#include "solvers/adaptive/space/mesh.h"

typedef struct mesh_span {
    const element_system *system; /* restricted to its blocks */
    evaluator *evaluator;         /* of the thread that has it */
    size_t first, end;            /* its elements */
    index_range nodes;            /* in an array over nodes */
} mesh_span;

/* It may write only to its own elements and nodes. */
typedef void span_task(mesh *m, const mesh_span *span, void *context);

void mesh_for_spans(mesh *m, span_task *task, void *context);
mesh_span mesh_whole_span(const mesh *m);

/* Whether a mesh with this many elements is worth sharing among threads. */
bool mesh_is_shared(const mesh *m, size_t count);

/* A span's part of a state is some ranges: one for each field, or one in all if it is the whole
 * mesh. */
static inline size_t span_range_count(const mesh *m, const mesh_span *span) {
    return span->end - span->first == m->count ? 1 : m->model->fields;
}

static inline index_range span_range(const mesh *m, const mesh_span *span, size_t i) {
    return span->end - span->first == m->count
               ? mesh_whole_state(m)
               : (index_range){span->nodes.start + i * m->stride, span->nodes.end + i * m->stride};
}

/* Puts a span's nodes where they will be after the time `elapsed`. m->x is left out unless
 * `with_x`. */
void mesh_move_span(mesh *m, const mesh_span *span, double elapsed, bool with_x);
