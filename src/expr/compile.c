/* Compiles a graph to a program in three passes: find the live nodes and count their uses; merge
 * arithmetic into chains (see instruction.h); and emit the instructions, reusing
 * each register after its last use. */
#include "expr/program.h"
#include "expr/program_parts.h"

enum { MOST_TABLE_VALUES = 1 << 25 };

typedef struct node_plan {
    int32_t uses; /* uses not yet emitted; an output has one extra, to keep its register */
    int32_t slot;
    int links;       /* in the chain that ends here; 0 if this is not arithmetic on arrays */
    int accumulated; /* which operand is in the accumulator when this node's link runs */
    bool merged;     /* emitted as part of the chain of its only user */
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

static bool may_merge(const compiler *c, expr e) {
    return c->plans[e].uses == 1 && c->plans[e].links > 0 && c->plans[e].links < MOST_LINKS;
}

/* Whether `e` is a product or difference of two slots, which a link can compute as its term. */
static bool is_term(const compiler *c, expr e) {
    const expr_node *node = &c->g->nodes[e];
    return may_merge(c, e) && c->plans[e].links == 1 && !c->plans[node->operands[0]].merged &&
           !c->plans[node->operands[1]].merged &&
           (node->op == OP_MUL || (node->op == OP_SUB && !is_uniform(c, node->operands[1])));
}

/* How many instructions are saved if this operand of `e` is the one in the accumulator. A uniform
 * one cannot be. */
static int saving(const compiler *c, expr e, int accumulated) {
    const expr *of = c->g->nodes[e].operands;
    return is_uniform(c, of[accumulated])
               ? -1
               : may_merge(c, of[accumulated]) + is_term(c, of[!accumulated]);
}

/* Makes `e` the next link in the chain of one of its operands, or the first of a new chain. */
static void plan_link(compiler *c, expr e) {
    const expr_node *node = &c->g->nodes[e];
    bool is_arithmetic = (node->op >= OP_ADD && node->op <= OP_DIV) || node->op == OP_NEG;
    if (!is_arithmetic || is_leaf(c, e) || is_uniform(c, e))
        return;
    node_plan *plan = &c->plans[e];
    plan->accumulated = saving(c, e, 1) >= saving(c, e, 0);
    expr held = node->operands[plan->accumulated], other = node->operands[!plan->accumulated];
    c->plans[held].merged = may_merge(c, held);
    c->plans[other].merged = is_term(c, other);
    plan->links = 1 + (c->plans[held].merged ? c->plans[held].links : 0);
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

static link_operator operator_of(expr_op op, bool accumulates_second) {
    if (op == OP_ADD || op == OP_MUL)
        return op == OP_ADD ? LINK_ADD : LINK_MUL;
    if (op == OP_SUB)
        return accumulates_second ? LINK_SUB_FROM : LINK_SUB;
    return accumulates_second ? LINK_DIV_INTO : LINK_DIV;
}

static chain_link link_for(compiler *c, expr e) {
    const expr_node *node = &c->g->nodes[e];
    if (node->op == OP_NEG)
        return (chain_link){.code = LINK_CODE(LINK_NEGATE, TERM_SLOT, 0)};
    expr a = node->operands[!c->plans[e].accumulated];
    link_term term = TERM_SLOT;
    chain_link made = {0};
    if (c->plans[a].merged) {
        const expr_node *inner = &c->g->nodes[a];
        bool swapped = is_uniform(c, inner->operands[1]);
        term = inner->op == OP_MUL ? TERM_PRODUCT : TERM_DIFFERENCE;
        made.b = read_operand(c, inner->operands[!swapped]);
        a = inner->operands[swapped];
    }
    made.a = read_operand(c, a);
    made.code =
        (int32_t)LINK_CODE(operator_of(node->op, c->plans[e].accumulated), term, is_uniform(c, a));
    return made;
}

/* Lists the links from the last, which is `e`, back to the first. */
static kernel_instruction chain_for(compiler *c, expr e) {
    int count = c->plans[e].links;
    chain_link *links = arena_unset(c->memory, (size_t)count, sizeof *links);
    for (int i = count; links && i-- > 0; e = c->g->nodes[e].operands[c->plans[e].accumulated])
        links[i] = link_for(c, e);
    return (kernel_instruction){.code = KERNEL_CHAIN,
                                .operands = {read_operand(c, e)},
                                .link_count = count,
                                .links = links};
}

static kernel_instruction instruction_for(compiler *c, expr e) {
    if (c->plans[e].links > 0)
        return chain_for(c, e);
    const expr_node *node = &c->g->nodes[e];
    kernel_instruction made = {.code = (int32_t)node->op, .table = expr_table_of(c->g, e)};
    for (int i = 0; i < 3; i++)
        made.operands[i] = read_operand(c, node->operands[i]);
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
        plan_link(c, c->live[i]);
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
