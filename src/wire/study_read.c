#include "wire/study_read.h"

#include "base/decimal.h"
#include "base/names.h"
#include "base/numeric.h"
#include "checks/checks.h"
#include "runtime/json_writer.h"
#include "solve/schemes.h"
#include "wire/outcome.h"
#include "wire/spec_read.h"
#include "wire/study_axes.h"

#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>

/* Limits the total size of the members' specs and labels, since a large base is repeated in
 * every spec. */
static const size_t MOST_BYTES = 64 << 20;

typedef struct study_reader {
    const run_policy *policy;
    study_plan *plan;
    bg_error *error;
    const json_t *base;
    study_axes axes;
    double levels, space_factor, time_factor;
    bool refines_time;
    atomic_size_t *bytes;
} study_reader;

bool is_study(const json_t *document) {
    const char *key;
    json_t *value;
    json_object_foreach((json_t *)document, key, value) {
        if (names_match(key, "base") || names_match(key, "vary") || names_match(key, "refine"))
            return true;
    }
    return false;
}

/* These numbers are the same for every member, so they cannot use parameters. */
static bool read_factor(study_reader *r, const field *f, double *number) {
    constants none = {.spec = &(bg_spec){.policy = *r->policy}};
    bool ok = field_number(f, &none, number, r->error);
    constants_free(&none);
    return ok;
}

static bool read_refine(study_reader *r, const field *refine) {
    enum { LEVELS, DX, DT, FIELDS };
    field found[FIELDS];
    double *const numbers[FIELDS] = {&r->levels, &r->space_factor, &r->time_factor};
    r->levels = r->space_factor = r->time_factor = 1;
    if (!refine->value)
        return true;
    const char *example = "an object such as {\"levels\": 4, \"dx\": 2, \"dt\": 4}";
    if (!fields_find(refine, (const char *const[]){"levels", "dx", "dt", NULL}, example, found,
                     r->error))
        return false;
    for (int i = 0; i < FIELDS; i++) {
        if (found[i].value && !read_factor(r, &found[i], numbers[i]))
            return false;
        if (*numbers[i] < 1 || (i == LEVELS && r->levels != floor(r->levels)))
            return REFUSE(r->error, "invalid-value", found[i].pointer,
                          "this is %s; give %s, 1 or more", decimal(*numbers[i]).text,
                          i == LEVELS ? "a whole number"
                                      : "the factor by which each level divides the step");
    }
    if (!found[LEVELS].value)
        return REFUSE(r->error, "missing-field", "/refine/levels", "levels is missing; give %s",
                      example);
    r->refines_time = found[DT].value != NULL;
    if (!found[DX].value && !found[DT].value)
        r->space_factor = 2;
    if (r->levels > 1 && r->space_factor == 1 && r->time_factor == 1)
        return REFUSE(r->error, "invalid-value", refine->pointer,
                      "neither step is refined; give dx or dt a factor above 1");
    return true;
}

static bool add_member(study_reader *r, const bg_problem *problem, const json_t *values,
                       size_t combination, size_t level) {
    if (problem->times.values[problem->times.count - 1] != problem->duration)
        return REFUSE(
            r->error, "invalid-value", "/output/times",
            "a study measures at t_end, which output.times lacks; add it, or vary t_end instead");
    if (problem->listed_x && problem->points > MOST_SUMMARY_POINTS)
        return REFUSE(
            r->error, "limit-exceeded", "/output/x",
            "a row holds the errors at %d points at most; list fewer, or use output.points",
            MOST_SUMMARY_POINTS);
    study_member *member = &r->plan->members[combination * (size_t)r->levels + level];
    bool adaptive = scheme_is_adaptive(problem->scheme),
         made = run_order_make(problem, &member->order);
    text *label = &member->label;
    json_put_open(label, NULL, '{');
    json_put_string(label, "run", member->order.id);
    json_put_value(label, "values", values);
    json_put_number(label, "level", (double)level);
    json_put_number(label, "dx", adaptive ? NAN : problem->h);
    json_put_number(label, "dt", adaptive ? NAN : problem->k);
    json_put_close(label, '}');
    size_t bytes = member->order.spec.length + label->length;
    if (atomic_fetch_add(r->bytes, bytes) + bytes > MOST_BYTES)
        return REFUSE(
            r->error, "limit-exceeded", "",
            "the members' specs come to over %zu MiB; use fewer members or a smaller base",
            MOST_BYTES >> 20);
    return (made && !label->failed) || OUT_OF_MEMORY(r->error);
}

