#include "solvers/adaptive/space/spans.h"

#include <stdatomic.h>

/* A span has about this many values of a state. More overflow the cache; fewer spend longer on
 * calls. */
enum { SPAN_VALUES = 1024 };

/* Threads share a mesh once its elements' matrices have this many entries in all. With fewer,
 * waking a thread takes as long as it saves. */
enum { LEAST_SHARED_ENTRIES = 60000 };

/* An even number, so that each span starts at a whole vector of the expressions' interpreter. */
static size_t blocks_per_span(const mesh *m) {
    return 2 * (SPAN_VALUES / (m->system.size * LANES * 2) + 1);
}

bool mesh_is_shared(const mesh *m, size_t count) {
    return m->model->problem->policy.share && model_border(m->model) == 0 &&
           count * m->system.size * m->system.size >= LEAST_SHARED_ENTRIES;
}

mesh_span mesh_whole_span(const mesh *m) {
    return (mesh_span){&m->system, &m->space->evaluator, 0, m->count, {0, m->nodes}};
}

typedef struct span_pass {
    mesh *m;
    span_task *task;
    void *context;
    atomic_size_t next_block;
} span_pass;

/* Takes spans until none is left. Each index has its own evaluator and scratch space. */
static bool take_spans(void *context, size_t index, bool on_own_thread) {
    (void)on_own_thread;
    span_pass *pass = context;
    mesh *m = pass->m;
    element_system part = m->system;
    part.scratch += index * element_scratch_length(&part);
    size_t step = blocks_per_span(m), per_block = LANES * m->basis.n, blocks = part.end_block;

    while ((part.first_block = atomic_fetch_add(&pass->next_block, step)) < blocks) {
        bool is_last = part.first_block + step >= blocks;
        part.end_block = is_last ? blocks : part.first_block + step;
        mesh_span span = {&part,
                          index > 0 ? &m->space->helpers[index - 1] : &m->space->evaluator,
                          part.first_block * LANES,
                          is_last ? m->count : part.end_block * LANES,
                          {part.first_block * per_block, part.end_block * per_block}};
        pass->task(m, &span, pass->context);
    }

    return false;
}

void mesh_for_spans(mesh *m, span_task *task, void *context) {
    if (m->nodes * m->model->fields <= SPAN_VALUES || model_border(m->model) > 0) {
        mesh_span whole = mesh_whole_span(m);
        task(m, &whole, context);
        return;
    }
    span_pass pass = {m, task, context, 0};
    run_policy_share(&m->model->problem->policy, mesh_is_shared(m, m->count) ? MOST_THREADS : 1,
                     take_spans, &pass);
}
