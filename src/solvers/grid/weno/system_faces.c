/* At each face, K and the content c are projected on the characteristic fields of the mean state.
 * Each field is split as (K + a c)/2 + (K - a c)/2, where a is its largest speed on the stencil,
 * and the halves are reconstructed from their upwind sides (Jiang and Shu, 1996).
 *
 * If the equations vary along x, c has a slope even in a steady state, which that splitting would
 * diffuse. A field whose speed has one sign on the stencil then takes K from upwind instead. So it
 * does next to an inlet. */
#include "solvers/grid/weno/system_faces.h"

#include "base/numeric.h"
#include "solvers/grid/weno/characteristics.h"
#include "solvers/grid/weno/ends.h"
#include "solvers/grid/weno/fields.h"
#include "solvers/grid/weno/stencils.h"

#include <string.h>

/* The stencil of face j has the nodes from j - BEFORE. */
enum { STENCIL = 6, BEFORE = 2 };

/* Ghosts at an open end are of this degree, which keeps fifth order. At one higher, a wave that
 * passes back and forth between two such ends slowly grows. */
enum { GHOST_DEGREE = 4 };

/* The first-order flux takes a speed this much above the fastest. Next to a vacuum, where every
 * wave moves with the flow, that keeps its weights clear of 0. */
static const double SPEED_MARGIN = 1.1;
/* A reconstruction may differ from the values by this many times their variation. */
static const double MOST_GAIN = 4;
/* The least size of a field, which keeps its inverse finite. */
static const double LEAST_SIZE = 1e-290;

struct system_faces {
    const march *m;
    const system_model *model;
    size_t n;
    ptrdiff_t last; /* node */
    double epsilon;
    node_values state;
    field_program jacobian;
    double *total;                     /* K at the nodes */
    double *mean_x, *mean_y;           /* entry j + 1 is for face j */
    characteristics *nodes, *at_faces; /* `at_faces` starts at face -1 */
    double units[MOST_UNKNOWNS];       /* of the contents */
    double total_ranges[MOST_UNKNOWNS], content_ranges[MOST_UNKNOWNS];
};

static characteristics *characteristics_new(march *m, size_t count, bool has_vectors) {
    size_t n = m->fields, each = has_vectors ? n + 2 * n * n : n;
    characteristics *list = arena_alloc(m->memory, count, sizeof *list);
    double *values = arena_doubles(m->memory, count * each);
    for (size_t j = 0; list && values && j < count; j++, values += each)
        list[j] = (characteristics){values, has_vectors ? values + n : NULL,
                                    .right = has_vectors ? values + n + n * n : NULL};
    return list;
}

system_faces *system_faces_new(march *m, const system_model *model) {
    size_t n = m->fields, last = m->problem->intervals;
    system_faces *f = arena_alloc(m->memory, 1, sizeof *f);
    expr jacobian[MOST_UNKNOWNS * MOST_UNKNOWNS];
    for (size_t i = 0; i < n * n; i++)
        jacobian[i] = above_dry_levels(&m->graph, &model->positive, model->law.jacobian[i]);
    if (!f)
        return NULL;
    *f = (system_faces){m,
                        model,
                        n,
                        (ptrdiff_t)last,
                        weno_epsilon(m),
                        .jacobian = field_program_new(m, jacobian, n * n),
                        .total = march_new_state(m),
                        .mean_x = march_new_fields(m, 1),
                        .mean_y = march_new_state(m),
                        .nodes = characteristics_new(m, last + 1, false),
                        .at_faces = characteristics_new(m, last + 2, true)};
    if (m->memory->failed)
        return NULL;
    for (size_t j = 0; j <= last + 1; j++)
        f->mean_x[j] = (m->x[j > 0 ? j - 1 : 0] + m->x[j <= last ? j : last]) / 2;
    return f;
}

/* The node that stands for node j, which may be a ghost. */
static inline ptrdiff_t nearest_node(const system_faces *f, ptrdiff_t j) {
    if (j >= 0 && j <= f->last)
        return j;
    return problem_is_periodic(f->m->problem) ? (j + f->last) % f->last : j < 0 ? 0 : f->last;
}

/* Finds the characteristics of each Jacobian just computed. Equal neighbours share the work, as all
 * do in a uniform region or a linear system. */
static void decompose_each(const system_faces *f, characteristics *list, size_t count) {
    size_t n = f->n, stride = f->m->stride;
    for (size_t j = 0; j < count; j++) {
        const double *matrix = f->jacobian.values + j;
        bool is_repeated = j > 0;
        for (size_t i = 0; is_repeated && i < n * n; i++)
            is_repeated = matrix[i * stride] == (matrix - 1)[i * stride];
        if (!is_repeated) {
            characteristics_find(matrix, stride, n, f->units, &list[j]);
            continue;
        }
        memcpy(list[j].speeds, list[j - 1].speeds,
               (list[j].right ? n + 2 * n * n : n) * sizeof(double));
        list[j].imaginary = list[j - 1].imaginary;
        list[j].has_basis = list[j - 1].has_basis;
    }
}