/* Changes `spec` to describe the next level of refinement. If the time step was neither given
 * nor named in `refine`, it stays unset, so that each level picks its own default. */
static void refine_spec(const study_reader *r, const bg_problem *coarser, bg_spec *spec) {
    if (scheme_is_adaptive(coarser->scheme))
        return;
    spec->intervals.given = false;
    bg_spec_set_dx(spec, coarser->h / r->space_factor);
    if (r->refines_time || spec->dt.given || spec->steps.given) {
        spec->steps.given = false;
        bg_spec_set_dt(spec, coarser->k / r->time_factor);
    }
}

/* Whether the time step passes the checks that a run starts with, with the margin that a default
 * step has. Sets the error if memory runs out. */
static bool step_is_safe(study_reader *r, const bg_problem *problem, bool *is_safe) {
    static const double MARGIN = 0.9;
    report findings = {0};
    if (!check_before_running(problem, &findings))
        return OUT_OF_MEMORY(r->error);
    *is_safe = !report_has(&findings, WARN_UNSTABLE_STEP) &&
               !(problem->k > MARGIN * figures_get(&findings.stability, "dt"));
    return true;
}

/* Raises `steps`, the count at the first level, if the step that it leads to is not safe at
 * `level`. That level then gets a step no longer than its own default. */
static bool allow_for_level(study_reader *r, bg_spec spec, const bg_problem *first, size_t level,
                            double *steps) {
    double dx = first->h, time_factor = 1;
    for (size_t i = 0; i < level; i++) {
        dx /= r->space_factor;
        time_factor *= r->time_factor;
    }
    spec.intervals.given = false;
    spec.dx = (optional){true, dx};
    spec.dt = (optional){true, first->duration / (*steps * time_factor)};
    bg_problem *problem = bg_problem_new(&spec, r->error);
    bool is_safe = false, ok = problem && step_is_safe(r, problem, &is_safe);
    bg_problem_free(problem);
    if (!ok || is_safe)
        return ok;
    spec.dt.given = false;
    problem = bg_problem_new(&spec, r->error);
    double needed = problem ? (double)problem->steps / time_factor : 0;
    if (needed > *steps) /* A multiple of ten, so that the default frames fall on round times. */
        *steps = 10 * ceil(needed / 10);
    bg_problem_free(problem);
    return needed > 0;
}

/* If `refine` divides a time step that the spec leaves to its default, that default suits only the
 * first level. This gives the spec a count of steps that is stable at every level. On failure,
 * `level` is the level that failed. */
static bool choose_first_steps(study_reader *r, bg_spec *spec, size_t *level) {
    if (!r->refines_time || spec->dt.given || spec->steps.given)
        return true;
    bg_problem *first = bg_problem_new(spec, r->error);
    bool ok = first != NULL;
    if (ok && !scheme_is_adaptive(first->scheme) && !first->scheme->follows_wave) {
        double steps = (double)first->steps;
        while (ok && (double)*level + 1 < r->levels)
            ok = allow_for_level(r, *spec, first, ++*level, &steps);
        spec->steps = (optional){true, steps};
    }
    bg_problem_free(first);
    return ok;
}

