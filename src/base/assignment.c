/* The Hungarian method. Rows are added one at a time, each along a shortest augmenting path, and
 * potentials keep the reduced costs from being negative. The cost is cubic. */
#include "base/assignment.h"

#include <math.h>
#include <stdint.h>

#define UNASSIGNED SIZE_MAX

typedef struct column_state {
    size_t row, previous; /* its row, and the column before it on the path */
    double potential, distance;
    bool is_reached;
} column_state;

/* Column `count` stands for the start of the path. Gives the free column at which it ends. */
static size_t find_path(const double *weights, double *row_potentials, column_state *columns,
                        size_t count) {
    for (size_t j = 0; j <= count; j++)
        columns[j] = (column_state){columns[j].row, count, columns[j].potential, INFINITY, false};
    size_t at = count;
    while (columns[at].row != UNASSIGNED) {
        size_t row = columns[at].row, nearest = count;
        columns[at].is_reached = true;
        for (size_t j = 0; j < count; j++) {
            column_state *each = &columns[j];
            double cost = -weights[row * count + j] - row_potentials[row] - each->potential;
            if (!each->is_reached && cost < each->distance) {
                each->distance = cost;
                each->previous = at;
            }
            nearest = !each->is_reached && each->distance < columns[nearest].distance ? j : nearest;
        }
        double step = columns[nearest].distance;
        for (column_state *each = columns; each <= columns + count; each++) {
            if (each->is_reached)
                row_potentials[each->row] += step;
            *(each->is_reached ? &each->potential : &each->distance) -= step;
        }
        at = nearest;
    }
    return at;
}

size_t *assign_columns(const double *weights, size_t rows, size_t columns, arena *memory) {
    size_t *chosen = arena_alloc(memory, rows, sizeof *chosen);
    double *row_potentials = arena_doubles(memory, rows);
    column_state *states = arena_alloc(memory, columns + 1, sizeof *states);
    if (memory->failed)
        return NULL;
    for (size_t j = 0; j < columns; j++)
        states[j].row = UNASSIGNED;
    for (size_t row = 0; row < rows; row++) {
        states[columns].row = row;
        for (size_t j = find_path(weights, row_potentials, states, columns); j != columns;
             j = states[j].previous)
            states[j].row = states[states[j].previous].row;
    }
    for (size_t j = 0; j < columns; j++)
        if (states[j].row != UNASSIGNED)
            chosen[states[j].row] = j;
    return chosen;
}
