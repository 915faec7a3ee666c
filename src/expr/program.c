/* Runs a program over arrays, a block at a time. */
#include "expr/program.h"

#include "expr/program_parts.h"

#include <math.h>
#include <string.h>

/* This uses memmove because GCC turns a memcpy of bounded size into a string instruction, which
 * is slow to start. */
static void copy(double *to, const double *from, size_t count) {
    memmove(to, from, count * sizeof *to);
}

static void bind_block(expr_program *program, const double *const inputs[], size_t start,
                       size_t size) {
    size_t leftover = size % KERNEL_LANES;
    for (size_t i = program->uniform_bindings; i < program->binding_count; i++) {
        const input_binding *f = &program->bindings[i];
        const double *source = (f->table ? f->table : inputs[f->variable]) + start;
        program->slots[f->slot].values = leftover ? f->staging : (double *)source;
        if (leftover) {
            fill(f->staging + size - leftover, source[size - 1], KERNEL_LANES);
            copy(f->staging, source, size);
        }
    }
}

static void run_block(expr_program *program, const double *const inputs[], size_t start,
                      size_t size, double *const outputs[]) {
    bind_block(program, inputs, start, size);
    /* If the last instruction computes the first output, it writes straight into the caller's
     * array. That needs a block of whole vectors, or it would write past the end. */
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
        if (slot.index_mask)
            copy(outputs[i] + start, slot.values, size);
        else
            fill(outputs[i] + start, slot.values[0], size);
    }
    first->values = own;
}

static bool has_same_bits(double a, double b) {
    return a == b && signbit(a) == signbit(b);
}

/* The uniform values are kept from the last run if its uniform inputs were the same. */
static void update_uniform_values(expr_program *program, const double *const inputs[]) {
    bool is_current = program->has_run;
    for (size_t i = 0; i < program->uniform_bindings; i++) {
        const input_binding *f = &program->bindings[i];
        is_current = is_current && has_same_bits(*f->staging, *inputs[f->variable]);
        if (!is_current)
            fill(f->staging, *inputs[f->variable], KERNEL_LANES);
    }
    if (!is_current && program->once_length > 0)
        program->kernel(program->once, program->once_length, program->slots, KERNEL_LANES);
    program->has_run = true;
}

void expr_run(expr_program *program, const double *const inputs[], size_t count,
              double *const outputs[]) {
    update_uniform_values(program, inputs);
    for (size_t start = 0; start < count; start += BLOCK) {
        size_t size = count - start < BLOCK ? count - start : BLOCK;
        /* If the last block is not whole vectors, it starts earlier and overlaps the block
         * before it, which avoids padding. */
        size_t back = start > 0 ? (BLOCK - size) % KERNEL_LANES : 0;
        run_block(program, inputs, start - back, size + back, outputs);
    }
}

size_t expr_program_length(const expr_program *program) {
    return program->per_block_length;
}

expr_program *expr_program_copy(const expr_program *program, arena *memory) {
    expr_program *made = program ? arena_copy(memory, program, 1, sizeof *made) : NULL;
    if (!made)
        return NULL;
    made->slots = arena_copy(memory, program->slots, program->slot_count, sizeof *made->slots);
    made->bindings =
        arena_copy(memory, program->bindings, program->binding_count, sizeof *made->bindings);
    for (size_t i = 0; !memory->failed && i < made->slot_count; i++) {
        kernel_slot *slot = &made->slots[i];
        slot->values = slot->index_mask
                           ? arena_unset(memory, BLOCK, sizeof(double))
                           : arena_copy(memory, slot->values, KERNEL_LANES, sizeof(double));
    }
    for (size_t i = 0; !memory->failed && i < made->binding_count; i++)
        made->bindings[i].staging = made->slots[made->bindings[i].slot].values;
    return memory->failed ? NULL : made;
}