wave_extremes system_faces_measure(system_faces *f, node_values state) {
    const march *m = f->m;
    size_t nodes = (size_t)f->last + 1;
    f->state = state;
    /* A content that is 0 so far, such as a momentum, gets the size that its flux can give it. */
    for (size_t i = 0; i < f->n; i++) {
        f->units[i] = max_abs(state.content + i * m->stride, nodes) +
                      max_abs(state.flux + i * m->stride, nodes) * m->problem->k / m->problem->h;
        f->units[i] = f->units[i] > LEAST_SIZE ? f->units[i] : 1;
    }
    field_program_run(m, &f->jacobian, (field_inputs){m->x, state.t, .y = state.y}, nodes);
    decompose_each(f, f->nodes, nodes);
    wave_extremes found = {0};
    for (size_t j = 0; j < nodes; j++) {
        double fastest = characteristics_fastest(&f->nodes[j], f->n);
        found.fastest = fastest > found.fastest ? fastest : found.fastest;
        if (f->nodes[j].imaginary > found.imaginary) {
            found.imaginary = f->nodes[j].imaginary;
            found.node = j;
        }
    }
    return found;
}

void system_faces_decompose(system_faces *f) {
    const march *m = f->m;
    for (size_t i = 0; i < f->n; i++) {
        const double *y = f->state.y + i * m->stride;
        double *mean = f->mean_y + i * m->stride;
        for (ptrdiff_t j = -1; j <= f->last; j++)
            mean[j + 1] = (y[nearest_node(f, j)] + y[nearest_node(f, j + 1)]) / 2;
    }
    size_t count = (size_t)f->last + 2;
    field_program_run(m, &f->jacobian, (field_inputs){f->mean_x, f->state.t, .y = f->mean_y},
                      count);
    decompose_each(f, f->at_faces, count);
}

/* A field that enters with no condition gets constant ghosts, since extrapolated values would be
 * carried into the domain. So does every field at a viscous outflow. */
static bool is_held_flat(const system_faces *f, int side, const characteristics *waves, size_t p) {
    const system_end *end = &f->model->ends[side];
    if (f->model->law.is_viscous)
        return end->is_transmissive;
    if (!waves->has_basis)
        return true;
    return entering_rank(side, f->n, p) >= end->count &&
           wave_direction(side, waves->speeds[p], characteristics_fastest(waves, f->n)) >= 0;
}

static void extend_open_end(const system_faces *f, int side, double *values) {
    const characteristics *waves = &f->at_faces[side == BG_LEFT ? 0 : f->last + 1];
    ptrdiff_t inward = side == BG_LEFT ? 1 : -1, stride = (ptrdiff_t)f->m->stride,
              n = (ptrdiff_t)f->n;
    double *end = side == BG_LEFT ? values : values + f->last;
    for (ptrdiff_t i = 0; i < n; i++)
        weno_extrapolate(end + i * stride, inward, true, 0);
    for (ptrdiff_t p = 0; p < n; p++) {
        double line[WENO_GHOSTS + WENO_END_NODES] = {0}, *field = line + WENO_GHOSTS;
        if (is_held_flat(f, side, waves, (size_t)p))
            continue;
        for (ptrdiff_t j = 1; j < WENO_END_NODES; j++)
            for (ptrdiff_t i = 0; i < n; i++)
                field[j] +=
                    waves->left[p * n + i] * (end[i * stride + j * inward] - end[i * stride]);
        weno_extrapolate(field, 1, false, GHOST_DEGREE);
        for (ptrdiff_t ghost = 1; ghost <= WENO_GHOSTS; ghost++)
            for (ptrdiff_t i = 0; i < n; i++)
                end[i * stride - ghost * inward] += waves->right[p * n + i] * field[-ghost];
    }
}

/* Fills the ghosts of K or of the content. In a mirror, K has the opposite parity to its content.
 * Changes are taken from the end node, since K need not repeat, nor vanish where it is odd. */
static void extend(const system_faces *f, double *values, bool is_flux) {
    for (int side = 0; side < 2; side++) {
        const system_end *spec = &f->model->ends[side];
        ptrdiff_t inward = side == BG_LEFT ? 1 : -1;
        if (spec->kind == OPEN_END)
            extend_open_end(f, side, values);
        for (size_t i = 0; spec->kind != OPEN_END && i < f->n; i++) {
            double *end = values + i * f->m->stride + (side == BG_LEFT ? 0 : f->last);
            const double *other = end + inward * f->last;
            for (ptrdiff_t j = inward; j * inward <= WENO_GHOSTS; j += inward)
                end[-j] = spec->kind == JOINED_END         ? other[-j] + (*end - *other)
                          : spec->row_is_odd[i] == is_flux ? end[j]
                                                           : 2 * *end - end[j];
        }
    }
}

