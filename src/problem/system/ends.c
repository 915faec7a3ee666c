#include "problem/system/ends.h"

#include "base/assignment.h"
#include "base/dense.h"
#include "base/numeric.h"
#include "base/text.h"

typedef struct vacancy_search {
    const pde_system *system;
    int side;
    const double *coefficients;
    arena *memory;
    vacancies found;
} vacancy_search;

/* Adds one whose condition simply replaces the field's equation. */
static vacancy *add_vacancy(vacancy_search *s, size_t field, bool is_optional) {
    vacancy *added = &s->found.items[s->found.count++];
    *added = (vacancy){field, is_optional, added->response, false};
    added->response[field] = 1;
    return added;
}

static bool has_singular_equation(const vacancy_search *s) {
    for (size_t c = 0; c < s->system->field_count; c++)
        if (s->system->fields[c].is_singular[s->side])
            return true;
    return false;
}

static void make_weak(vacancy_search *s, vacancy *of) {
    const pde_system *system = s->system;
    const component *field = &system->fields[of->field];
    derivative corrected;
    derivative_in(field->end_variable, &corrected);
    double response[MOST_COMPONENTS] = {0};
    for (size_t k = 0; k < system->coefficients.count; k++) {
        coefficient each = system->coefficients.items[k];
        bool counts =
            field->role == ROLE_TRACE
                ? each.row == of->field && each.in_space == corrected.in_space
                : system->fields[each.row].order == 2 && each.in_space == corrected.in_space + 1;
        if (counts && each.column == corrected.of && !each.is_rate)
            response[each.row] = s->coefficients[k];
    }
    of->is_weak = response[of->field] != 0 && !has_singular_equation(s) &&
                  first_non_finite(response, system->field_count) == system->field_count;
    for (size_t c = 0; of->is_weak && c < system->field_count; c++)
        of->response[c] = response[c];
}

static bool flows_in(int side, double speed) {
    return (side == BG_LEFT ? -speed : speed) > 0;
}

static void add_for_field(vacancy_search *s, size_t c, double speed) {
    const component *field = &s->system->fields[c];
    bool is_required = field->is_singular[s->side] || field->condition_side == s->side ||
                       (field->order == 2 && !field->is_degenerate[s->side]) ||
                       (field->order > 0 && flows_in(s->side, speed));
    bool is_possible = field->order == 2 || (field->order == 1 && field->condition_side < 0 &&
                                             !flows_in(!s->side, speed));
    if (!is_required && !is_possible)
        return;
    vacancy *added = add_vacancy(s, c, !is_required);
    if (field->is_weak)
        make_weak(s, added);
}

/* The first-order equations M y_t = A y_x of a block. */
typedef struct block {
    size_t fields[MOST_COMPONENTS], n;
    double complex *mass, *advection, *work[3];
} block;

static bool gather_block(const vacancy_search *s, size_t first, block *b) {
    const pde_system *system = s->system;
    size_t places[MOST_COMPONENTS];
    bool is_regular = true;
    b->n = 0;
    for (size_t c = 0; c < system->field_count; c++) {
        places[c] = system->fields[c].block == first ? b->n++ : NO_INDEX;
        if (places[c] != NO_INDEX)
            b->fields[places[c]] = c;
        is_regular =
            is_regular && (places[c] == NO_INDEX || !system->fields[c].is_singular[s->side]);
    }
    size_t size = b->n * b->n;
    double complex *room = arena_alloc(s->memory, 5 * size, sizeof *room);
    if (!room)
        return false;
    b->mass = room;
    b->advection = room + size;
    for (size_t i = 0; i < COUNT_OF(b->work); i++)
        b->work[i] = room + (2 + i) * size;
    for (size_t k = 0; k < system->coefficients.count; k++) {
        coefficient each = system->coefficients.items[k];
        if (places[each.row] == NO_INDEX || places[each.column] == NO_INDEX ||
            each.in_space == each.is_rate)
            continue;
        (each.is_rate ? b->mass : b->advection)[places[each.row] * b->n + places[each.column]] =
            each.is_rate ? -s->coefficients[k] : s->coefficients[k];
        is_regular = is_regular && isfinite(s->coefficients[k]);
    }
    return is_regular;
}

