#include "expr/schedule.h"

#include "expr/scalar.h"
#include "expr/transform.h"

bool expr_schedule_make(const expr_graph *g, const expr *roots, size_t count, arena *memory,
                        expr_schedule *out) {
    int32_t *places = arena_alloc(memory, (size_t)g->count, sizeof *places);
    memory->failed = memory->failed || g->out_of_memory || g->too_large;
    if (memory->failed)
        return false;
    for (size_t i = 0; i < count; i++)
        places[roots[i]] = 1;
    size_t listed = 1;
    for (expr e = g->count - 1; e > 0; e--) {
        listed += (size_t)places[e];
        for (int i = 0; i < 3 && places[e]; i++)
            places[g->nodes[e].operands[i]] = 1;
    }
    places[EXPR_ZERO] = 0;
    *out = (expr_schedule){arena_alloc(memory, listed, sizeof(expr_node)), 1, places, g->tables};
    for (expr e = 1; out->nodes && e < g->count; e++) {
        if (!places[e])
            continue;
        expr_node *node = &out->nodes[out->count];
        *node = g->nodes[e];
        for (int i = 0; i < 3; i++)
            node->operands[i] = places[node->operands[i]];
        places[e] = (int32_t)out->count++;
    }
    return out->nodes != NULL;
}

double expr_schedule_apply(const expr_schedule *list, expr_op op, const double operands[3]) {
    if (!expr_op_is_table(op))
        return expr_apply(op, operands[0], operands[1], operands[2]);
    double value;
    table_evaluate(&list->tables[(size_t)operands[2]], (int)operands[1], operands, 1, &value);
    return value;
}

static int32_t count_node(expr_graph *g, expr e, const int32_t operands[3], void *count) {
    (void)g, (void)e, (void)operands;
    return ++*(int32_t *)count;
}

size_t expr_size(expr_graph *g, expr root) {
    return (size_t)expr_walk(g, root, count_node, &(int32_t){0});
}
