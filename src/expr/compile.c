/* Compiles a graph to a program in three passes: find the live nodes and count their uses; merge
 * arithmetic into compound instructions (see instruction.h); and emit the instructions, reusing
 * each register after its last use. */
#include "expr/program.h"
#include "expr/program_parts.h"

enum { MOST_TABLE_VALUES = 1 << 25, MOST_OPERATORS = 3 };

typedef struct node_plan {
    int32_t uses; /* uses not yet emitted; an output has one extra, to keep its register */
    int32_t slot;
    int operators;   /* operators in the compound rooted here; 0 if it cannot be in one */
    int axpys;       /* axpy steps of that compound; if any, this node is the last one's sum */
    int scaled_term; /* which operand of that sum is the product scale * v */
    bool merged;     /* emitted as part of the compound of its only user */
    bool tabulated;
} node_plan;

typedef struct compiler {
    const expr_graph *g;
    expr_layout layout;
    arena *memory;
    expr_program *program;
    node_plan *plans;
    expr *live; /* the live nodes, users before their operands */
    size_t live_count, binding_count;
    int32_t *free_registers;
    int32_t slot_count, free_count;
} compiler;

static bool is_uniform(const compiler *c, expr e) {
    return !expr_uses(c->g, e, ~c->layout.uniform);
}

static bool is_leaf(const compiler *c, expr e) {
    return c->plans[e].tabulated || c->g->nodes[e].op <= OP_VARIABLE;
}

/* Lists the live nodes and counts their uses. A node that depends only on the fixed variable is
 * marked for precomputing, and then counts as a leaf. */
static void mark_live(compiler *c, expr top) {
    size_t table_values = 0;
    for (expr e = top; e >= 0; e--) {
        if (!c->plans[e].uses)
            continue;
        c->live[c->live_count++] = e;
        const expr_node *node = &c->g->nodes[e];
        if (c->layout.fixed_values && node->op != OP_VARIABLE &&
            node->variables == EXPR_BIT(c->layout.fixed_variable) &&
            table_values + c->layout.fixed_count <= MOST_TABLE_VALUES) {
            c->plans[e].tabulated = true;
            table_values += c->layout.fixed_count;
        }
        if (is_leaf(c, e))
            c->binding_count += node->op != OP_CONSTANT;
        else
            for (int i = 0; i < 3; i++)
                c->plans[node->operands[i]].uses++;
    }
}

/* If `e` is a product with one use and one uniform factor, returns the position (0 or 1) of the
 * other factor. Otherwise returns -1. */
static int scaled_factor(const compiler *c, expr e) {
    const expr_node *node = &c->g->nodes[e];
    if (node->op != OP_MUL || c->plans[e].uses != 1 || c->plans[e].operators == 0)
        return -1;
    return is_uniform(c, node->operands[0]) ? 1 : is_uniform(c, node->operands[1]) ? 0 : -1;
}

/* If `e` is addend + scale * v or addend - scale * v, where v is a compound, appends it to that
 * compound as an axpy step and returns true. */
static bool merge_as_axpy(compiler *c, expr e) {
    const expr_node *node = &c->g->nodes[e];
    if (node->op == OP_MUL)
        return false;
    /* An axpy step can subtract only the scaled value, so in a difference that must be the
     * second term. */
    int first_term = node->op == OP_ADD ? 0 : 1;
    for (int term = 1; term >= first_term; term--) {
        expr product = node->operands[term];
        int factor = scaled_factor(c, product);
        node_plan *core = factor < 0 ? NULL : &c->plans[c->g->nodes[product].operands[factor]];
        if (!core || core->operators == 0 || core->uses != 1 || core->axpys == KERNEL_AXPYS ||
            is_uniform(c, node->operands[!term]))
            continue;
        core->merged = c->plans[product].merged = true;
        c->plans[e].operators = MOST_OPERATORS;
        c->plans[e].axpys = core->axpys + 1;
        c->plans[e].scaled_term = term;
        return true;
    }
    return false;
}

/* Merges the operands of `e` into its compound while they fit. The operand with fewer operators
 * goes first, which leaves the most room to merge `e` into its own user. */
