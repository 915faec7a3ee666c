#include "solvers/adaptive/time/retry.h"

#include "solvers/adaptive/space/grading.h"
#include "solvers/adaptive/space/refine.h"
#include "solvers/adaptive/time/start.h"

/* The greatest ratio of a retry to the step that failed, and the same just after a restart. Higher
 * values risk repeated rejections, and lower ones take more steps. */
static const double RETRY_FACTOR = 0.9, RESTART_RETRY_FACTOR = 0.3;

/* A first step with more than this share of its allowed error is shortened when the mesh is
 * refined. Raising it risks another rejection on the finer mesh. */
static const double NEAR_REJECTION = 0.3;

/* A rejected step is the first guess of its retry, unless its error is this share of u. The
 * rounding of a worse guess could swamp a solution that is still 0. */
static const double MOST_GUESS_ERROR = 0.01;

/* A first step that does not resolve a layer is divided by the greater of its tail/allowed over
 * LAYER_TAIL_DIVISOR and its error times LAYER_ERROR_FACTOR, up to MOST_LAYER_CUT. More spends
 * steps on growing back; less takes more retries. */
static const double LAYER_TAIL_DIVISOR = 30, LAYER_ERROR_FACTOR = 3, MOST_LAYER_CUT = 1e3;

/* Where the data are singular at a restart, the first step's error falls slowly with its length,
 * and its estimate misses most of it. Two solves would share that error, unless the tighter one's
 * first step were this many times shorter. */
static const double SINGULAR_SHORTENING = 30;

static void start_shorter_than_looser(integrator *in) {
    if (in->settings.looser && (in->mesh.model->diffuses || in->mesh.model->start_power > 0))
        in->step_control.dt =
            smaller(in->step_control.dt,
                    larger(history_step_after(in->settings.looser, in->t) / SINGULAR_SHORTENING,
                           least_step(in->t)));
}

/* If Newton's method fails more often than this in a row, the cause is a disturbance of the state,
 * as at a restart, and is no reason to keep later steps short. With fewer, steps would regrow only
 * to fail again. */
enum { MOST_ORDINARY_FAILURES = 10 };

bool retry_prepare(integrator *in, double dt, step_outcome outcome, bool time_error_ok,
                   double tails) {
    mesh *m = &in->mesh;
    bool after_restart = in->last.dt == 0;
    double relative_error = outcome.error * in->settings.time_accuracy;
    mesh_move(m, 0, false);
    in->rejected = in->rejected || !time_error_ok;
    in->out->rejections++;
    if (after_restart)
        start_undo_conditions(in);
    else if (outcome.converged && relative_error < MOST_GUESS_ERROR)
        step_keep_as_guess(m, &in->last, outcome);
    /* A layer at a jump also spoils the error in time, which a shorter step alone would
     * not cure. */
    if (after_restart && outcome.converged && !mesh_can_raise_degree(m) &&
        (time_error_ok || (in->weights->follows_jump && relative_error < 1))) {
        if (!time_error_ok)
            tails = refine_measure_tails(m, m->state);
        double layer = grading_layer_excess(m);
        if (layer > 0) {
            double cut = larger(layer / LAYER_TAIL_DIVISOR, LAYER_ERROR_FACTOR * outcome.error);
            in->step_control.dt = larger(dt / smaller(cut, MOST_LAYER_CUT), least_step(in->t));
            start_shorter_than_looser(in);
            return integrator_remesh(in, tails, false);
        }
    }
    if (time_error_ok) {
        /* The mesh must be refined. In the layer at a jump, halving the width quarters the time
         * scale. */
        if (after_restart && outcome.error > NEAR_REJECTION)
            in->step_control.dt = larger(dt / 4, least_step(in->t));
        return integrator_remesh(in, tails, false);
    }
    if (outcome.converged)
        step_control_update(&in->step_control, outcome, dt,
                            outcome.error <= 1 ? 1
                            : after_restart    ? RESTART_RETRY_FACTOR
                                               : RETRY_FACTOR);
    else
        step_control_back_off(&in->step_control, dt,
                              after_restart || in->newton_failures > MOST_ORDINARY_FAILURES);
    if (after_restart && in->error_persists)
        start_shorter_than_looser(in);
    return true;
}
