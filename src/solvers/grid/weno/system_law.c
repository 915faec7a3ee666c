#include "solvers/grid/weno/system_law.h"

#include "base/numeric.h"
#include "expr/continuity.h"
#include "expr/transform.h"
#include "problem/system/system.h"
#include "solvers/grid/weno/potential.h"

#include <string.h>

/* Of d_dx in one equation, and of products in the whole system. */
enum { MOST_TERMS = 128, MOST_PRODUCTS = 256 };

enum { USES_TERM = EXPR_BIT(VAR_TERM), USES_SLOPES = USES_UX | USES_UXX };

static bool refuse_feature(bg_error *error, const char *feature) {
    return REFUSE(error, "scheme-mismatch", "/scheme",
                  "weno5 solves systems of conservation laws, of first order in time, and this one "
                  "has %s; use adaptive",
                  feature);
}

static bool check_orders(const system_probe *p, bg_error *error) {
    const bg_problem *problem = p->problem;
    if (problem->names.unknown_count > p->n)
        return refuse_feature(error, "scalars");
    for (size_t i = 0; i < p->n; i++) {
        expr e = expr_expand(p->g, problem->system->written[i]);
        if (expr_uses(p->g, e, USES_HIGHER))
            return refuse_feature(error, "a higher or a mixed derivative");
        if (expr_uses(p->g, e, USES_FUNCTIONAL))
            return refuse_feature(error, "at(...) or integral(...) in an equation");
        if (!expr_uses(p->g, e, USES_UT) || problem->unknowns[i].start->value == EXPR_NAN)
            return refuse_feature(error, "a constraint");
    }
    return true;
}

static expr *matrix_new(const system_probe *p) {
    return arena_alloc(p->memory, p->n * p->n, sizeof(expr));
}

static expr *matrix_product(const system_probe *p, const expr *a, const expr *b) {
    size_t n = p->n;
    expr *product = matrix_new(p);
    for (size_t i = 0; product && a && b && i < n * n; i++)
        for (size_t k = 0; k < n; k++)
            product[i] =
                expr_add(p->g, product[i], expr_mul(p->g, a[i / n * n + k], b[k * n + i % n]));
    return product;
}

/* The derivatives of a list of n expressions in the variables of one kind. */
static expr *matrix_of_derivatives(const system_probe *p, const expr *list, int kind) {
    expr *matrix = matrix_new(p);
    for (size_t i = 0; matrix && i < p->n * p->n; i++)
        matrix[i] = expr_derivative(p->g, list[i / p->n], EXPR_INDEXED(kind, i % p->n));
    return matrix;
}

/* The entry of a row that stays furthest from 0 on the data, or else near them. NO_INDEX if all
 * are 0. */
static size_t choose_pivot(const system_probe *p, const expr *row) {
    const state_list lists[] = {p->data, p->nearby};
    size_t best = NO_INDEX;
    double largest = 0;
    for (size_t k = 0; k < COUNT_OF(lists) && best == NO_INDEX; k++) {
        const double *values = states_evaluate(p, lists[k], row, p->n);
        for (size_t j = 0; values && j < p->n; j++) {
            double least = INFINITY;
            for (size_t s = 0; s < lists[k].count; s++)
                least = fmin(least, p->sizes[j] * fabs(values[j * lists[k].count + s]));
            best = least > largest ? j : best;
            largest = larger(largest, least);
        }
    }
    return best;
}

static size_t sparsest_row(const expr *a, size_t n, const size_t *pivots) {
    size_t best = 0, fewest = SIZE_MAX;
    for (size_t i = 0; i < n; i++) {
        size_t count = 0;
        for (size_t j = 0; j < n; j++)
            count += a[i * n + j] != EXPR_ZERO;
        if (pivots[i] == NO_INDEX && count < fewest) {
            best = i;
            fewest = count;
        }
    }
    return best;
}

/* Gauss–Jordan elimination on expressions. Taking the sparsest row first keeps the divisors simple:
 * for a gas, only the density is one. NULL if the matrix is singular or memory runs out. */