/* The descriptor of the spec's scheme, or NULL if it names none that exists. */
static const scheme *scheme_of(const bg_spec *spec) {
    const scheme *const *each = schemes;
    while (*each && !names_match(spec->scheme ? spec->scheme : "adaptive", (*each)->name))
        each++;
    return spec->formula.text ? &scheme_typed : *each;
}

/* One base spec may serve schemes with a fixed grid and without, so this drops the fields
 * that do not apply to the member's scheme. */
static void fit_to_scheme(bg_spec *spec, const json_t *values) {
    bool scheme_varies = false;
    const char *key;
    json_t *value;
    json_object_foreach((json_t *)values, key, value) scheme_varies =
        scheme_varies || names_match(key, "scheme");
    const scheme *method = scheme_of(spec);
    if (!method || (!scheme_varies && !spec->scheme))
        return;
    if (scheme_is_adaptive(method))
        spec->dx.given = spec->intervals.given = spec->dt.given = spec->steps.given = false;
    if (scheme_varies && (!scheme_is_adaptive(method) || method->sum_series))
        spec->tolerance.given = false;
}

/* Measures the member against an adaptive solve, unless adaptive needs more boundary conditions
 * than its own scheme does. */
static void add_reference(bg_spec *spec) {
    spec_state none = spec->exact;
    bg_spec_set_exact(spec, "numerical");
    const scheme *method = scheme_of(spec);
    if (!method || !(method->sum_series || spec_count(spec->equations) > 1))
        return;
    bg_error error;
    bg_problem *problem = bg_problem_new(spec, &error);
    if (!problem && strncmp(error.pointer, "/boundary", strlen("/boundary")) == 0)
        spec->exact = none;
    bg_problem_free(problem);
}

/* Adds a member for each level of one combination. On failure, `level` is the level that failed. */
static bool add_levels(study_reader *r, bg_spec *spec, const json_t *values, size_t combination,
                       size_t *level) {
    fit_to_scheme(spec, values);
    if (!spec_state_is_given(&spec->exact) && !spec->manufacture && spec_has_start(spec))
        add_reference(spec);
    if (!choose_first_steps(r, spec, level))
        return false;
    for (*level = 0; (double)*level < r->levels; ++*level) {
        bg_problem *problem = bg_problem_new(spec, r->error);
        bool ok = problem && add_member(r, problem, values, combination, *level);
        if (ok)
            refine_spec(r, problem, spec);
        bg_problem_free(problem);
        if (!ok)
            return false;
    }
    return true;
}

static void locate_error(study_reader *r, size_t combination, const json_t *values, size_t level) {
    if (error_is(r->error, "out-of-memory"))
        return;
    study_axes_blame(&r->axes, combination, r->error);
    text culprit = {0};
    text_add(&culprit, "");
    if (json_object_size(values) > 0) {
        text_add(&culprit, "with ");
        json_put_value(&culprit, NULL, values);
    }
    if (level > 0)
        text_format(&culprit, "%sat level %zu", culprit.length ? " " : "", level);
    if (!culprit.failed && culprit.length)
        error_set(r->error, r->error->code, level > 0 ? "/refine" : r->error->pointer, "%.200s: %s",
                  culprit.data, r->error->message);
    text_free(&culprit);
}

static bool add_combination(study_reader *r, size_t combination) {
    json_t *values = study_axes_values(&r->axes, combination, r->error);
    if (!values)
        return false;
    json_t *document = study_apply(r->base, values, r->error);
    bg_spec *spec = document ? spec_read(document, r->policy, r->error) : NULL;
    size_t level = 0;
    bool ok = spec && add_levels(r, spec, values, combination, &level);
    if (!ok)
        locate_error(r, combination, values, level);
    bg_spec_free(spec);
    json_decref(document);
    json_decref(values);
    return ok;
}

/* Combinations are read in parallel, in slices of this many. */
enum { SLICE = 64 };

typedef struct slicing {
    const study_reader *reader;
    bg_error *errors; /* for each slice; the code is NULL where there is none */
} slicing;

