/* Allocates the arrays of a mesh. */

#include "solvers/adaptive/space/spans.h"

#include <stdlib.h>

static size_t most_of(size_t a, size_t b) {
    return a > b ? a : b;
}

static void bind_inputs(const model *of, const workspace *w, evaluator *with) {
    for (size_t c = 0; c < of->fields; c++) {
        for (int kind = 0; kind < POINT_KINDS; kind++)
            with->point_inputs[EXPR_INDEXED(VAR_U + kind, c)] =
                &with->point_values[c * POINT_KINDS + (size_t)kind];
        with->inputs[EXPR_INDEXED(VAR_ROUNDING, c)] =
            with->point_inputs[EXPR_INDEXED(VAR_ROUNDING, c)] = &w->roundings[c];
        with->inputs[EXPR_INDEXED(VAR_VISCOSITY, c)] = &w->viscosities[c];
    }
    for (size_t b = 0; b < model_border(of); b++) {
        int variable = b < of->scalars ? EXPR_INDEXED(VAR_SCALAR, b)
                                       : EXPR_INDEXED(VAR_FUNCTIONAL, b - of->scalars);
        with->inputs[variable] = with->point_inputs[variable] = &w->border_values[b];
        if (b < of->scalars)
            with->inputs[EXPR_INDEXED(VAR_SCALAR_T, b)] =
                with->point_inputs[EXPR_INDEXED(VAR_SCALAR_T, b)] = &w->border_rates[b];
    }
}

static bool allocate_evaluator(const model *of, workspace *w, evaluator *made) {
    arena *memory = &w->memory;
    size_t variables =
        EXPR_KINDS * most_of(most_of(of->fields, of->fluxes.count), model_border(of));
    *made = (evaluator){.equations = {of->equations.values, of->equations.derivatives},
                        .fluxes = {of->fluxes.values, of->fluxes.derivatives},
                        .inputs = arena_alloc(memory, variables, sizeof(double *)),
                        .point_inputs = arena_alloc(memory, variables, sizeof(double *)),
                        .point_values = arena_doubles(memory, of->fields * POINT_KINDS),
                        .outputs = arena_alloc(memory, w->most_outputs, sizeof(double *)),
                        .results = arena_doubles(memory, w->most_outputs),
                        .flux_values = arena_alloc(memory, of->fluxes.count, sizeof(double *))};
    if (!memory->failed)
        bind_inputs(of, w, made);
    return !memory->failed;
}

static bool allocate_helpers(const model *of, workspace *w) {
    w->helpers = arena_alloc(&w->memory, MOST_THREADS - 1, sizeof(evaluator));
    for (size_t i = 0;
         w->helpers && i + 1 < MOST_THREADS && allocate_evaluator(of, w, &w->helpers[i]); i++) {
        evaluator *each = &w->helpers[i];
        expr_program **programs[] = {&each->equations.values, &each->equations.derivatives,
                                     &each->fluxes.values, &each->fluxes.derivatives};
        for (size_t k = 0; k < COUNT_OF(programs); k++)
            *programs[k] = expr_program_copy(*programs[k], &w->memory);
    }
    return !w->memory.failed;
}

/* Small arrays are cut from one allocation, which matters to the speed of a short solve. */
static double *take(double **pool, size_t count) {
    *pool += count;
    return *pool - count;
}

static void allocate_end(const model *of, const model_part *conditions, end_state *end,
                         arena *memory) {
    size_t sizes[] = {of->joined * of->joined, of->joined * of->fields * POINT_KINDS,
                      of->joined * conditions->count, conditions->term_count,
                      conditions->count * (1 + STAGES)};
    double *pool = arena_doubles(memory, sizes[0] + sizes[1] + sizes[2] + sizes[3] + sizes[4]),
           **arrays[] = {&end->mix, &end->terms, &end->condition_mix, &end->coefficients,
                         &end->offsets};
    for (size_t i = 0; pool && i < COUNT_OF(arrays); i++)
        *arrays[i] = take(&pool, sizes[i]);
}

/* Gives the most outputs that any of the border's programs has. */
static size_t allocate_border(const model *of, workspace *w) {
    arena *memory = &w->memory;
    size_t border = model_border(of),
           outputs = most_of(of->scalars, of->scalar_equations.term_count);
    if (border == 0)
        return 0;
    w->border_values = arena_doubles(memory, border);
    w->border_rates = arena_doubles(memory, border);
    w->scalar_coefficients = arena_doubles(memory, of->scalar_equations.term_count);
    w->point_coefficients = arena_alloc(memory, of->functionals, sizeof(double *));
    w->points = arena_alloc(memory, of->functionals, sizeof *w->points);
    for (size_t k = 0; w->point_coefficients && k < of->functionals; k++) {
        w->point_coefficients[k] =
            arena_doubles(memory, of->functional_parts[k].at_point.term_count);
        outputs = most_of(outputs, of->functional_parts[k].at_point.term_count);
    }
    for (size_t shift = 0; shift < SHIFTS; shift++)
        w->border_inverses[shift] = arena_alloc(memory, border * border, sizeof(double complex));
    w->border_work = arena_alloc(memory, 2 * border, sizeof(double complex));
    return outputs;
}

