/* Runs a program over arrays, a block at a time. */
#include "expr/program_parts.h"

#include <string.h>

double expr_apply(expr_op op, double a, double b, double c) {
    if (op >= OP_ADD && op <= OP_DIV)
        return op == OP_ADD ? a + b : op == OP_SUB ? a - b : op == OP_MUL ? a * b : a / b;
    double values[4][2] = {{a, a}, {b, b}, {c, c}};
    kernel_slot slots[] = {{values[0], 0}, {values[1], 0}, {values[2], 0}, {values[3], 0}};
    expr_kernel_baseline(
        &(kernel_instruction){.code = (int32_t)op, .result = 3, .operands = {0, 1, 2}}, 1, slots,
        1);
    return values[3][0];
}

/* GCC would make a memcpy of bounded size into a string instruction, which is slow to start. */
static void copy(double *to, const double *from, size_t count) {
    memmove(to, from, count * sizeof *to);
}

static void feed_block(expr_program *program, const double *const inputs[], size_t start,
                       size_t size) {
    size_t ragged = size % KERNEL_LANES;
    for (size_t i = program->uniform_feeds; i < program->feed_count; i++) {
        const feed *f = &program->feeds[i];
        const double *source = (f->table ? f->table : inputs[f->variable]) + start;
        program->slots[f->slot].values = ragged ? f->staging : (double *)source;
        if (ragged) {
            repeat(f->staging + size - ragged, source[size - 1], KERNEL_LANES);
            copy(f->staging, source, size);
        }
    }
}

static void run_block(expr_program *program, const double *const inputs[], size_t start,
                      size_t size, double *const outputs[]) {
    feed_block(program, inputs, start, size);
    /* An operation that makes the first output writes it in place, unless that would overrun. */
    kernel_slot *first = &program->slots[program->outputs[0]];
    double *own = first->values;
    const kernel_instruction *end = program->per_block + program->per_block_length;
    if (outputs[0] && size % KERNEL_LANES == 0 && end > program->per_block &&
        end[-1].result == program->outputs[0])
        first->values = outputs[0] + start;
    program->kernel(program->per_block, program->per_block_length, program->slots, size);
    for (size_t i = 0; i < program->output_count; i++) {
        kernel_slot slot = program->slots[program->outputs[i]];
        if (!outputs[i] || slot.values == outputs[i] + start)
            continue;
        if (slot.moves)
            copy(outputs[i] + start, slot.values, size);
        else
            repeat(outputs[i] + start, slot.values[0], size);
    }
    first->values = own;
}

void expr_run(expr_program *program, const double *const inputs[EXPR_VARIABLES], size_t count,
              double *const outputs[]) {
    for (size_t i = 0; i < program->uniform_feeds; i++)
        repeat(program->feeds[i].staging, *inputs[program->feeds[i].variable], KERNEL_LANES);
    if (program->once_length > 0)
        program->kernel(program->once, program->once_length, program->slots, KERNEL_LANES);

    for (size_t start = 0; start < count; start += BLOCK) {
        size_t size = count - start < BLOCK ? count - start : BLOCK;
        /* The last block of several reaches back to make up whole vectors. */
        size_t back = start > 0 ? (BLOCK - size) % KERNEL_LANES : 0;
        run_block(program, inputs, start - back, size + back, outputs);
    }
}

size_t expr_program_length(const expr_program *program) {
    return program->per_block_length;
}