/* The least and the greatest speed of the fields from `first` to `last`, around a face. */
static inline span speeds_around(const system_faces *f, ptrdiff_t face, size_t first, size_t last) {
    const characteristics *mean = &f->at_faces[face + 1];
    span speeds = {mean->speeds[first], mean->speeds[last]};
    for (ptrdiff_t j = face - BEFORE; j < face - BEFORE + STENCIL; j++) {
        const characteristics *node = &f->nodes[nearest_node(f, j)];
        double low = node->speeds[first] - node->imaginary,
               high = node->speeds[last] + node->imaginary;
        speeds.low = low < speeds.low ? low : speeds.low;
        speeds.high = high > speeds.high ? high : speeds.high;
    }
    return speeds;
}

static double fastest_of(span speeds) {
    return -speeds.low > speeds.high ? -speeds.low : speeds.high;
}

/* A node with conditions is not advanced by its fluxes, so whatever diffused across the face next
 * to it would be gained or lost. */
static inline bool adjoins_conditions(const system_faces *f, ptrdiff_t face) {
    return !f->model->law.is_viscous &&
           ((face == 0 && f->model->ends[BG_LEFT].count > 0) ||
            (face == f->last - 1 && f->model->ends[BG_RIGHT].count > 0));
}

static inline bool prefers_upwind(const system_faces *f, ptrdiff_t face) {
    return f->model->law.varies_along_x || adjoins_conditions(f, face);
}

/* One field at a face, from its K and its content on the stencil, scaled to a range of about 1. */
static inline double reconstruct_field(const system_faces *f, ptrdiff_t face, const double *k,
                                       const double *c, span speeds) {
    double epsilon = f->epsilon;
    if (prefers_upwind(f, face) && speeds.low > 0)
        return reconstruct(k[0], k[1], k[2], k[3], k[4], epsilon);
    if (prefers_upwind(f, face) && speeds.high < 0)
        return reconstruct(k[5], k[4], k[3], k[2], k[1], epsilon);
    double a = fastest_of(speeds), upwind[STENCIL - 1][2], halves[2];
    for (int s = 0; s < STENCIL - 1; s++) {
        upwind[s][0] = k[s] + a * c[s];
        upwind[s][1] = k[STENCIL - 1 - s] - a * c[STENCIL - 1 - s];
    }
#pragma omp simd
    for (int half = 0; half < 2; half++)
        halves[half] = reconstruct(upwind[0][half], upwind[1][half], upwind[2][half],
                                   upwind[3][half], upwind[4][half], epsilon);
    return (halves[0] + halves[1]) / 2;
}

/* K and the content on the stencil of a face, less their values at its first node. */
typedef struct face_stencil {
    ptrdiff_t face;
    span speeds;
    double totals[MOST_UNKNOWNS][STENCIL], contents[MOST_UNKNOWNS][STENCIL];
    double sizes[MOST_UNKNOWNS]; /* beside which a change counts as small */
    double variation;            /* the largest of any row, in its units */
} face_stencil;

SPECIALISED void gather_stencil(const system_faces *f, size_t n, ptrdiff_t node,
                                face_stencil *out) {
    size_t stride = f->m->stride;
    double fastest = fastest_of(out->speeds);
    out->variation = 0;
    for (size_t i = 0; i < n; i++) {
        const double *k = f->total + i * stride, *c = f->state.content + i * stride;
        double own = 0;
        for (ptrdiff_t s = 0; s < STENCIL; s++) {
            out->totals[i][s] = k[out->face - BEFORE + s] - k[node];
            out->contents[i][s] = c[out->face - BEFORE + s] - c[node];
            own += fabs(out->totals[i][s]) + fastest * fabs(out->contents[i][s]);
        }
        /* A jump must be seen as one even where all values are far below the largest. */
        out->sizes[i] = LEAST_SIZE + smaller(f->total_ranges[i] + fastest * f->content_ranges[i],
                                             own + fabs((f->state.flux + i * stride)[node]) +
                                                 fastest * fabs(c[node]));
        out->variation = larger(out->variation, own / f->units[i]);
    }
}

/* Adds to `changes` how far K at the face is from that at the node. False if that is out of all
 * proportion to the values, as when the basis belongs to a very different state. */
