/* A program is two lists of instructions. The first runs once and makes the uniform values. The
 * second runs for each block of the arrays, in registers that are reused to stay in cache. */
#include "expr/program.h"

#include "expr/kernel.h"

#include <string.h>

enum { BLOCK = 256, MOST_TABLE_VALUES = 1 << 25 };

/* A slot that is fed from an array: a variable's, or a table computed in advance. */
typedef struct feed {
    int32_t slot;
    int variable;
    const double *table;
    double *staging; /* for a uniform value, or a last block that is not whole vectors */
} feed;

struct expr_program {
    expr_kernel *kernel;
    kernel_slot *slots;
    kernel_instruction *once, *per_block;
    size_t once_length, per_block_length;
    feed *feeds;
    size_t feed_count;
    int32_t *outputs;
    size_t output_count;
};

typedef struct compiler {
    const expr_graph *g;
    expr_layout layout;
    arena *memory;
    expr_program *program;
    expr *last_user; /* per node: 0 if unused, INT32_MAX for an output */
    int32_t *slot_of;
    int32_t *free_registers;
    int32_t slot_count, free_count;
    bool *tabulated;
} compiler;

static void repeat(double *out, double value, size_t count) {
    for (size_t i = 0; i < count; i++)
        out[i] = value;
}

double expr_apply(expr_op op, double a, double b, double c) {
    double values[4][2] = {{a, a}, {b, b}, {c, c}};
    kernel_slot slots[] = {{values[0], 0}, {values[1], 0}, {values[2], 0}, {values[3], 0}};
    expr_kernel_baseline(&(kernel_instruction){op, 3, {0, 1, 2}, false}, 1, slots, 1);
    return values[3][0];
}

static bool is_uniform(const compiler *c, expr e) {
    return !expr_uses(c->g, e, ~c->layout.uniform);
}

static bool is_leaf(const compiler *c, expr e) {
    return c->tabulated[e] || expr_ops[c->g->nodes[e].op].arity == 0;
}

/* Finds the nodes in use, stopping at those to tabulate, and gives their number. */
static size_t mark(compiler *c, expr top) {
    size_t used = 0, table_values = 0;
    for (expr e = top; e >= 0; e--) {
        if (!c->last_user[e])
            continue;
        used++;
        const expr_node *node = &c->g->nodes[e];
        if (c->layout.fixed_values && node->op != OP_VARIABLE &&
            node->variables == EXPR_BIT(c->layout.fixed_variable) &&
            table_values + c->layout.fixed_count <= MOST_TABLE_VALUES) {
            c->tabulated[e] = true;
            table_values += c->layout.fixed_count;
        }
        for (int i = 0; i < 3 && !is_leaf(c, e); i++)
            if (!c->last_user[node->operands[i]])
                c->last_user[node->operands[i]] = e;
    }
    return used;
}

static int32_t new_slot(compiler *c, bool uniform) {
    c->program->slots[c->slot_count] =
        (kernel_slot){arena_doubles(c->memory, uniform ? KERNEL_LANES : BLOCK), !uniform};
    return c->slot_count++;
}

static const double *tabulate(compiler *c, expr e) {
    arena scratch = {0};
    expr_program *part = expr_compile(c->g, &e, 1, (expr_layout){.set = c->layout.set}, &scratch);
    double *table = arena_doubles(c->memory, c->layout.fixed_count);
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
    int32_t slot = c->slot_of[e] = new_slot(c, is_uniform(c, e));
    double *values = program->slots[slot].values;
    if (node->op != OP_CONSTANT)
        program->feeds[program->feed_count++] = (feed){
            slot, expr_variable_number(node), c->tabulated[e] ? tabulate(c, e) : NULL, values};
    else if (values)
        repeat(values, node->value, KERNEL_LANES);
}

static void emit_operation(compiler *c, expr e) {
    const expr_node *node = &c->g->nodes[e];
    expr_program *program = c->program;
    kernel_instruction instruction = {.op = node->op};
    for (int i = 0; i < 3; i++) {
        expr operand = node->operands[i];
        instruction.operands[i] = c->slot_of[operand];
        if (c->last_user[operand] == e && !is_leaf(c, operand) && !is_uniform(c, operand)) {
            c->free_registers[c->free_count++] = c->slot_of[operand];
            c->last_user[operand] = 0; /* It may be two of the operands. */
            kernel_instruction *before = &program->per_block[program->per_block_length - 1];
            before->fleeting = before->fleeting || before->result == c->slot_of[operand];
        }
    }
    bool uniform = is_uniform(c, e);
    instruction.result = c->slot_of[e] =
        !uniform && c->free_count > 0 ? c->free_registers[--c->free_count] : new_slot(c, uniform);
    if (uniform)
        program->once[program->once_length++] = instruction;
    else
        program->per_block[program->per_block_length++] = instruction;
}

