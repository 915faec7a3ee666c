/* Reads names such as T_t and c_rr as derivatives. */
#pragma once

#include "problem/problem.h"

typedef struct derivative_name {
    plain_name of, coordinate;
    int in_time, in_space; /* the orders */
} derivative_name;

/* Whether the name ends in an underscore and then only the time and the coordinate, in any order.
 * If the coordinate is not known yet, and so is empty, any one letter will do. */
bool split_derivative(const notation *names, const char *name, derivative_name *out);

/* The place of the unknown of this name, or -1. */
int notation_unknown(const notation *names, const char *name);
/* The variable that a name stands for, or -1. */
int notation_variable(const notation *names, const char *name);

typedef struct derivative_text {
    char text[3 * EXPR_NAME_SIZE];
} derivative_text;

/* The name of a derivative, such as "T_zzt". */
derivative_text notation_name(const notation *names, derivative d);

/* Whether a solution has a key of this name already, so that no output may take it. */
bool is_solution_key(const char *name);