static expr *matrix_inverse(const system_probe *p, const expr *matrix) {
    expr_graph *g = p->g;
    size_t n = p->n, pivots[MOST_UNKNOWNS];
    expr *a = arena_copy(p->memory, matrix, n * n, sizeof(expr)), *b = matrix_new(p),
         *inverse = matrix_new(p);
    if (p->memory->failed)
        return NULL;
    for (size_t i = 0; i < n; i++) {
        b[i * n + i] = EXPR_ONE;
        pivots[i] = NO_INDEX;
    }
    for (size_t done = 0; done < n; done++) {
        size_t row = sparsest_row(a, n, pivots), column = choose_pivot(p, a + row * n);
        if (column == NO_INDEX)
            return NULL;
        pivots[row] = column;
        expr pivot = a[row * n + column];
        for (size_t j = 0; j < n; j++) {
            a[row * n + j] = j == column ? EXPR_ONE : expr_div(g, a[row * n + j], pivot);
            b[row * n + j] = expr_div(g, b[row * n + j], pivot);
        }
        for (size_t i = 0; i < n; i++) {
            expr factor = a[i * n + column];
            for (size_t j = 0; i != row && j < n; j++) {
                a[i * n + j] = expr_sub(g, a[i * n + j], expr_mul(g, factor, a[row * n + j]));
                b[i * n + j] = expr_sub(g, b[i * n + j], expr_mul(g, factor, b[row * n + j]));
            }
            a[i * n + column] = i == row ? EXPR_ONE : EXPR_ZERO;
        }
    }
    for (size_t i = 0; i < n; i++)
        memcpy(inverse + pivots[i] * n, b + i * n, n * sizeof(expr));
    return inverse;
}

static expr rate_in_time(expr_graph *g, int variable, void *context) {
    (void)context;
    return variable_rate(g, variable, true);
}

/* The content if the equation is linear in rates and in terms typed with d_dt. To find a term's
 * coefficient, it is replaced by a variable of its own. */
static expr typed_content(const system_probe *p, expr equation) {
    expr_graph *g = p->g;
    const bg_problem *problem = p->problem;
    size_t count = problem->differentiated_count;
    expr rates[MOST_DIFFERENTIATED], terms[MOST_DIFFERENTIATED], content = EXPR_ZERO;
    for (size_t k = 0; k < count; k++) {
        rates[k] = expr_total_derivative(g, problem->differentiated[k], rate_in_time, NULL);
        terms[k] = unknown_expr(g, VAR_TERM, k);
    }
    equation = expr_replace(g, equation, rates, terms, count);
    for (size_t k = 0; k < count + p->n; k++) {
        int rate = k < count ? EXPR_INDEXED(VAR_TERM, k) : EXPR_INDEXED(VAR_UT, k - count);
        expr value = k < count ? problem->differentiated[k] : unknown_expr(g, VAR_U, k - count);
        content = expr_add(g, content, expr_mul(g, expr_derivative(g, equation, rate), value));
    }
    return expr_uses(g, content, ~(unsigned)(USES_X | USES_T | USES_U)) ? EXPR_ZERO : content;
}

/* Sets the content, and gives in `others` what each equation adds to its rate to make 0. Where the
 * rates have constant factors, or are the derivative of nothing, the equations are solved for them.
 */