/* A speed below this share of a block's fastest counts as 0, as that of entropy does at a wall. */
static const double STANDING = 1e-6;

/* Adds `count` vacancies whose responses span the columns of a matrix of that rank. */
static void add_columns(vacancy_search *s, const block *b, double complex *matrix, size_t count) {
    size_t n = b->n;
    for (; count > 0; count--) {
        size_t pivot = 0;
        for (size_t k = 0; k < n * n; k++)
            pivot = fabs(creal(matrix[k])) > fabs(creal(matrix[pivot])) ? k : pivot;
        double *response = add_vacancy(s, b->fields[pivot / n], false)->response,
               row[MOST_COMPONENTS], size = creal(matrix[pivot]);
        for (size_t i = 0; i < n; i++) {
            response[b->fields[i]] = creal(matrix[i * n + pivot % n]) / size;
            row[i] = creal(matrix[pivot / n * n + i]);
        }
        for (size_t k = 0; k < n * n; k++)
            matrix[k] -= response[b->fields[k / n]] * row[k % n];
    }
}

/* The conditions correct the equations along the incoming characteristics, and the outgoing ones
 * hold as they are. With K = A M^-1, the former span the range of the product of K - speed over the
 * latter. False if the block has no such speeds. */
static bool add_incoming(vacancy_search *s, block *b) {
    size_t n = b->n, incoming = n;
    double complex speeds[MOST_COMPONENTS], *k = b->work[0], *product = b->work[1],
                                            *next = b->work[2];
    if (!dense_invert(b->mass, n, NULL))
        return false;
    dense_multiply(b->advection, b->mass, n, n, k);
    for (size_t i = 0; i < n * n; i++) {
        next[i] = k[i];
        product[i] = i / n == i % n;
    }
    double fastest = 0;
    if (!dense_eigenvalues(next, n, speeds))
        return false;
    for (size_t i = 0; i < n; i++)
        fastest = larger(fastest, complex_size(speeds[i]));
    for (size_t i = 0; i < n; i++) {
        if (fabs(creal(speeds[i])) > STANDING * fastest && flows_in(s->side, creal(speeds[i])))
            continue;
        incoming--;
        dense_multiply(k, product, n, n, next);
        for (size_t j = 0; j < n * n; j++)
            product[j] = (next[j] - complex_product(speeds[i], product[j])) / fastest;
    }
    if (fastest > 0)
        add_columns(s, b, product, incoming);
    return fastest > 0;
}

vacancies end_vacancies(const pde_system *system, int side, const double *coefficients,
                        const double *speeds, arena *memory) {
    size_t n = system->field_count;
    vacancy_search s = {
        system, side, coefficients, memory, {arena_alloc(memory, n, sizeof(vacancy)), 0}};
    double *responses = arena_doubles(memory, n * n);
    if (memory->failed)
        return (vacancies){0};
    for (size_t c = 0; c < n; c++)
        s.found.items[c].response = responses + c * n;
    for (size_t c = 0; c < n; c++) {
        const component *field = &system->fields[c];
        block b;
        if (field->order != 1 || !field->is_coupled)
            add_for_field(&s, c, speeds[c]);
        else if (field->block == c && !(gather_block(&s, c, &b) && add_incoming(&s, &b)))
            for (size_t i = 0; i < b.n; i++)
                add_for_field(&s, b.fields[i], NAN);
    }
    return s.found;
}

bool *end_mentions(const bg_problem *problem, expr_graph *g, int side, arena *memory) {
    const pde_system *system = problem->system;
    expr_list conditions = system->conditions[side];
    bool *mentions = arena_alloc(memory, conditions.count * system->field_count, sizeof *mentions);
    for (size_t i = 0; mentions && i < conditions.count; i++) {
        variable_list used = variables_under(g, conditions.items[i], USES_SOLUTION, memory);
        for (size_t k = 0; k < used.count; k++) {
            derivative d;
            derivative_in(used.items[k], &d);
            mentions[i * system->field_count + d.of] = true;
        }
    }
    return mentions;
}

