#include "solvers/grid/march.h"

/* The offset puts the first unknown node on a vector boundary. */
double *march_new_state(march *m) {
    double *values = arena_doubles(m->memory, m->problem->intervals + 3 * (size_t)GHOSTS + 1);
    return values ? values + 2 * (size_t)GHOSTS - m->first : NULL;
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
    return m->poles && crossings_find(m->poles, (states){from_t, m->x + first, from + first, NULL},
                                      (states){to_t, m->x + first, to + first, NULL}, end - first,
                                      &index) == CROSSES_POLE
               ? first + index
               : end;
}