bool mesh_allocate_workspace(mesh *m) {
    const model *of = m->model;
    workspace *w = m->space = calloc(1, sizeof *w);
    if (!w)
        return false;
    arena *memory = &w->memory;
    w->most_outputs = allocate_border(of, w) + of->equations.count + of->fluxes.count +
                      of->equations.term_count + of->equations.extra_count +
                      (of->problem->system ? of->problem->system->coefficients.count : 0);
    for (int side = 0; side < 2; side++) {
        allocate_end(of, &of->conditions[side], &w->ends[side], memory);
        w->most_outputs += of->conditions[side].count + of->conditions[side].term_count;
    }
    w->joined_fields = arena_alloc(memory, of->joined, sizeof *w->joined_fields);
    w->roundings = arena_doubles(memory, 2 * of->fields);
    if (memory->failed)
        return false;
    for (size_t c = 0; c < of->fields; c++)
        if (of->components[c].joined != NO_INDEX)
            w->joined_fields[of->components[c].joined] = c;

    w->viscosities = w->roundings + of->fields;
    return allocate_evaluator(of, w, &w->evaluator);
}

/* Local fields come first among the rows of an element's matrix, since eliminating them fills in
 * least. */
static void order_rows(const model *of, size_t n, size_t inner, size_t *nodes_of_rows) {
    size_t next = 0;
    for (int of_joined = 0; of_joined < 2; of_joined++) {
        for (size_t c = 0; c < of->fields; c++) {
            size_t joined = of->components[c].joined;
            for (size_t i = 0; (joined != NO_INDEX) == of_joined && i < n; i++)
                nodes_of_rows[!of_joined || (i > 0 && i + 1 < n)
                                  ? next++
                                  : inner + (i ? of->joined : 0) + joined] = c * n + i;
        }
    }
}

static element_term term_of(part_term term, const double *values) {
    int kind = term.variable % EXPR_KINDS;
    return (element_term){term.row, (size_t)(term.variable / EXPR_KINDS),
                          kind == VAR_UX || kind == VAR_UXT, kind >= VAR_UT, values};
}

/* Lists the terms that the elements' matrices have: those of the fields, in the equations of the
 * fields. */
static bool list_terms(mesh *m) {
    const model *of = m->model;
    element_term *terms =
        arena_alloc(&m->memory, of->equations.term_count + of->fluxes.term_count, sizeof *terms);
    flux_use *uses = arena_alloc(&m->memory, of->equations.term_count, sizeof *uses);
    if (m->memory.failed)
        return false;
    element_term *flux_terms = terms + of->equations.term_count, *end = flux_terms;
    for (size_t k = 0; k < of->fluxes.term_count; k++)
        if (EXPR_BIT(of->fluxes.terms[k].variable) & USES_SOLUTION)
            *end++ = term_of(of->fluxes.terms[k], m->flux_coefficients[k]);
    m->system.terms = terms;
    m->system.uses = uses;
    for (size_t k = 0; k < of->equations.term_count && of->equations.terms[k].row < of->fields;
         k++) {
        part_term each = of->equations.terms[k];
        if (each.variable % EXPR_KINDS == VAR_DIVERGENCE) {
            flux_use use = {
                each.row,
                (size_t)(each.variable / EXPR_KINDS),
                m->coefficients[k],
                {arena_doubles(&m->memory, m->capacity), arena_doubles(&m->memory, m->capacity)},
                flux_terms,
                0};
            while (use.terms < end && use.terms->row < use.flux)
                use.terms++;
            while (use.terms + use.term_count < end && use.terms[use.term_count].row == use.flux)
                use.term_count++;
            uses[m->system.use_count++] = use;
        } else if (EXPR_BIT(each.variable) & USES_SOLUTION) {
            terms[m->system.term_count++] = term_of(each, m->coefficients[k]);
        }
    }
    return !m->memory.failed;
}

static void set_slots(const mesh *m) {
    size_t n = m->basis.n, *slots = (size_t *)m->system.slots;
    for (size_t row = 0; row < m->system.size; row++)
        slots[row] =
            m->system.nodes_of_rows[row] / n * m->stride + m->system.nodes_of_rows[row] % n * LANES;
}

