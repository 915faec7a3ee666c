/* From a syntax tree to a graph: giving the names their meanings. */
#pragma once

#include "expr/graph.h"
#include "expr/syntax.h"

typedef struct expr_scope {
    /* Gives the value of any name but pi, or fills the error. */
    bool (*resolve)(void *context, const syntax_node *name, expr *value, bg_error *error);
    void *context;
    /* How each variable changes with x, for d_dx. */
    expr rates[EXPR_VARIABLES];
} expr_scope;

/* Gives the two sides; the second is EXPR_ZERO without an equals sign. */
bool expr_bind(expr_graph *g, const syntax *tree, const expr_scope *scope, expr sides[2],
               bg_error *error);

/* The value of text that has no names but pi. It may be NaN or infinite. */
bool expr_parse_constant(const char *source, syntax_limits limits, double *value, bg_error *error);
