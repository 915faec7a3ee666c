/* A list of expressions that the solver evaluates together, compiled with their partial
 * derivatives. */
#pragma once

#include "checks/probe.h"
#include "problem/system/system.h"

/* The velocity of the mesh at a node. */
enum { VAR_VELOCITY = VAR_P };

/* The derivative of expression `row` in a variable. */
typedef struct part_term {
    size_t row;
    int variable;
} part_term;

typedef struct model_part {
    size_t count;
    expr_program *values;
    /* Gives one output for each term, in order of row, and then any extra expressions. */
    expr_program *derivatives;
    part_term *terms;
    size_t term_count, extra_count;
    variable_list fields; /* the fields and their derivatives that it uses */
    bool uses_x;
    bool is_linear; /* its derivatives depend on nothing but x and the mesh */
    /* If its derivatives are constants, and what remains depends only on t, this gives that
     * remainder for an array of times. It is compiled only for boundary conditions. */
    expr_program *offsets;
} model_part;

/* The graph, and where the programs go. These functions mark the arena if memory runs out. */
typedef struct part_compiler {
    expr_graph *g;
    isa set;
    arena *memory;
} part_compiler;

model_part part_compile(part_compiler with, expr_list rows, expr_list extras);
model_part part_compile_conditions(part_compiler with, expr_list rows);
/* A program with the same inputs as a part's. */
expr_program *part_program(part_compiler with, const expr *outputs, size_t count);

/* The index of a term, or NO_INDEX. */
size_t part_find_term(const model_part *part, size_t row, int variable);