static bool find_content(const system_probe *p, system_law *law, expr *others, bg_error *error) {
    expr_graph *g = p->g;
    size_t n = p->n;
    expr expanded[MOST_UNKNOWNS], typed[MOST_UNKNOWNS];
    for (size_t i = 0; i < n; i++) {
        expanded[i] = expr_expand(g, p->problem->system->written[i]);
        typed[i] = without_kinds(g, p->problem->system->written[i], USES_UT);
    }
    const expr *capacity = matrix_of_derivatives(p, expanded, VAR_UT);
    for (size_t i = 0; capacity && i < n * n; i++) {
        if (expr_uses(g, capacity[i], USES_SOLUTION & ~USES_U))
            return refuse_feature(error, "a derivative in the factor of a rate");
        law->has_own_content = law->has_own_content || !expr_is_constant(g, capacity[i]);
    }
    expr *inverse = law->inverse_capacity = capacity ? matrix_inverse(p, capacity) : NULL;
    if (!inverse)
        return refuse_feature(error, "a constraint");
    for (size_t i = 0; law->has_own_content && i < n; i++) {
        const expr *row = capacity + i * n;
        law->content[i] = typed_content(p, expanded[i]);
        law->has_own_content =
            is_potential(p, law->content[i], row) || potential_find(p, row, &law->content[i]);
        others[i] = expr_sub(g, typed[i], expr_derivative(g, law->content[i], VAR_T));
        for (size_t j = 0; !law->has_own_content && j < n; j++)
            law->nonconservative = expr_uses(g, row[j], USES_U) ? j : law->nonconservative;
    }
    if (law->has_own_content)
        return true;
    for (size_t i = 0; i < n; i++) {
        law->content[i] = unknown_expr(g, VAR_U, i);
        others[i] = EXPR_ZERO;
        for (size_t k = 0; k < n; k++) {
            others[i] = expr_add(g, others[i], expr_mul(g, inverse[i * n + k], typed[k]));
            inverse[i * n + k] = i == k ? EXPR_ONE : EXPR_ZERO;
        }
    }
    return true;
}

typedef struct term_list {
    expr nodes[MOST_TERMS];
    size_t count;
} term_list;

static int32_t collect_term(expr_graph *g, expr e, const int32_t operands[3], void *context) {
    (void)operands;
    term_list *found = context;
    if (g->nodes[e].op == OP_D_DX && found->count < MOST_TERMS)
        found->nodes[found->count++] = e;
    return 0;
}

static bool add_product(system_law *law, product_term term) {
    if (law->product_count == MOST_PRODUCTS)
        return false;
    law->products[law->product_count++] = term;
    return true;
}

/* Adds c d_dx(a) to a row, as a flux if c is the same everywhere. False if there is no room. */
static bool add_term(expr_graph *g, system_law *law, product_term term) {
    if (term.coefficient == EXPR_ZERO)
        return true;
    if (expr_uses(g, term.coefficient, USES_SPACE))
        return add_product(law, term);
    expr flat = without_kinds(g, term.argument, USES_UX), *viscous = &law->viscous[term.row];
    law->flux[term.row] = expr_add(g, law->flux[term.row], expr_mul(g, term.coefficient, flat));
    if (flat != term.argument)
        *viscous =
            expr_add(g, *viscous, expr_mul(g, term.coefficient, expr_sub(g, flat, term.argument)));
    return true;
}

/* Takes the terms c d_dx(a) out of `rest`, and expands any other d_dx. */
static bool take_typed_terms(expr_graph *g, system_law *law, size_t row, expr *rest,
                             bg_error *error) {
    term_list found = {.count = 0};
    expr terms[MOST_TERMS], left_over[MOST_TERMS];
    expr_walk(g, *rest, collect_term, &found);
    for (size_t k = 0; k < found.count; k++)
        terms[k] = unknown_expr(g, VAR_TERM, k);
    expr marked = expr_replace(g, *rest, found.nodes, terms, found.count);
    if (found.count == MOST_TERMS)
        return refuse_feature(error, "too many terms in d_dx");
    for (size_t k = 0; k < found.count; k++) {
        product_term term = {row, expr_derivative(g, marked, EXPR_INDEXED(VAR_TERM, k)),
                             expr_expand(g, g->nodes[found.nodes[k]].operands[0])};
        bool is_taken =
            expr_degree(g, marked, EXPR_INDEXED(VAR_TERM, k)) == 1 &&
            !expr_uses(g, term.coefficient, USES_TERM | USES_SLOPES) &&
            !(expr_uses(g, term.argument, USES_UX) && expr_uses(g, term.coefficient, USES_SPACE)) &&
            add_term(g, law, term);
        left_over[k] = is_taken ? EXPR_ZERO : found.nodes[k];
        if (is_taken && expr_differentiates_jump(g, g->nodes[found.nodes[k]].operands[0], USES_X) &&
            expr_uses(g, term.argument, USES_UX))
            return refuse_feature(error, "a second derivative of something that jumps");
    }
    *rest = expr_replace(g, marked, terms, left_over, found.count);
    if (expr_differentiates_jump(g, *rest, USES_SPACE))
        return refuse_feature(error, "d_dx of something that jumps, which is not a flux");
    *rest = expr_expand(g, *rest);
    return true;
}