static void merge_operands(compiler *c, expr e) {
    const expr_node *node = &c->g->nodes[e];
    if (node->op < OP_ADD || node->op > OP_MUL || is_leaf(c, e) || is_uniform(c, e) ||
        merge_as_axpy(c, e))
        return;
    node_plan *plan = &c->plans[e];
    bool swapped = c->plans[node->operands[1]].operators < c->plans[node->operands[0]].operators;
    plan->operators = 1;
    for (int i = 0; i < 2; i++) {
        node_plan *operand = &c->plans[node->operands[i ^ swapped]];
        if (operand->operators && operand->uses == 1 &&
            plan->operators + operand->operators <= MOST_OPERATORS) {
            operand->merged = true;
            plan->operators += operand->operators;
        }
    }
}

static int32_t new_slot(compiler *c, bool uniform) {
    c->program->slots[c->slot_count] =
        (kernel_slot){arena_unset(c->memory, uniform ? KERNEL_LANES : BLOCK, sizeof(double)),
                      uniform ? 0 : SIZE_MAX};
    return c->slot_count++;
}

static const double *tabulate(compiler *c, expr e) {
    arena scratch = {0};
    expr_program *part = expr_compile(c->g, &e, 1, (expr_layout){.set = c->layout.set}, &scratch);
    double *table = arena_unset(c->memory, c->layout.fixed_count, sizeof *table);
    if (part && table) {
        const double *inputs[EXPR_KINDS] = {NULL};
        inputs[c->layout.fixed_variable] = c->layout.fixed_values;
        expr_run(part, inputs, c->layout.fixed_count, &table);
    }
    c->memory->failed = c->memory->failed || !part;
    arena_free(&scratch);
    return table;
}

static void emit_leaf(compiler *c, expr e) {
    const expr_node *node = &c->g->nodes[e];
    expr_program *program = c->program;
    bool uniform = is_uniform(c, e);
    int32_t slot = c->plans[e].slot = new_slot(c, uniform);
    double *values = program->slots[slot].values;
    if (node->op != OP_CONSTANT)
        program->bindings[uniform ? program->uniform_bindings++ : --c->binding_count] =
            (input_binding){slot, expr_variable_number(node),
                            c->plans[e].tabulated ? tabulate(c, e) : NULL, values};
    else if (values)
        fill(values, node->value, KERNEL_LANES);
}

/* Returns the slot of an operand, and frees its register if this is its last use. */
static int32_t read_operand(compiler *c, expr e) {
    node_plan *plan = &c->plans[e];
    if (--plan->uses == 0 && !is_leaf(c, e) && !is_uniform(c, e))
        c->free_registers[c->free_count++] = plan->slot;
    return plan->slot;
}

typedef struct compound {
    kernel_shape shape;
    kernel_operator operators[MOST_OPERATORS];
    int32_t operands[MOST_OPERATORS + 1];
    int count; /* of operands */
} compound;

/* Lists the operators and operands of the compound rooted at `e`, in the kernel's order. */
static void gather(compiler *c, expr e, compound *out) {
    const expr_node *node = &c->g->nodes[e];
    const expr *of = node->operands;
    bool swapped = c->plans[of[1]].merged && !c->plans[of[0]].merged;
    for (int i = 0; i < 2; i++) {
        expr operand = of[i ^ swapped];
        if (i == 1)
            out->operators[out->count - 1] = node->op == OP_ADD   ? ARITH_ADD
                                             : node->op == OP_MUL ? ARITH_MUL
                                             : swapped            ? ARITH_RSUB
                                                                  : ARITH_SUB;
        if (!c->plans[operand].merged) {
            out->operands[out->count++] = read_operand(c, operand);
            continue;
        }
        out->shape = i == 1 ? SHAPE_BALANCED : SHAPE_LEFT_DEEP;
        gather(c, operand, out);
    }
}