static bool add_slice(void *context, size_t slice, bool on_own_thread) {
    (void)on_own_thread;
    const slicing *slices = context;
    bg_error error;
    study_reader r = *slices->reader;
    r.error = &error;
    for (size_t i = slice * SLICE; i < (slice + 1) * SLICE && (double)i < r.axes.combinations;
         i++) {
        if (!add_combination(&r, i)) {
            slices->errors[slice] = error;
            return false;
        }
    }
    return true;
}

/* Slices start in order, and a slice that has started is never cancelled. So the error reported
 * is that of the first bad member, whatever the number of threads. The exception is MOST_BYTES,
 * which any member may be the one to exceed. */
static bool add_combinations(const study_reader *r) {
    size_t count = ((size_t)r->axes.combinations + SLICE - 1) / SLICE;
    slicing slices = {r, calloc(count, sizeof(bg_error))};
    if (!slices.errors)
        return OUT_OF_MEMORY(r->error);
    bool ok = run_policy_share(r->policy, count, add_slice, &slices);
    for (size_t i = count; !ok && i-- > 0;)
        if (slices.errors[i].code)
            *r->error = slices.errors[i];
    free(slices.errors);
    return ok;
}

/* Sets the plan's spec and id. The id is the hash of the members' labels, so two studies with
 * the same rows have the same id. */
static bool set_spec_and_id(study_plan *plan, const json_t *document, bg_error *error) {
    text rows = {0};
    for (size_t i = 0; i < plan->count; i++)
        text_add_bytes(&rows, plan->members[i].label.data, plan->members[i].label.length);
    json_put_value(&plan->spec, NULL, document);
    bool ok = (!rows.failed && !plan->spec.failed) || OUT_OF_MEMORY(error);
    if (ok)
        make_id(rows.data, rows.length, plan->id);
    text_free(&rows);
    return ok;
}

bool study_read(const json_t *document, const run_policy *policy, double most_runs,
                study_plan *plan, bg_error *error) {
    enum { BASE, VARY, REFINE, FIELDS = 5 };
    static const char *const names[FIELDS + 1] = {"base", "vary", "refine", "description",
                                                  "$schema"};
    const char *example =
        "a study, such as {\"base\": {a run spec}, \"vary\": {\"scheme\": [\"nsfd\", \"sfd\"]}}";
    *plan = (study_plan){0};
    field found[FIELDS];
    atomic_size_t bytes = 0;
    study_reader r = {.policy = policy, .plan = plan, .error = error, .bytes = &bytes};
    if (json_is_object(document) && !is_study(document))
        return REFUSE(error, "missing-field", "/base",
                      "base is missing; give %s, or post a single run to /v1/runs", example);
    if (!fields_find(&(field){.value = document}, names, example, found, error) ||
        !study_axes_read(&found[VARY], &r.axes, error) || !read_refine(&r, &found[REFINE]))
        return false;
    r.base = found[BASE].value;
    if (!r.base)
        return REFUSE(error, "missing-field", "/base", "base is missing; give %s", example);
    if (!json_is_object(r.base))
        return field_refuse(&found[BASE], "a run spec", error);
    double count = r.axes.combinations * r.levels;
    if (count > most_runs)
        return REFUSE(error, "limit-exceeded", r.axes.count ? "/vary" : "/refine/levels",
                      "the study has %.6g runs, over the limit of %.0f; split it", count,
                      most_runs);
    plan->members = calloc((size_t)count, sizeof(study_member));
    if (!plan->members)
        return OUT_OF_MEMORY(error);
    plan->count = (size_t)count;
    return add_combinations(&r) && set_spec_and_id(plan, document, error);
}

void study_plan_free(study_plan *plan) {
    for (size_t i = 0; i < plan->count; i++) {
        text_free(&plan->members[i].order.spec);
        text_free(&plan->members[i].label);
    }
    free(plan->members);
    text_free(&plan->spec);
    *plan = (study_plan){0};
}