/* Takes the terms c y_x out of `rest`. Those that are not linear stay. */
static bool take_slopes(const system_probe *p, system_law *law, size_t row, expr *rest,
                        bg_error *error) {
    expr_graph *g = p->g;
    for (size_t j = 0; j < p->n; j++) {
        int slope = EXPR_INDEXED(VAR_UX, j);
        expr by_slope = expr_derivative(g, *rest, slope),
             c = without_kinds(g, by_slope, USES_SLOPES);
        if (!add_term(g, law, (product_term){row, c, unknown_expr(g, VAR_U, j)}))
            return refuse_feature(error, "too many products of an unknown and a slope");
        *rest = by_slope == c && expr_degree(g, *rest, slope) == 1
                    ? expr_substitute(g, *rest, slope, EXPR_ZERO)
                    : expr_sub(g, *rest, expr_mul(g, c, expr_variable(g, slope)));
    }
    return true;
}

static bool is_nonlinear(const expr_graph *g, const product_term *term) {
    return expr_uses(g, term->coefficient, USES_U) && expr_uses(g, term->argument, USES_U);
}

static bool is_affine(const system_probe *p, expr e) {
    for (size_t j = 0; j < p->n; j++)
        if (expr_uses(p->g, expr_derivative(p->g, e, EXPR_INDEXED(VAR_U, j)), USES_U))
            return false;
    return true;
}

/* Whether an unknown is carried along x. One that is not, such as a bed, forms no shocks. */
static bool is_moving(const system_law *law, size_t unknown) {
    bool moves = false;
    for (size_t i = 0; i < law->n; i++)
        moves = moves || (law->is_transported[i] &&
                          law->inverse_capacity[unknown * law->n + i] != EXPR_ZERO);
    return moves;
}

/* Turns a row's nonlinear products into a flux, if together they have one. Those such as
 * h d_dx(h + b) stay as they are, which keeps b's jumps, and is conservative for affine factors. */
static void integrate_products(const system_probe *p, system_law *law, size_t row) {
    expr_graph *g = p->g;
    expr gradient[MOST_UNKNOWNS] = {EXPR_ZERO}, flux;
    bool has_any = false, uses_x = false, are_affine = true;
    for (product_term *each = law->products; each < law->products + law->product_count; each++) {
        if (each->row != row || !is_nonlinear(g, each))
            continue;
        has_any = true;
        uses_x = uses_x || expr_uses(g, each->argument, USES_X);
        are_affine = are_affine && is_affine(p, each->coefficient) && is_affine(p, each->argument);
        for (size_t j = 0; j < p->n; j++)
            gradient[j] =
                expr_add(g, gradient[j],
                         expr_mul(g, each->coefficient,
                                  expr_derivative(g, each->argument, EXPR_INDEXED(VAR_U, j))));
    }
    if (!has_any)
        return;
    bool has_flux = potential_find(p, gradient, &flux);
    if (has_flux && !uses_x && !expr_may_jump(g, flux, USES_X)) {
        law->flux[row] = expr_add(g, law->flux[row], flux);
        law->source[row] = expr_add(g, law->source[row], expr_derivative(g, flux, VAR_X));
        size_t kept = 0;
        for (size_t k = 0; k < law->product_count; k++)
            if (law->products[k].row != row || !is_nonlinear(g, &law->products[k]))
                law->products[kept++] = law->products[k];
        law->product_count = kept;
        return;
    }
    for (size_t j = 0; !(has_flux && are_affine) && j < p->n; j++)
        if (gradient[j] != EXPR_ZERO && is_moving(law, j) &&
            (j != row || law->nonconservative == NO_INDEX))
            law->nonconservative = j;
}