static kernel_instruction instruction_for(compiler *c, expr e) {
    const expr_node *node = &c->g->nodes[e];
    kernel_instruction made = {.code = (int32_t)node->op, .table = expr_table_of(c->g, e)};
    if (c->plans[e].operators < 2) {
        for (int i = 0; i < 3; i++)
            made.operands[i] = read_operand(c, node->operands[i]);
        return made;
    }
    made.axpy_count = c->plans[e].axpys;
    for (int i = made.axpy_count; i-- > 0;) {
        const expr_node *sum = &c->g->nodes[e];
        int term = c->plans[e].scaled_term;
        const expr *factors = c->g->nodes[sum->operands[term]].operands;
        int factor = scaled_factor(c, sum->operands[term]);
        made.axpys[i] = (kernel_axpy){c->plans[factors[!factor]].slot,
                                      read_operand(c, sum->operands[!term]), sum->op == OP_SUB};
        e = factors[factor];
    }
    compound parts = {.operators = {ARITH_NONE, ARITH_NONE, ARITH_NONE}};
    gather(c, e, &parts);
    made.code = (int32_t)KERNEL_COMPOUND(parts.shape, parts.operators[0], parts.operators[1],
                                         parts.operators[2]);
    for (int i = 0; i < parts.count; i++)
        made.operands[i] = parts.operands[i];
    return made;
}

static void emit_operation(compiler *c, expr e) {
    expr_program *program = c->program;
    kernel_instruction instruction = instruction_for(c, e);
    bool uniform = is_uniform(c, e);
    instruction.result = c->plans[e].slot =
        !uniform && c->free_count > 0 ? c->free_registers[--c->free_count] : new_slot(c, uniform);
    if (uniform)
        program->once[program->once_length++] = instruction;
    else
        program->per_block[program->per_block_length++] = instruction;
}

static bool emit(compiler *c, const expr *outputs, size_t count, expr top) {
    static expr_kernel *const kernels[ISA_COUNT] = ISA_TABLE(expr_kernel);
    for (size_t i = 0; i < count; i++)
        c->plans[outputs[i]].uses++;
    mark_live(c, top);
    size_t uniform = 0;
    for (size_t i = c->live_count; i-- > 0;) {
        merge_operands(c, c->live[i]);
        uniform += is_uniform(c, c->live[i]);
    }
    expr_program *program = c->program;
    *program = (expr_program){
        .kernel = kernels[c->layout.set],
        .slots = arena_alloc(c->memory, c->live_count, sizeof(kernel_slot)),
        .once = arena_alloc(c->memory, uniform, sizeof(kernel_instruction)),
        .per_block = arena_alloc(c->memory, c->live_count - uniform, sizeof(kernel_instruction)),
        .bindings = arena_alloc(c->memory, c->binding_count, sizeof(input_binding)),
        .binding_count = c->binding_count,
        .outputs = arena_alloc(c->memory, count, sizeof(int32_t)),
        .output_count = count,
    };
    for (size_t i = c->live_count; i-- > 0 && !c->memory->failed;) {
        expr e = c->live[i];
        if (is_leaf(c, e))
            emit_leaf(c, e);
        else if (!c->plans[e].merged)
            emit_operation(c, e);
    }
    for (size_t i = 0; i < count && !c->memory->failed; i++)
        program->outputs[i] = c->plans[outputs[i]].slot;
    program->slot_count = (size_t)c->slot_count;
    return !c->memory->failed;
}

expr_program *expr_compile(const expr_graph *g, const expr *outputs, size_t count,
                           expr_layout layout, arena *memory) {
    expr top = 0;
    for (size_t i = 0; i < count; i++)
        top = outputs[i] > top ? outputs[i] : top;
    size_t nodes = (size_t)top + 1;
    arena scratch = {0};
    compiler c = {
        .g = g,
        .layout = layout,
        .memory = memory,
        .program = arena_alloc(memory, 1, sizeof(expr_program)),
        .plans = arena_alloc(&scratch, nodes, sizeof(node_plan)),
        .live = arena_alloc(&scratch, nodes, sizeof(expr)),
        .free_registers = arena_alloc(&scratch, nodes, sizeof(int32_t)),
    };
    bool ok = c.program && !scratch.failed && !g->out_of_memory && !g->too_large &&
              emit(&c, outputs, count, top);
    arena_free(&scratch);
    memory->failed = memory->failed || !ok;
    return ok ? c.program : NULL;
}