static bool allocate_system(mesh *m) {
    const model *of = m->model;
    arena *memory = &m->memory;
    size_t n = m->basis.n, size = of->fields * n, joined = of->joined,
           *rows = arena_alloc(memory, 2 * size, sizeof *rows);
    element_system *s = &m->system;
    *s = (element_system){
        .basis = &m->basis,
        .is_periodic = problem_is_periodic(of->problem),
        .scale = m->scale,
        .fields = of->fields,
        .joined = joined,
        .size = size,
        .inner = size - 2 * joined,
        .nodes_of_rows = rows,
        .edge_weights = (double *const(*)[2])m->edge_weights,
        .units = arena_doubles(memory, size),
        .factors = arena_unset(memory, shifted_length(size * size) * (m->capacity / LANES),
                               sizeof(double)),
        .may_be_singular = model_border(of) > 0};
    s->patterns =
        arena_unset(memory, pattern_length(size) * (is_single_field(s) ? 1 : m->capacity / LANES),
                    sizeof(uint32_t));
    bool is_shared = mesh_is_shared(m, m->capacity);
    s->scratch = arena_unset(memory, element_scratch_length(s) * (is_shared ? MOST_THREADS : 1),
                             sizeof(double));
    for (int part = 0; part < EDGE_PARTS; part++)
        s->edges[part] =
            arena_unset(memory, (m->capacity + 1) * joined * (part < EDGE_VALUE ? joined : 1),
                        EDGE_ENTRY * sizeof(double));
    if (memory->failed || (is_shared && !m->space->helpers && !allocate_helpers(of, m->space)))
        return false;
    s->slots = rows + size;
    order_rows(of, n, s->inner, rows);
    set_slots(m);
    if (is_single_field(s))
        of->condensation->set_single_pattern(s);
    return list_terms(m);
}

static size_t state_length(const model *of, size_t nodes) {
    return of->fields == 1 && model_border(of) == 0
               ? nodes
               : of->fields * expr_round_count(nodes) + expr_round_count(model_border(of));
}

bool mesh_allocate(mesh *m, size_t capacity) {
    const model *of = m->model;
    size_t nodes = expr_round_count(capacity * m->basis.n), length = state_length(of, nodes),
           border = model_border(of),
           coefficients = of->equations.term_count + of->equations.extra_count,
           monitored = of->fields + of->scalars + of->integrals;
    const struct {
        double **array;
        size_t size;
    } arrays[] = {
        {&m->u, length},
        {&m->disturbance, length},
        {&m->state, length},
        {&m->saved, length},
        {&m->slope, length},
        {&m->rate_slope, of->problem->system ? length : 0},
        {&m->x, nodes},
        {&m->velocity, nodes},
        {&m->lift, of->has_lift ? nodes : 0},
        {&m->flux, of->fluxes.count * nodes},
        {&m->divergence, of->fluxes.count * nodes},
        {&m->integrands, of->integrals * nodes},
        {&m->linear_integrands, of->integrals * nodes},
        {&m->responses, border * STAGES * length},
        {&m->border_scratch[0], border ? length : 0},
        {&m->border_scratch[1], border ? length : 0},
        {&m->border_scratch[2], border ? length : 0},
        {&m->scale, capacity},
        {&m->allowed, monitored * capacity},
        {&m->largest, monitored * capacity},
        {&m->change, monitored * capacity},
    };
    size_t total = 4 * (size_t)STAGES * length + nodes * (coefficients + of->fluxes.term_count) +
                   2 * of->joined * capacity;
    for (size_t i = 0; i < COUNT_OF(arrays); i++)
        total += arrays[i].size;
    m->memory = (arena){0};
    double *pool = arena_doubles(&m->memory, total);
    m->edges = arena_alloc(&m->memory, capacity + mesh_planned_room(capacity) + 2, sizeof(edge));
    m->elements = arena_alloc(&m->memory, monitored * capacity, sizeof(element_state));
    m->coefficients =
        arena_alloc(&m->memory, coefficients + of->fluxes.term_count, sizeof(double *));
    m->edge_weights = arena_alloc(&m->memory, of->fields, sizeof *m->edge_weights);
    if (m->memory.failed)
        return false;
    m->capacity = capacity;
    m->planned = m->edges + capacity + 1;
    m->flux_coefficients = m->coefficients + coefficients;
    for (size_t i = 0; i < STAGES; i++) {
        m->z[i] = take(&pool, length);
        m->trial[i] = take(&pool, length);
        m->work[i] = take(&pool, length);
        m->modes[i] = take(&pool, length);
    }
    for (size_t k = 0; k < coefficients + of->fluxes.term_count; k++)
        if (k < coefficients || of->plain_fluxes[of->fluxes.terms[k - coefficients].row] < 0)
            m->coefficients[k] = take(&pool, nodes);
    for (size_t i = 0; i < COUNT_OF(arrays); i++)
        *arrays[i].array = take(&pool, arrays[i].size);
    for (size_t k = 0; k < 2 * of->joined; k++)
        m->edge_weights[m->space->joined_fields[k / 2]][k % 2] = take(&pool, capacity);
    return allocate_system(m);
}

void mesh_set_count(mesh *m, size_t count) {
    m->count = m->system.count = count;
    m->system.end_block = (count + LANES - 1) / LANES;
    m->nodes = m->system.end_block * LANES * m->basis.n;
    m->stride = expr_round_count(m->nodes);
    m->length = state_length(m->model, m->nodes);
    if (m->model->fields > 1)
        set_slots(m);
}