static bool emit(compiler *c, const expr *outputs, size_t count, expr top) {
    static expr_kernel *const kernels[ISA_COUNT] = ISA_TABLE(expr_kernel);
    for (size_t i = 0; i < count; i++)
        c->last_user[outputs[i]] = INT32_MAX;
    size_t used = mark(c, top);
    expr_program *program = c->program;
    *program = (expr_program){
        .kernel = kernels[c->layout.set],
        .slots = arena_alloc(c->memory, used, sizeof(kernel_slot)),
        .once = arena_alloc(c->memory, used, sizeof(kernel_instruction)),
        .per_block = arena_alloc(c->memory, used, sizeof(kernel_instruction)),
        .feeds = arena_alloc(c->memory, used, sizeof(feed)),
        .outputs = arena_alloc(c->memory, count, sizeof(int32_t)),
        .output_count = count,
    };
    for (expr e = 0; e <= top && !c->memory->failed; e++)
        if (c->last_user[e])
            (is_leaf(c, e) ? emit_leaf : emit_operation)(c, e);
    for (size_t i = 0; i < count && !c->memory->failed; i++)
        program->outputs[i] = c->slot_of[outputs[i]];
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
        .last_user = arena_alloc(&scratch, nodes, sizeof(expr)),
        .slot_of = arena_alloc(&scratch, nodes, sizeof(int32_t)),
        .free_registers = arena_alloc(&scratch, nodes, sizeof(int32_t)),
        .tabulated = arena_alloc(&scratch, nodes, sizeof(bool)),
    };
    bool ok = c.program && !scratch.failed && !g->out_of_memory && !g->too_large &&
              emit(&c, outputs, count, top);
    arena_free(&scratch);
    memory->failed = memory->failed || !ok;
    return ok ? c.program : NULL;
}

static void feed_block(expr_program *program, const double *const inputs[], size_t start,
                       size_t size) {
    for (const feed *f = program->feeds; f < program->feeds + program->feed_count; f++) {
        kernel_slot *slot = &program->slots[f->slot];
        if (slot->stride == 0)
            continue;
        const double *source = (f->table ? f->table : inputs[f->variable]) + start;
        size_t ragged = size % KERNEL_LANES;
        slot->values = ragged ? f->staging : (double *)source;
        if (ragged) {
            memcpy(f->staging, source, size * sizeof(double));
            repeat(f->staging + size, source[size - 1], KERNEL_LANES - ragged);
        }
    }
}

static void run_block(expr_program *program, const double *const inputs[], size_t start,
                      size_t size, double *const outputs[]) {
    feed_block(program, inputs, start, size);
    /* An operation that makes the first output writes it in place, unless that would overrun. */
    kernel_slot *first = &program->slots[program->outputs[0]], own = *first;
    const kernel_instruction *end = program->per_block + program->per_block_length;
    if (outputs[0] && size % KERNEL_LANES == 0 && end > program->per_block &&
        end[-1].result == program->outputs[0])
        first->values = outputs[0] + start;
    program->kernel(program->per_block, program->per_block_length, program->slots, size);
    for (size_t i = 0; i < program->output_count; i++) {
        kernel_slot slot = program->slots[program->outputs[i]];
        if (!outputs[i] || slot.values == outputs[i] + start)
            continue;
        if (slot.stride)
            memcpy(outputs[i] + start, slot.values, size * sizeof(double));
        else
            repeat(outputs[i] + start, slot.values[0], size);
    }
    *first = own;
}

void expr_run(expr_program *program, const double *const inputs[EXPR_VARIABLES], size_t count,
              double *const outputs[]) {
    for (const feed *f = program->feeds; f < program->feeds + program->feed_count; f++)
        if (program->slots[f->slot].stride == 0)
            repeat(f->staging, *inputs[f->variable], KERNEL_LANES);
    program->kernel(program->once, program->once_length, program->slots, KERNEL_LANES);

    for (size_t start = 0; start < count; start += BLOCK) {
        size_t size = count - start < BLOCK ? count - start : BLOCK;
        /* The last block of several reaches back to make up whole stretches. */
        size_t back = start > 0 ? (BLOCK - size) % KERNEL_STRETCH : 0;
        run_block(program, inputs, start - back, size + back, outputs);
    }
}

size_t expr_program_length(const expr_program *program) {
    return program->per_block_length;
}
