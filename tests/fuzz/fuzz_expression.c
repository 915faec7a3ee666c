/* libFuzzer target: any text either is refused with a reason, or has a canonical form that is a
 * fixed point, and can be differentiated, compiled and run. */
#include "expr/bind.h"
#include "expr/program.h"
#include "expr/transform.h"
#include "problem/variables.h"

#include <stdlib.h>
#include <string.h>

static bool any_name(void *context, const syntax_node *name, expr *value, bg_error *error) {
    (void)error;
    *value = expr_variable(context, name->name[0] == 'x'   ? VAR_X
                                    : name->name[0] == 't' ? VAR_T
                                                           : VAR_U);
    return true;
}

static bool differentiate(void *context, const syntax_node *call, const expr operands[3],
                          expr *value, bg_error *error) {
    (void)call, (void)error;
    *value = expr_binary(context, OP_D_DX, operands[0],
                         d_dx(context, expr_expand(context, operands[0])));
    return true;
}

static void exercise(const syntax *tree, arena *memory) {
    expr_graph g;
    if (!expr_graph_init(&g))
        return;
    expr_scope scope = {any_name, differentiate, &g};
    expr sides[2];
    if (expr_bind(&g, tree, &scope, sides, &(bg_error){0})) {
        expr e = expr_expand(&g, expr_sub(&g, sides[0], sides[1]));
        expr outputs[] = {e, expr_derivative(&g, e, VAR_U), expr_rounding_bound(&g, e)};
        const double values[] = {0, -1, 0.5}, *inputs[VAR_KINDS];
        for (size_t i = 0; i < VAR_KINDS; i++)
            inputs[i] = values;
        double results[3][3];
        expr_program *program = expr_compile(
            &g, outputs, 3, (expr_layout){isa_best(), USES_T, VAR_X, values, 3}, memory);
        if (program)
            expr_run(program, inputs, 3, (double *[]){results[0], results[1], results[2]});
    }
    expr_graph_free(&g);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    const syntax_limits limits = {4096, 64};
    char *source = strndup((const char *)data, size);
    arena memory = {0};
    syntax tree, again;
    bg_error error;
    if (source && syntax_parse(source, limits, &memory, &tree, &error)) {
        if (!syntax_parse(tree.canonical, limits, &memory, &again, &error) ||
            again.count != tree.count || strcmp(again.canonical, tree.canonical) != 0)
            abort();
        exercise(&tree, &memory);
    }
    arena_free(&memory);
    free(source);
    return 0;
}
