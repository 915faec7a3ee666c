/* From a graph to a program. */
#include "expr/program_parts.h"

enum { MOST_TABLE_VALUES = 1 << 25, MOST_LINKS = 3 };

typedef struct node_plan {
    int32_t readers; /* that are still to be emitted; an output always has one */
    int32_t slot;
    int links;     /* the operations of the compound that it ends; 0 if it can be in none */
    int tails;     /* that follow them; if any, this node is the last one's sum, */
    int scaled;    /* and this is which of its operands is the scaled value */
    bool absorbed; /* into its one reader's compound */
    bool tabulated;
} node_plan;

typedef struct compiler {
    const expr_graph *g;
    expr_layout layout;
    arena *memory;
    expr_program *program;
    node_plan *plans;
    expr *used; /* the nodes in use, readers first */
    size_t used_count, feed_count;
    int32_t *free_registers;
    int32_t slot_count, free_count;
} compiler;

static bool is_uniform(const compiler *c, expr e) {
    return !expr_uses(c->g, e, ~c->layout.uniform);
}

static bool is_leaf(const compiler *c, expr e) {
    return c->plans[e].tabulated || c->g->nodes[e].op <= OP_VARIABLE;
}

/* Lists the nodes in use, stopping at those to tabulate. */
static void mark(compiler *c, expr top) {
    size_t table_values = 0;
    for (expr e = top; e >= 0; e--) {
        if (!c->plans[e].readers)
            continue;
        c->used[c->used_count++] = e;
        const expr_node *node = &c->g->nodes[e];
        if (c->layout.fixed_values && node->op != OP_VARIABLE &&
            node->variables == EXPR_BIT(c->layout.fixed_variable) &&
            table_values + c->layout.fixed_count <= MOST_TABLE_VALUES) {
            c->plans[e].tabulated = true;
            table_values += c->layout.fixed_count;
        }
        if (is_leaf(c, e))
            c->feed_count += node->op != OP_CONSTANT;
        else
            for (int i = 0; i < 3; i++)
                c->plans[node->operands[i]].readers++;
    }
}

/* Of a product that has one reader and one uniform factor, which the other factor is; or -1. */
static int scaled_factor(const compiler *c, expr e) {
    const expr_node *node = &c->g->nodes[e];
    if (node->op != OP_MUL || c->plans[e].readers != 1 || c->plans[e].links == 0)
        return -1;
    return is_uniform(c, node->operands[0]) ? 1 : is_uniform(c, node->operands[1]) ? 0 : -1;
}

/* Makes the sum `e` a tail of the compound that one of its terms scales, if there is one. */
static bool become_tail(compiler *c, expr e) {
    const expr_node *node = &c->g->nodes[e];
    if (node->op == OP_MUL)
        return false;
    /* A tail can subtract only its scaled value, which is then the second term. */
    int first_term = node->op == OP_ADD ? 0 : 1;
    for (int term = 1; term >= first_term; term--) {
        expr product = node->operands[term];
        int factor = scaled_factor(c, product);
        node_plan *core = factor < 0 ? NULL : &c->plans[c->g->nodes[product].operands[factor]];
        if (!core || core->links == 0 || core->readers != 1 || core->tails == KERNEL_TAILS ||
            is_uniform(c, node->operands[!term]))
            continue;
        core->absorbed = c->plans[product].absorbed = true;
        c->plans[e].links = MOST_LINKS;
        c->plans[e].tails = core->tails + 1;
        c->plans[e].scaled = term;
        return true;
    }
    return false;
}

