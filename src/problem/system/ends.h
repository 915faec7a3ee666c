/* Says which equations of a system give way to boundary conditions at an end, and whether the end
 * has the right conditions for that.
 *
 * An equation of second order takes a condition at each end. One of first order takes one where its
 * characteristic enters the domain. */
#pragma once

#include "problem/system/system.h"

/* Room for one condition. Imposing it corrects the `end_variable` of a field at the end. */
typedef struct vacancy {
    size_t field;
    bool is_optional; /* its speed is 0, or is not known */
    /* How much each field's equation changes with the correction. If `is_weak`, that is a
     * coefficient of a derivative, and the conditions change too. */
    double *response;
    bool is_weak;
} vacancy;

typedef struct vacancies {
    vacancy *items;
    size_t count;
} vacancies;

/* From the values there of the system's `coefficients`, and of each field's `speed`. Either may
 * have NaN for what is not known. The list is empty if memory runs out. */
vacancies end_vacancies(const pde_system *system, int side, const double *coefficients,
                        const double *speeds, arena *memory);

/* For each of an end's conditions, and then each field, whether the condition has that field in it.
 */
bool *end_mentions(const bg_problem *problem, expr_graph *g, int side, arena *memory);

/* Gives the vacancy that each condition fills. If there are too few conditions or too many, or they
 * are on the wrong unknowns, it gives NULL and says so in `error`. */
size_t *end_fill_vacancies(const bg_problem *problem, int side, vacancies open,
                           const bool *mentions, arena *memory, bg_error *error);
