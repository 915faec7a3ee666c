/* libburgers: solvers for partial differential equations in time and one coordinate.
 *
 * Fill a bg_spec, turn it into a bg_problem, and solve that for a bg_result. The setters mirror
 * the fields of a run spec (docs/spec.md), defaults included. The library never prints or aborts
 * and has no mutable globals; threads may share a bg_problem or a bg_result. */
#ifndef BURGERS_BURGERS_H
#define BURGERS_BURGERS_H

#include <stdbool.h>
#include <stddef.h>

#ifdef __cplusplus
extern "C" {
#endif

#pragma GCC visibility push(default)

typedef struct bg_spec bg_spec;
typedef struct bg_problem bg_problem;
typedef struct bg_result bg_result;
typedef struct bg_analysis bg_analysis;

/* Why a call was refused. */
typedef struct bg_error {
    const char *code;  /* stable, such as "invalid-expression" or "out-of-memory" */
    char pointer[128]; /* the field at fault, such as "/parameters/alpha"; may be empty */
    char message[640]; /* what is wrong and what to change */
} bg_error;

typedef enum bg_side { BG_LEFT, BG_RIGHT } bg_side;
typedef enum bg_norm { BG_L1, BG_L2, BG_LINF, BG_REL_LINF } bg_norm;
/* How a table joins its rows. BG_PREVIOUS holds each value until the next row, and BG_CUBIC is
 * monotone between rows. */
typedef enum bg_interpolation { BG_LINEAR, BG_PREVIOUS, BG_CUBIC } bg_interpolation;

const char *bg_version(void);

/* Setters copy their arguments and check nothing: bg_problem_new reports every fault, including
 * a lack of memory here. They accept the NULL that bg_spec_new gives when memory runs out. */
bg_spec *bg_spec_new(void);
void bg_spec_free(bg_spec *spec);
void bg_spec_set_equation(bg_spec *spec, const char *name_or_text);
/* These three are needed only where the equation does not show its names. */
void bg_spec_add_unknown(bg_spec *spec, const char *name);
void bg_spec_set_time_name(bg_spec *spec, const char *name);
void bg_spec_set_coordinate_name(bg_spec *spec, const char *name);
void bg_spec_set_parameter(bg_spec *spec, const char *name, double value);
void bg_spec_set_parameter_expression(bg_spec *spec, const char *name, const char *expression);
/* The parameter is values[i] where `variable` (time, the coordinate or an unknown) is at[i]. */
void bg_spec_set_parameter_table(bg_spec *spec, const char *name, const char *variable,
                                 const double *at, const double *values, size_t count,
                                 bg_interpolation interpolation);
void bg_spec_set_domain(bg_spec *spec, double left, double right);
void bg_spec_set_t_start(bg_spec *spec, double t_start);
void bg_spec_set_t_end(bg_spec *spec, double t_end);
void bg_spec_set_exact(bg_spec *spec, const char *name_or_expression);
void bg_spec_set_manufacture(bg_spec *spec, bool manufacture);
void bg_spec_set_initial(bg_spec *spec, const char *expression);
void bg_spec_set_initial_samples(bg_spec *spec, const double *x, const double *u, size_t count);
void bg_spec_set_terminal(bg_spec *spec, const char *expression);
void bg_spec_set_terminal_samples(bg_spec *spec, const double *x, const double *u, size_t count);
void bg_spec_set_stop_when(bg_spec *spec, const char *comparison);
void bg_spec_set_boundary(bg_spec *spec, bg_side side, const char *condition);
/* For systems (docs/systems.md). These add to a list, or give the data of one unknown, where "u_t"
 * names the rate of u. A NULL condition adds none, and so can say that an end has none. */
void bg_spec_add_equation(bg_spec *spec, const char *text);
void bg_spec_add_scalar(bg_spec *spec, const char *name);
void bg_spec_add_condition(bg_spec *spec, bg_side side, const char *condition);
void bg_spec_set_exact_of(bg_spec *spec, const char *unknown, const char *expression);
void bg_spec_set_initial_of(bg_spec *spec, const char *unknown, const char *expression);
void bg_spec_set_initial_samples_of(bg_spec *spec, const char *unknown, const double *x,
                                    const double *values, size_t count);
void bg_spec_set_terminal_of(bg_spec *spec, const char *unknown, const char *expression);
void bg_spec_set_terminal_samples_of(bg_spec *spec, const char *unknown, const double *x,
                                     const double *values, size_t count);
void bg_spec_set_periodic(bg_spec *spec, bool periodic);
void bg_spec_set_scheme(bg_spec *spec, const char *name);
/* A typed scheme (docs/typed-schemes.md), for which bg_spec_set_scheme gives only a label. A
 * definition is an entry of its `where`, with a name such as "r" or "v[j+1/2]". */
void bg_spec_set_formula(bg_spec *spec, const char *formula);
void bg_spec_set_definition(bg_spec *spec, const char *name, const char *expression);
void bg_spec_set_bounds(bg_spec *spec, double low, double high);
void bg_spec_set_option(bg_spec *spec, const char *name, const char *value);
void bg_spec_set_dx(bg_spec *spec, double dx);
void bg_spec_set_intervals(bg_spec *spec, double intervals);
void bg_spec_set_dt(bg_spec *spec, double dt);
void bg_spec_set_steps(bg_spec *spec, double steps);
void bg_spec_set_tolerance(bg_spec *spec, double tolerance);
void bg_spec_set_output_frames(bg_spec *spec, double frames);
void bg_spec_set_output_times(bg_spec *spec, const double *times, size_t count);
void bg_spec_set_output_points(bg_spec *spec, double points);
void bg_spec_set_output_x(bg_spec *spec, const double *x, size_t count);
void bg_spec_set_quantity(bg_spec *spec, const char *name, const char *expression);

/* Evaluates an expression such as "L1 + L2" in the constant parameters set so far, for passing to
 * a setter. Those parameters then count as used. Gives NaN and fills `error` on a fault. */
double bg_spec_constant(bg_spec *spec, const char *expression, bg_error *error);

/* Checks the spec and resolves its defaults. Gives NULL and fills `error` on a fault. */
bg_problem *bg_problem_new(const bg_spec *spec, bg_error *error);
void bg_problem_free(bg_problem *problem);

/* Called every few milliseconds with the share of the work done. Return false to stop. */
typedef bool bg_progress(void *context, double done);

/* Solves the problem; `progress` may be NULL. A run that diverges or is stopped still gives a
 * result, with a failure and the frames before it. NULL means that memory ran out. */
bg_result *bg_solve(const bg_problem *problem, bg_progress *progress, void *context);
void bg_result_free(bg_result *result);

/* Pointers from these calls live as long as the result. */
size_t bg_result_frames(const bg_result *result);
size_t bg_result_points(const bg_result *result);
const double *bg_result_t(const bg_result *result);
const double *bg_result_x(const bg_result *result);
/* The first unknown, whatever its name: one row of points for each frame. */
const double *bg_result_u(const bg_result *result);
/* The name of an output, or NULL past the last one. A field has a row of points for each frame,
 * and a series has one number for each frame. The unknowns come first in each list. */
const char *bg_result_field(const bg_result *result, size_t index);
const char *bg_result_series(const bg_result *result, size_t index);
/* The values of a field or a series, with NaN where it has none; NULL for any other name. */
const double *bg_result_values(const bg_result *result, const char *name);
/* The estimated error of a field or a series, as a share of its size; NaN on a fixed grid. */
double bg_result_error_estimate(const bg_result *result, const char *name);
/* Laid out as u; NULL without an exact solution. */
const double *bg_result_exact(const bg_result *result);
/* NaN without an exact solution. */
double bg_result_norm(const bg_result *result, size_t frame, bg_norm norm);
/* The same two for any unknown. The norms of a scalar are all its absolute error, but for the
 * relative one. */
const double *bg_result_exact_of(const bg_result *result, const char *unknown);
double bg_result_norm_of(const bg_result *result, const char *unknown, size_t frame, bg_norm norm);
/* A figure such as "steps" or "error_estimate"; NaN where it does not apply. */
double bg_result_diagnostic(const bg_result *result, const char *name);
/* The code of a warning, or NULL past the last one. `message` may be NULL. */
const char *bg_result_warning(const bg_result *result, size_t index, const char **message);
/* The same for notes, which are remarks that do not affect the answer. */
const char *bg_result_note(const bg_result *result, size_t index, const char **message);
/* The failure's code, or NULL after a whole run. `message` and `t` may be NULL. */
const char *bg_result_failure(const bg_result *result, const char **message, double *t);

/* Analyses the problem's fixed-grid scheme, and runs nothing (docs/analysis.md). Gives NULL and
 * fills `error` if the scheme has no formula, or memory runs out. */
bg_analysis *bg_analyse(const bg_problem *problem, bg_error *error);
void bg_analysis_free(bg_analysis *analysis);

/* Pointers from these calls live as long as the analysis. The names are the fields of its JSON
 * form, with a dot before a member, as in "modified_equation.u_xx". */
/* A word or sentence, such as "consistency"; NULL where it does not apply. */
const char *bg_analysis_text(const bg_analysis *analysis, const char *name);
/* A number, such as "order_x". It is NaN where it does not apply, and a limit on the step is
 * infinite if any step will do. */
double bg_analysis_number(const bg_analysis *analysis, const char *name);
/* A list, such as "curves.damping", whose length goes in `count`; NULL where it does not apply. */
const double *bg_analysis_list(const bg_analysis *analysis, const char *name, size_t *count);

#pragma GCC visibility pop

#ifdef __cplusplus
}
#endif
#endif
