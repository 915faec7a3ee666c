/* Builds the matrices dE/dy and dE/dy_t of a block of elements. This file is compiled once per
 * instruction set. */
#include "solvers/adaptive/kernels/factor_layout.h"

#include <string.h>

/* The matrices have a row and a column for each node of the first field, and then of the next. */
typedef struct assembly {
    const element_system *s;
    size_t block;
    vec scale, *matrices[2];
} assembly;

SPECIALISED vec coefficient_at(const assembly *a, const double *values, size_t node) {
    return values ? ((const vec *)values)[a->block * a->s->basis->n + node] : 1 + (vec){0};
}

/* The coefficients in an equation, with those at the ends weighted for their edges. */
static void weigh_ends(const assembly *a, size_t row, const double *values,
                       vec weighted[MOST_NODES]) {
    size_t n = a->s->basis->n;
    for (size_t i = 0; i < n; i++)
        weighted[i] = coefficient_at(a, values, i);
    for (size_t side = 0; a->s->edge_weights[row][0] && side < 2; side++)
        weighted[side * (n - 1)] *= ((const vec *)a->s->edge_weights[row][side])[a->block];
}

/* The part of the row for node i of equation `row` that a term belongs to. */
SPECIALISED vec *entries_for(const assembly *a, size_t row, size_t i, const element_term *term) {
    size_t n = a->s->basis->n;
    return a->matrices[term->of_rate] + (row * n + i) * a->s->size + term->field * n;
}

SPECIALISED void add_multiple(vec *restrict entries, vec factor, const double *restrict of,
                              size_t n) {
    for (size_t j = 0; j < n; j++)
        entries[j] += factor * of[j];
}

/* Adds `factor` times a term's value or slope at node i to that node's equation. */
SPECIALISED void add_at_node(const assembly *a, size_t row, size_t i, const element_term *term,
                             vec factor) {
    const basis *b = a->s->basis;
    if (term->of_slope)
        add_multiple(entries_for(a, row, i, term), factor * a->scale, b->derivative[i], b->n);
    else
        entries_for(a, row, i, term)[i] += factor;
}

static void add_term(const assembly *a, const element_term *term) {
    vec weighted[MOST_NODES];
    weigh_ends(a, term->row, term->values, weighted);
    for (size_t i = 0; i < a->s->basis->n; i++)
        add_at_node(a, term->row, i, term, weighted[i]);
}

/* Adds the rows of D q D, where D is the differentiation matrix and q is diagonal. By partial
 * fractions, its entry (i, j) off the diagonal is
 *
 *   D_ij ((S_i + D_ii q_i) - (S_j - D_jj q_j) - (q_i + q_j)/(x_i - x_j)),
 *
 * where S_i is the sum of q_k/(x_i - x_k) over k other than i. Each row sums to 0. */
static void add_varying_diffusion(const assembly *a, size_t row, const vec *weighted,
                                  const element_term *term) {
    const basis *b = a->s->basis;
    size_t n = b->n;
    const vec *q = (const vec *)term->values + a->block * n;
    vec of_row[MOST_NODES], of_column[MOST_NODES];
    for (size_t i = 0; i < n; i++) {
        vec sum = {0};
        for (size_t k = 0; k < n; k++)
            sum += b->inverse_gaps[i][k] * q[k];
        of_row[i] = sum + b->derivative[i][i] * q[i];
        of_column[i] = sum - b->derivative[i][i] * q[i];
    }
    for (size_t i = 0; i < n; i++) {
        vec *entries = entries_for(a, row, i, term), factor = weighted[i] * a->scale * a->scale,
            sum = {0};
        for (size_t j = 0; j < n; j++) {
            vec entry = (j == i ? 0 : b->derivative[i][j]) * factor *
                        (of_row[i] - of_column[j] - (q[i] + q[j]) * b->inverse_gaps[i][j]);
            entries[j] += entry;
            sum += entry;
        }
        entries[i] -= sum;
    }
}

