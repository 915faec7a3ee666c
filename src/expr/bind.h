/* Name resolution: turns a syntax tree into graph nodes. The caller's scope says what each name
 * means. */
#pragma once

#include "expr/graph.h"
#include "expr/syntax.h"

typedef struct expr_scope {
    /* Called for every name except pi. Sets `value`, or sets the error and returns false. */
    bool (*resolve)(void *context, const syntax_node *name, expr *value, bg_error *error);
    /* The same for a derivative, `at`, `integral`, and a name that a scheme's formula calls. It may
     * be NULL if all names are constants. */
    bool (*apply)(void *context, const syntax_node *call, const expr operands[], expr *value,
                  bg_error *error);
    void *context;
} expr_scope;

/* Sets `sides` to the left and right sides of the equation. The right is EXPR_ZERO if the text
 * has no equals sign. */
bool expr_bind(expr_graph *g, const syntax *tree, const expr_scope *scope, expr sides[2],
               bg_error *error);

typedef bool constant_lookup(void *context, const syntax_node *name, double *value,
                             bg_error *error);

/* Evaluates an expression in pi and whatever names `look_up` knows. The value
 * may be NaN or infinite. */
bool expr_parse_with_constants(const char *source, syntax_limits limits, constant_lookup *look_up,
                               void *context, double *value, bg_error *error);
/* The same, where the only name is pi. */
bool expr_parse_constant(const char *source, syntax_limits limits, double *value, bg_error *error);
