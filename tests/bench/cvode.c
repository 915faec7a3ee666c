#include "cvode.h"

#include "base/numeric.h"
#include "cvode_kernels.h"

#include <cvode/cvode.h>
#include <nvector/nvector_serial.h>
#include <string.h>
#include <sunlinsol/sunlinsol_band.h>
#include <sunmatrix/sunmatrix_band.h>

static int rates(double t, N_Vector y, N_Vector f, void *context) {
    const band_ode *ode = context;
    ode->rates(ode->context, t, NV_DATA_S(y), NV_DATA_S(f));
    return 0;
}

/* Sets I - gamma df/dy, by rows. A fresh Jacobian costs no more than copying a saved one. */
static int newton_matrix(double t, N_Vector y, N_Vector f, SUNMatrix matrix, booleantype may_reuse,
                         booleantype *is_fresh, double gamma, void *context, N_Vector spare1,
                         N_Vector spare2, N_Vector spare3) {
    (void)f, (void)may_reuse, (void)spare1, (void)spare2, (void)spare3;
    const band_ode *ode = context;
    double *rows = SM_DATA_B(matrix);
    ode->jacobian(ode->context, t, NV_DATA_S(y), -gamma, rows);
    for (long i = 0; i < ode->size; i++)
        rows[i * (2 * ode->reach + 1) + ode->reach] += 1;
    *is_fresh = SUNTRUE;
    return 0;
}

int cvode_integrate(band_ode *ode, bool tuned, const double *times, size_t count, double *frames) {
    size_t size = (size_t)ode->size;
    int reach = ode->reach;
    SUNContext context;
    SUNContext_Create(NULL, &context);
    N_Vector state = N_VNew_Serial(ode->size, context);
    memcpy(NV_DATA_S(state), frames, size * sizeof *frames);
    if (tuned)
        use_tuned_operations(state);
    /* Pivoting widens the upper band. */
    SUNMatrix band =
        SUNBandMatrixStorage(ode->size, reach, reach, tuned ? reach : 2 * reach, context);
    SUNLinearSolver solver =
        tuned ? tuned_band_solver(context) : SUNLinSol_Band(state, band, context);
    void *integrator = CVodeCreate(CV_BDF, context);
    CVodeInit(integrator, rates, 0, state);
    CVodeSetUserData(integrator, ode);
    CVodeSStolerances(integrator, ode->relative_tolerance, ode->absolute_tolerance);
    CVodeSetLinearSolver(integrator, solver, band);
    if (tuned)
        CVodeSetLinSysFn(integrator, newton_matrix);
    CVodeSetMaxNumSteps(integrator, 1000000);

    int status = CV_SUCCESS;
    unsigned mode = flush_subnormals();
    for (size_t i = 0; i < count && status == CV_SUCCESS; i++) {
        status = CVode(integrator, times[i], state, &(double){0}, CV_NORMAL);
        memcpy(frames + i * size, NV_DATA_S(state), size * sizeof *frames);
    }
    restore_subnormals(mode);

    CVodeFree(&integrator);
    SUNLinSolFree(solver);
    SUNMatDestroy(band);
    N_VDestroy(state);
    SUNContext_Free(&context);
    return status;
}