/* 0 if a condition cannot fill a vacancy. Required ones are filled first. */
static double suitability(const pde_system *system, const bool *mentions, const vacancy *open) {
    bool in_group = false;
    for (size_t c = 0; c < system->field_count; c++)
        in_group = in_group ||
                   (mentions[c] && system->fields[c].group == system->fields[open->field].group);
    return in_group ? (open->is_optional ? 1e3 : 1e6) + mentions[open->field] : 0;
}

static void describe_needs(const bg_problem *problem, vacancies open, text *out) {
    size_t required = 0;
    for (size_t k = 0; k < open.count; k++)
        required += !open.items[k].is_optional;
    if (required < open.count)
        text_format(out, "%zu to %zu", required, open.count);
    else
        text_format(out, required ? "%zu" : "none", required);
    bool is_named[MOST_UNKNOWNS] = {false};
    for (size_t k = 0; k < open.count && out->length < 200; k++) {
        size_t unknown = problem->system->fields[open.items[k].field].unknown;
        if (!is_named[unknown])
            text_format(out, "%s'%s'", k ? ", " : ", for ", problem->names.unknowns[unknown]);
        is_named[unknown] = true;
    }
}

static void refuse_end(const bg_problem *problem, int side, vacancies open, const char *fault,
                       bg_error *error) {
    size_t count = problem->system->conditions[side].count;
    text needs = {0};
    describe_needs(problem, open, &needs);
    error_set(error, "invalid-value", boundary_pointer(side),
              "the %s end has %zu condition%s, and needs %s; %s. An unknown needs as many in all "
              "as the order of its highest derivative in %s: half at each end, and any odd one "
              "where it flows in",
              side_name(side), count, count == 1 ? "" : "s", needs.data ? needs.data : "", fault,
              problem->names.coordinate);
    text_free(&needs);
}

size_t *end_fill_vacancies(const bg_problem *problem, int side, vacancies open,
                           const bool *mentions, arena *memory, bg_error *error) {
    const pde_system *system = problem->system;
    size_t count = system->conditions[side].count, columns = open.count + count;
    double *weights = arena_doubles(memory, count * columns);
    bool *is_filled = arena_alloc(memory, columns, sizeof *is_filled);
    for (size_t k = 0; !memory->failed && k < count * open.count; k++)
        weights[k / open.count * columns + k % open.count] = suitability(
            system, mentions + k / open.count * system->field_count, &open.items[k % open.count]);
    size_t *chosen = memory->failed ? NULL : assign_columns(weights, count, columns, memory),
           spare = NO_INDEX, missing = NO_INDEX;
    if (!chosen) {
        (void)OUT_OF_MEMORY(error);
        return NULL;
    }
    for (size_t i = 0; i < count; i++) {
        is_filled[chosen[i]] = weights[i * columns + chosen[i]] > 0;
        spare = is_filled[chosen[i]] ? spare : i;
    }
    for (size_t k = 0; k < open.count; k++)
        missing = is_filled[k] || open.items[k].is_optional ? missing : open.items[k].field;
    if (spare == NO_INDEX && missing == NO_INDEX)
        return chosen;
    text fault = {0};
    if (spare != NO_INDEX)
        text_format(&fault, "'%.80s' is one too many, so remove it or move it to the other end%s",
                    spare < problem->conditions[side].count
                        ? problem->conditions[side].items[spare].text
                        : "exact",
                    missing == NO_INDEX ? "" : ", and ");
    if (missing != NO_INDEX)
        text_format(&fault, "add one on '%s'", component_name(problem, missing));
    refuse_end(problem, side, open, fault.data ? fault.data : "", error);
    text_free(&fault);
    return NULL;
}
