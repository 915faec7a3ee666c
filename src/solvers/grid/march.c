#include "solvers/grid/march.h"

#include <string.h>

/* The offset puts the first unknown node on a vector boundary. */
double *march_new_fields(march *m, size_t count) {
    size_t length = (count > 0 ? count : 1) * march_stride(m->problem);
    double *values = arena_doubles(m->memory, length);
    if (!values)
        return NULL;
    return values + 2 * (size_t)GHOSTS - m->first;
}

double *march_new_state(march *m) {
    return march_new_fields(m, m->problem->names.field_count);
}

void march_copy_state(const march *m, double *to, const double *from) {
    for (size_t i = 0; i < m->fields; i++)
        memcpy(to + i * m->stride, from + i * m->stride,
               (m->problem->intervals + 1) * sizeof(double));
}

expr_program *march_compile(march *m, const expr *outputs, size_t count) {
    expr_layout layout = {m->problem->policy.set, USES_T | USES_K, VAR_X, m->x + m->first,
                          m->count};
    return expr_compile(&m->graph, outputs, count, layout, m->memory);
}

void march_inputs(const march *m, const double *u, const double *inputs[VAR_KINDS]) {
    inputs[VAR_X] = m->x + m->first;
    inputs[VAR_M] = u + m->first - 1;
    inputs[VAR_U] = u + m->first;
    inputs[VAR_P] = u + m->first + 1;
}

size_t march_find_pole(const march *m, const double *from, double from_t, const double *to,
                       double to_t, size_t first, size_t end) {
    size_t index = 0;
    return m->poles && crossings_find(m->poles,
                                      (states){from_t, m->x + first, from + first, NULL, NULL},
                                      (states){to_t, m->x + first, to + first, NULL, NULL},
                                      end - first, &index) == CROSSES_POLE
               ? first + index
               : end;
}
