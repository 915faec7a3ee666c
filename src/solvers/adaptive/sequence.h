/* Runs solves at tighter and tighter accuracies, until two agree or another would cost too much.
 *
 * Controlling each step's error does not bound the error that is delivered, since a problem may
 * amplify it. So every answer is compared with a looser solve that shares no error with it: the
 * degree and the steps differ, and each has its own mesh. */
#pragma once

#include "solvers/adaptive/time/integrate.h"

/* Rounding limits the accuracy in space, so solves beyond this tighten only the steps. Any less
 * would split elements for noise. */
#define TIGHTEST_IN_SPACE 1e-14
/* Two solves that differ by this share have diverged. Lowering it counts ordinary errors in
 * transients; raising it misses real divergence. */
#define DIVERGENCE_SHARE 0.003

/* The estimate of a scalar, a quantity or a time is this many times the difference of two solves.
 * That is more than for a field, which is compared everywhere: in one number, a looser solve may be
 * right by chance. */
#define SINGLE_NUMBER_SAFETY 8

typedef struct solve_sequence solve_sequence;

/* Sets the tighter solve's estimates. `is_last` says that no further solve will be made. */
typedef void solve_comparison(const solve_sequence *sequence, trajectory *looser,
                              trajectory *tighter, bool is_last);

struct solve_sequence {
    run *run;
    model model;
    solve_comparison *compare;
    double tolerance, accuracy; /* the tolerance wanted, and the latest solve's accuracy */
    solve_settings settings;
    /* The shares of the run's progress that are used, and left for later solves. */
    double share_before, share;
    double solves, work; /* the solves so far, and the usual_work of the dearest */
    double size_factor;  /* of the first solve that did not stall, or 0 */
};

/* Analyses the problem, and leaves the best solve in `best`, which starts zeroed. Its estimates are
 * NaN if no other solve got through. Free it even if the run's memory failed. */
void sequence_run(solve_sequence *sequence, run *r, double tolerance, solve_comparison *compare,
                  trajectory *best);
