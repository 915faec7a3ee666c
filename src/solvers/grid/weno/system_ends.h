/* Decides what the conditions at each end of a system mean for weno5. */
#pragma once

#include "solvers/grid/weno/system_law.h"

typedef enum system_end_kind { JOINED_END, WALL_END, OPEN_END } system_end_kind;

typedef struct system_end {
    system_end_kind kind;
    /* Beyond a wall lies the mirror image of the solution, in which these unknowns, and the
     * contents of these rows, change sign. */
    bool unknown_is_odd[MOST_UNKNOWNS], row_is_odd[MOST_UNKNOWNS];
    /* Of an open end. Each is in t and y, and in y_x if the system is viscous. */
    expr conditions[MOST_UNKNOWNS];
    size_t count;
    /* The spec asks that a wave which enters without a condition have no slope. */
    bool is_transmissive;
} system_end;

bool system_end_find(const system_probe *p, const system_law *law, int side, system_end *end,
                     bg_error *error);

/* The place of a field among speeds that rise, counting from the one that enters fastest. */
static inline size_t entering_rank(int side, size_t n, size_t field) {
    return side == BG_LEFT ? n - 1 - field : field;
}

/* 1 if a wave of this speed enters, -1 if it leaves, and 0 if it stands still. */
int wave_direction(int side, double speed, double fastest);