SPECIALISED bool reconstruct_by_fields(const system_faces *f, size_t n, const face_stencil *in,
                                       double *changes) {
    const characteristics *waves = &f->at_faces[in->face + 1];
    for (size_t p = 0; p < n; p++) {
        const double *left = waves->left + p * n;
        double size = LEAST_SIZE, k[STENCIL] = {0}, c[STENCIL] = {0};
        for (size_t i = 0; i < n; i++)
            size += fabs(left[i]) * in->sizes[i];
        double shrink = 1 / size;
        for (size_t i = 0; i < n; i++) {
            double weight = left[i] * shrink;
            for (int s = 0; s < STENCIL; s++) {
                k[s] += weight * in->totals[i][s];
                c[s] += weight * in->contents[i][s];
            }
        }
        double value =
            size * reconstruct_field(f, in->face, k, c, speeds_around(f, in->face, p, p));
        for (size_t i = 0; i < n; i++)
            changes[i] += waves->right[p * n + i] * value;
    }
    bool is_bounded = true;
    for (size_t i = 0; i < n; i++)
        is_bounded = is_bounded && fabs(changes[i]) <= MOST_GAIN * in->variation * f->units[i];
    return is_bounded;
}

static void reconstruct_by_rows(const system_faces *f, const face_stencil *in, double *changes) {
    for (size_t i = 0; i < f->n; i++) {
        double k[STENCIL], c[STENCIL];
        for (int s = 0; s < STENCIL; s++) {
            k[s] = in->totals[i][s] / in->sizes[i];
            c[s] = in->contents[i][s] / in->sizes[i];
        }
        changes[i] = in->sizes[i] * reconstruct_field(f, in->face, k, c, in->speeds);
    }
}

SPECIALISED void reconstruct_faces(const system_faces *f, size_t n, double *fluxes) {
    face_stencil stencil;
    double changes[MOST_UNKNOWNS];
    for (ptrdiff_t face = -1; face <= f->last; face++) {
        ptrdiff_t node = face < 0 ? 0 : face;
        stencil.face = face;
        stencil.speeds = speeds_around(f, face, 0, n - 1);
        gather_stencil(f, n, node, &stencil);
        for (size_t i = 0; i < n; i++)
            changes[i] = 0;
        if (stencil.variation != 0 &&
            !(f->at_faces[face + 1].has_basis && reconstruct_by_fields(f, n, &stencil, changes)))
            reconstruct_by_rows(f, &stencil, changes);
        for (size_t i = 0; i < n; i++)
            (fluxes + i * f->m->stride)[face] =
                f->model->law.is_transported[i]
                    ? (f->state.flux + i * f->m->stride)[node] + changes[i]
                    : 0;
    }
}

void system_faces_reconstruct(system_faces *f, double *fluxes) {
    size_t nodes = (size_t)f->last + 1;
    for (size_t i = 0; i < f->n; i++) {
        size_t at = i * f->m->stride;
        double integral = 0;
        for (size_t j = 0; j < nodes; j++) {
            f->total[at + j] = f->state.flux[at + j] + integral;
            integral += f->state.products->whole[at + j];
        }
        span totals = span_of(f->total + at, nodes),
             contents = span_of(f->state.content + at, nodes);
        f->total_ranges[i] = totals.high - totals.low;
        f->content_ranges[i] = contents.high - contents.low;
    }
    extend(f, f->total, true);
    extend(f, f->state.content, false);
    if (f->n == 2)
        reconstruct_faces(f, 2, fluxes);
    else if (f->n == 3)
        reconstruct_faces(f, 3, fluxes);
    else
        reconstruct_faces(f, f->n, fluxes);
}

void system_faces_first_order(const system_faces *f, ptrdiff_t face, double *fluxes) {
    const cell_integrals *products = f->state.products;
    ptrdiff_t from = face < 0 ? 0 : face, to = face < f->last ? face + 1 : f->last;
    span speeds = speeds_around(f, face, 0, f->n - 1);
    double a = SPEED_MARGIN * fastest_of(speeds);
    bool is_one_way = adjoins_conditions(f, face) && (speeds.low > 0 || speeds.high < 0);
    for (size_t i = 0; i < f->n; i++) {
        size_t at = i * f->m->stride;
        const double *flux = f->state.flux + at, *c = f->state.content + at;
        if (!f->model->law.is_transported[i])
            continue;
        (fluxes + at)[face] = is_one_way
                                  ? flux[speeds.low > 0 ? from : to]
                                  : ((flux[from] + a * c[from]) + (flux[to] - a * c[to])) / 2;
        if (from == to)
            continue;
        /* Each node takes its own part of a product, so a dry one takes none. */
        size_t cell = at + (size_t)face;
        fluxes[cell] += products->halves[0][cell];
        products->whole[cell] = products->halves[0][cell] + products->halves[1][cell];
    }
}