static void add_flux_term(const assembly *a, const flux_use *use, const vec *weighted,
                          const element_term *term) {
    const basis *b = a->s->basis;
    size_t n = b->n;
    if (term->of_slope && term->values) {
        add_varying_diffusion(a, use->row, weighted, term);
    } else if (term->of_slope) {
        for (size_t i = 0; i < n; i++)
            add_multiple(entries_for(a, use->row, i, term), weighted[i] * a->scale * a->scale,
                         b->second_derivative[i], n);
    } else {
        for (size_t i = 0; i < n; i++) {
            vec *entries = entries_for(a, use->row, i, term), factor = weighted[i] * a->scale;
            for (size_t j = 0; j < n; j++)
                entries[j] += factor * (b->derivative[i][j] * coefficient_at(a, term->values, j));
        }
    }
    for (size_t side = 0, i = 0; a->s->edge_weights[use->row][0] && side < 2; side++, i = n - 1)
        add_at_node(a, use->row, i, term,
                    ((const vec *)use->penalties[side])[a->block] *
                        coefficient_at(a, term->values, i));
}

static void add_point_terms(const assembly *a, size_t side, size_t row, size_t field,
                            const double terms[POINT_KINDS]) {
    const element_system *s = a->s;
    const basis *b = s->basis;
    size_t i = side * (b->n - 1), lane = s->ends[side].element % LANES;
    vec *values = a->matrices[0] + row * s->size, *rates = a->matrices[1] + row * s->size;
    double scale = a->scale[lane];
    for (size_t j = 0; j < b->n; j++) {
        size_t column = field * b->n + j;
        double slope = scale * b->derivative[i][j];
        values[column][lane] += (j == i ? terms[POINT_VALUE] : 0) + terms[POINT_SLOPE] * slope +
                                terms[POINT_CURVATURE] * scale * scale * b->second_derivative[i][j];
        rates[column][lane] += (j == i ? terms[POINT_RATE] : 0) + terms[POINT_RATE_SLOPE] * slope;
    }
}

static void close_end(const assembly *a, size_t side) {
    const element_system *s = a->s;
    const end_rows *end = &s->ends[side];
    size_t lane = end->element % LANES, size = s->size;
    const size_t *rows = s->nodes_of_rows + s->inner + side * s->joined;
    double *own = (double *)(a->matrices[1] + size * size);
    for (size_t part = 0; part < 2; part++) {
        vec *matrix = a->matrices[part];
        for (size_t row = 0; row < s->joined; row++) {
            for (size_t j = 0; j < size; j++) {
                own[row * size + j] = matrix[rows[row] * size + j][lane];
                matrix[rows[row] * size + j][lane] = 0;
            }
        }
        for (size_t row = 0, k = 0; row < s->joined; row++)
            for (size_t from = 0; from < s->joined; from++, k++)
                for (size_t j = 0; end->mix[k] != 0 && j < size; j++)
                    matrix[rows[row] * size + j][lane] += end->mix[k] * own[from * size + j];
    }
    for (size_t row = 0; row < s->joined; row++)
        for (size_t field = 0; field < s->fields; field++)
            add_point_terms(a, side, rows[row], field,
                            end->terms + (row * s->fields + field) * POINT_KINDS);
}

void ISA_NAMED(assemble_block)(const element_system *s, size_t block) {
    size_t entries = s->size * s->size;
    vec *matrix = (vec *)s->scratch;
    assembly a = {s, block, ((const vec *)s->scale)[block], {matrix, matrix + entries}};
    memset(matrix, 0, 2 * entries * sizeof *matrix);
    for (size_t k = 0; k < s->term_count; k++)
        add_term(&a, &s->terms[k]);
    for (const flux_use *use = s->uses; use < s->uses + s->use_count; use++) {
        vec weighted[MOST_NODES];
        weigh_ends(&a, use->row, use->values, weighted);
        for (size_t k = 0; k < use->term_count; k++)
            add_flux_term(&a, use, weighted, &use->terms[k]);
    }
    for (size_t side = 0; side < 2; side++)
        if (s->ends[side].mix && s->ends[side].element / LANES == block)
            close_end(&a, side);
}