static bool find_matrices(const system_probe *p, system_law *law) {
    expr_graph *g = p->g;
    size_t n = p->n;
    expr *by_slope = matrix_of_derivatives(p, law->flux, VAR_U),
         *by_curvature = matrix_of_derivatives(p, law->viscous, VAR_UX);
    if (!by_slope || !by_curvature)
        return false;
    for (product_term *each = law->products; each < law->products + law->product_count; each++)
        for (size_t j = 0; j < n; j++)
            by_slope[each->row * n + j] =
                expr_add(g, by_slope[each->row * n + j],
                         expr_mul(g, each->coefficient,
                                  expr_derivative(g, each->argument, EXPR_INDEXED(VAR_U, j))));
    for (size_t i = 0; i < n * n; i++)
        by_curvature[i] =
            expr_add(g, by_curvature[i],
                     expr_derivative(g, law->source[i / n], EXPR_INDEXED(VAR_UXX, i % n)));
    law->jacobian = matrix_product(p, by_slope, law->inverse_capacity);
    law->advection = matrix_product(p, law->inverse_capacity, by_slope);
    law->diffusion = matrix_product(p, law->inverse_capacity, by_curvature);
    law->reaction =
        matrix_product(p, matrix_of_derivatives(p, law->source, VAR_U), law->inverse_capacity);
    return !p->memory->failed;
}

bool system_law_find(const system_probe *p, system_law *law, bg_error *error) {
    expr_graph *g = p->g;
    *law = (system_law){.n = p->n,
                        .products = arena_alloc(p->memory, MOST_PRODUCTS, sizeof(product_term)),
                        .nonconservative = NO_INDEX};
    expr others[MOST_UNKNOWNS] = {EXPR_ZERO};
    if (!law->products || !check_orders(p, error) || !find_content(p, law, others, error))
        return false;
    for (size_t i = 0; i < p->n; i++) {
        size_t products_before = law->product_count;
        if (!take_typed_terms(g, law, i, &others[i], error) ||
            !take_slopes(p, law, i, &others[i], error))
            return false;
        law->source[i] = expr_neg(g, others[i]);
        law->is_transported[i] = law->flux[i] != EXPR_ZERO || law->product_count > products_before;
    }
    for (size_t i = 0; i < p->n; i++) {
        integrate_products(p, law, i);
        law->varies_along_x = law->varies_along_x || expr_uses(g, law->flux[i], USES_X) ||
                              expr_uses(g, law->content[i], USES_X);
        bool diffuses = law->viscous[i] != EXPR_ZERO || expr_uses(g, law->source[i], USES_UXX);
        law->is_viscous = law->is_viscous || diffuses;
        if (!diffuses && expr_uses(g, law->source[i], USES_UX))
            return refuse_feature(error, "a term that is not linear in a slope, and has no flux");
    }
    law->varies_along_x = law->varies_along_x || law->product_count > 0;
    return find_matrices(p, law);
}

void system_law_integrate_source(expr_graph *g, system_law *law, size_t row) {
    if (!add_product(law,
                     (product_term){row, expr_neg(g, law->source[row]), expr_variable(g, VAR_X)}))
        return;
    law->source[row] = EXPR_ZERO;
    law->varies_along_x = true;
}

/* The largest row sum of the matrix with entries sqrt|a_ij a_ji|. */
expr spectral_bound(expr_graph *g, const expr *matrix, size_t n) {
    expr bound = EXPR_ZERO;
    for (size_t i = 0; i < n; i++) {
        expr sum = expr_call(g, OP_ABS, matrix[i * n + i]);
        for (size_t j = 0; j < n; j++) {
            expr pair = j == i ? EXPR_ZERO : expr_mul(g, matrix[i * n + j], matrix[j * n + i]);
            sum = expr_add(g, sum, expr_call(g, OP_SQRT, expr_call(g, OP_ABS, pair)));
        }
        bound = expr_binary(g, OP_MAX, bound, sum);
    }
    return bound;
}
