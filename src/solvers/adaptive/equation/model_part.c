#include "solvers/adaptive/equation/model_part.h"

#include "expr/transform.h"

expr_program *part_program(part_compiler with, const expr *outputs, size_t count) {
    expr_layout layout = {.set = with.set,
                          .uniform = USES_T | USES_SCALAR | USES_FUNCTIONAL |
                                     EXPR_BIT(VAR_VISCOSITY) | EXPR_BIT(VAR_ROUNDING)};
    return count > 0 ? expr_compile(with.g, outputs, count, layout, with.memory) : NULL;
}

static void add_field(variable_list *list, int variable) {
    size_t i = 0;
    while (i < list->count && list->items[i] != variable)
        i++;
    list->items[i] = variable;
    list->count += i == list->count;
}

model_part part_compile(part_compiler with, expr_list rows, expr_list extras) {
    model_part part = {.count = rows.count, .extra_count = extras.count, .is_linear = true};
    variable_list *used = arena_alloc(with.memory, rows.count, sizeof *used);
    size_t room = 0;
    for (size_t i = 0; used && i < rows.count; i++) {
        used[i] = variables_under(with.g, rows.items[i], USES_UNKNOWN, with.memory);
        room += used[i].count;
        part.uses_x = part.uses_x || expr_uses(with.g, rows.items[i], USES_X);
    }
    part.terms = arena_alloc(with.memory, room, sizeof *part.terms);
    part.fields.items = arena_alloc(with.memory, room, sizeof(int));
    expr *outputs = arena_alloc(with.memory, room + extras.count, sizeof *outputs);
    if (!used || with.memory->failed)
        return (model_part){0};
    for (size_t i = 0; i < rows.count; i++) {
        for (const int *variable = used[i].items; variable < used[i].items + used[i].count;
             variable++) {
            expr value = outputs[part.term_count] =
                expr_derivative(with.g, rows.items[i], *variable);
            part.terms[part.term_count++] = (part_term){i, *variable};
            part.is_linear =
                part.is_linear && value != EXPR_ZERO &&
                !expr_uses(with.g, value, ~(USES_X | EXPR_BIT(VAR_LIFT) | EXPR_BIT(VAR_VELOCITY)));
            if (EXPR_BIT(*variable) & USES_SOLUTION)
                add_field(&part.fields, *variable);
        }
    }
    for (size_t i = 0; i < extras.count; i++)
        outputs[part.term_count + i] = extras.items[i];
    part.values = part_program(with, rows.items, rows.count);
    part.derivatives = part_program(with, outputs, part.term_count + extras.count);
    return part;
}

static expr without_unknowns(expr_graph *g, expr e, const expr operands[3], void *context) {
    (void)context;
    return g->nodes[e].op == OP_VARIABLE && expr_uses(g, e, USES_UNKNOWN)
               ? EXPR_ZERO
               : expr_rebuild(g, e, operands);
}

model_part part_compile_conditions(part_compiler with, expr_list rows) {
    model_part part = part_compile(with, rows, (expr_list){0});
    expr *offsets = arena_alloc(with.memory, rows.count, sizeof *offsets);
    bool is_affine = offsets && part.is_linear && rows.count > 0;
    for (size_t i = 0; is_affine && i < rows.count; i++) {
        offsets[i] = expr_walk(with.g, rows.items[i], without_unknowns, NULL);
        is_affine = !expr_uses(with.g, offsets[i], ~(unsigned)USES_T) &&
                    expr_smoothness_in(with.g, rows.items[i], USES_UNKNOWN) == EXPR_SMOOTH;
    }
    if (is_affine)
        part.offsets =
            expr_compile(with.g, offsets, rows.count, (expr_layout){.set = with.set}, with.memory);
    return part;
}

size_t part_find_term(const model_part *part, size_t row, int variable) {
    for (size_t k = 0; k < part->term_count; k++)
        if (part->terms[k].row == row && part->terms[k].variable == variable)
            return k;
    return NO_INDEX;
}