/* Takes the shorter operand first, which leaves the most room for the reader of `e`. */
static void absorb_operands(compiler *c, expr e) {
    const expr_node *node = &c->g->nodes[e];
    if (node->op < OP_ADD || node->op > OP_MUL || is_leaf(c, e) || is_uniform(c, e) ||
        become_tail(c, e))
        return;
    node_plan *plan = &c->plans[e];
    bool swapped = c->plans[node->operands[1]].links < c->plans[node->operands[0]].links;
    plan->links = 1;
    for (int i = 0; i < 2; i++) {
        node_plan *operand = &c->plans[node->operands[i ^ swapped]];
        if (operand->links && operand->readers == 1 && plan->links + operand->links <= MOST_LINKS) {
            operand->absorbed = true;
            plan->links += operand->links;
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
        const double *inputs[EXPR_VARIABLES] = {NULL};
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
        program->feeds[uniform ? program->uniform_feeds++ : --c->feed_count] =
            (feed){slot, expr_variable_number(node), c->plans[e].tabulated ? tabulate(c, e) : NULL,
                   values};
    else if (values)
        repeat(values, node->value, KERNEL_LANES);
}

/* Gives the slot of an operand. After its last reader, its register is free. */
static int32_t read_operand(compiler *c, expr e) {
    node_plan *plan = &c->plans[e];
    if (--plan->readers == 0 && !is_leaf(c, e) && !is_uniform(c, e))
        c->free_registers[c->free_count++] = plan->slot;
    return plan->slot;
}

typedef struct compound {
    kernel_shape shape;
    kernel_link links[MOST_LINKS];
    int32_t operands[MOST_LINKS + 1];
    int count; /* of operands */
} compound;

/* Lists the links and operands of the compound that ends at `e`, in the kernel's order. */
static void gather(compiler *c, expr e, compound *out) {
    const expr_node *node = &c->g->nodes[e];
    const expr *of = node->operands;
    bool swapped = c->plans[of[1]].absorbed && !c->plans[of[0]].absorbed;
    for (int i = 0; i < 2; i++) {
        expr operand = of[i ^ swapped];
        if (i == 1)
            out->links[out->count - 1] = node->op == OP_ADD   ? LINK_PLUS
                                         : node->op == OP_MUL ? LINK_TIMES
                                         : swapped            ? LINK_FROM
                                                              : LINK_MINUS;
        if (!c->plans[operand].absorbed) {
            out->operands[out->count++] = read_operand(c, operand);
            continue;
        }
        out->shape = i == 1 ? SHAPE_PAIR : SHAPE_ROW;
        gather(c, operand, out);
    }
}

static kernel_instruction instruction_for(compiler *c, expr e) {
    const expr_node *node = &c->g->nodes[e];
    kernel_instruction made = {.code = (int32_t)node->op};
    if (c->plans[e].links < 2) {
        for (int i = 0; i < 3; i++)
            made.operands[i] = read_operand(c, node->operands[i]);
        return made;
    }
    made.tail_count = c->plans[e].tails;
    for (int i = made.tail_count; i-- > 0;) {
        const expr_node *sum = &c->g->nodes[e];
        int term = c->plans[e].scaled;
        const expr *factors = c->g->nodes[sum->operands[term]].operands;
        int factor = scaled_factor(c, sum->operands[term]);
        made.tails[i] = (kernel_tail){c->plans[factors[!factor]].slot,
                                      read_operand(c, sum->operands[!term]), sum->op == OP_SUB};
        e = factors[factor];
    }
    compound parts = {.links = {LINK_NONE, LINK_NONE, LINK_NONE}};
    gather(c, e, &parts);
    made.code =
        (int32_t)KERNEL_COMPOUND(parts.shape, parts.links[0], parts.links[1], parts.links[2]);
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
        c->plans[outputs[i]].readers++;
    mark(c, top);
    size_t uniform = 0;
    for (size_t i = c->used_count; i-- > 0;) {
        absorb_operands(c, c->used[i]);
        uniform += is_uniform(c, c->used[i]);
    }
    expr_program *program = c->program;
    *program = (expr_program){
        .kernel = kernels[c->layout.set],
        .slots = arena_alloc(c->memory, c->used_count, sizeof(kernel_slot)),
        .once = arena_alloc(c->memory, uniform, sizeof(kernel_instruction)),
        .per_block = arena_alloc(c->memory, c->used_count - uniform, sizeof(kernel_instruction)),
        .feeds = arena_alloc(c->memory, c->feed_count, sizeof(feed)),
        .feed_count = c->feed_count,
        .outputs = arena_alloc(c->memory, count, sizeof(int32_t)),
        .output_count = count,
    };
    for (size_t i = c->used_count; i-- > 0 && !c->memory->failed;) {
        expr e = c->used[i];
        if (is_leaf(c, e))
            emit_leaf(c, e);
        else if (!c->plans[e].absorbed)
            emit_operation(c, e);
    }
    for (size_t i = 0; i < count && !c->memory->failed; i++)
        program->outputs[i] = c->plans[outputs[i]].slot;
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
        .used = arena_alloc(&scratch, nodes, sizeof(expr)),
        .free_registers = arena_alloc(&scratch, nodes, sizeof(int32_t)),
    };
    bool ok = c.program && !scratch.failed && !g->out_of_memory && !g->too_large &&
              emit(&c, outputs, count, top);
    arena_free(&scratch);
    memory->failed = memory->failed || !ok;
    return ok ? c.program : NULL;
}
