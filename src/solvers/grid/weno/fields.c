#include "solvers/grid/weno/fields.h"

#include "solvers/grid/weno/system_probe.h"

field_program field_program_new(march *m, const expr *list, size_t count) {
    expr_layout layout = {.set = m->problem->policy.set, .uniform = USES_T};
    field_program f = {count ? expr_compile(&m->graph, list, count, layout, m->memory) : NULL,
                       march_new_fields(m, count), arena_alloc(m->memory, count, sizeof(double *))};
    for (size_t i = 0; !m->memory->failed && i < count; i++)
        f.outputs[i] = f.values + i * m->stride;
    return f;
}

void field_program_run(const march *m, const field_program *f, field_inputs in, size_t count) {
    static const int kinds[] = {VAR_U, VAR_UX, VAR_UXX, VAR_KNOWN};
    const double *arrays[] = {in.y, in.y_x, in.y_xx, in.known};
    system_inputs inputs;
    inputs[VAR_X] = in.x;
    inputs[VAR_T] = &in.t;
    for (size_t k = 0; k < COUNT_OF(kinds); k++)
        for (size_t j = 0; arrays[k] && j < m->fields; j++)
            inputs[EXPR_INDEXED(kinds[k], j)] = arrays[k] + j * m->stride;
    if (f->program)
        expr_run(f->program, inputs, count, f->outputs);
}
