#include "solver/tao.h"

#include "base/pulse.h"

/* Of the running solve: its latest residual over the tolerance. */
static double latest_excess = INFINITY;

static PetscErrorCode give_pulse(Tao tao, void *context)
{
    (void)tao;
    (void)context;
    return regtune_pulse();
}

PetscErrorCode regtune_tao_create(Arena *arena, TaoType type, PetscInt max_iterations, Tao *tao)
{
    PetscCall(TaoCreate(PETSC_COMM_SELF, tao));
    PetscCall(regtune_own(arena, *tao));
    PetscCall(TaoSetType(*tao, type));
    PetscCall(TaoSetMaximumIterations(*tao, max_iterations));
    PetscCall(TaoSetMaximumFunctionEvaluations(*tao, PETSC_MAX_INT));
    return TaoMonitorSet(*tao, give_pulse, NULL, NULL);
}

PetscErrorCode regtune_tao_create_shell(Arena *arena, PetscErrorCode (*solve)(Tao), void *context,
                                        double tolerance, PetscInt max_iterations, bool *stock,
                                        Tao *tao)
{
    PetscCall(regtune_tao_create(arena, TAOSHELL, max_iterations, tao));
    PetscCall(TaoSetApplicationContext(*tao, context));
    PetscCall(TaoSetTolerances(*tao, tolerance, 0, 0));
    PetscCall(TaoSetFromOptions(*tao));

    PetscBool shell;
    PetscCall(PetscObjectTypeCompare((PetscObject)*tao, TAOSHELL, &shell));
    if (stock) {
        *stock = !shell;
    }
    if (shell || !stock) {
        PetscCall(TaoSetType(*tao, TAOSHELL));
        PetscCall(TaoShellSetSolve(*tao, solve));
    }
    return PETSC_SUCCESS;
}

PetscErrorCode regtune_tao_check(Tao tao, PetscInt iteration, double objective, double residual,
                                 bool *over)
{
    double tolerance;
    PetscInt max_iterations;
    PetscCall(TaoGetTolerances(tao, &tolerance, NULL, NULL));
    PetscCall(TaoGetMaximumIterations(tao, &max_iterations));
    PetscCall(TaoSetIterationNumber(tao, iteration));

    latest_excess = residual / tolerance;

    TaoConvergedReason reason = TAO_DIVERGED_NAN;
    if (isfinite(objective) && isfinite(residual)) {
        PetscCall(TaoMonitor(tao, iteration, objective, residual, 0, 1));
        reason = residual <= tolerance         ? TAO_CONVERGED_GATOL
                 : iteration >= max_iterations ? TAO_DIVERGED_MAXITS
                                               : TAO_CONTINUE_ITERATING;
    }
    *over = reason != TAO_CONTINUE_ITERATING;
    return TaoSetConvergedReason(tao, reason);
}

/* First-order methods gain about a digit and a half when their iterations grow tenfold. */
double regtune_tao_fraction(void)
{
    return latest_excess > 0 ? fmin(pow(latest_excess, -1 / 1.5), 0.99) : 0;
}

PetscErrorCode regtune_tao_solve(Tao tao, bool *converged)
{
    TaoConvergedReason reason;
    latest_excess = INFINITY;
    PetscCall(TaoSolve(tao));
    latest_excess = INFINITY;
    PetscCall(TaoGetConvergedReason(tao, &reason));
    *converged = reason > 0;
    return PETSC_SUCCESS;
}

PetscErrorCode regtune_vec_wrap(Arena *arena, size_t size, double *values, Vec *vector)
{
    PetscCall(VecCreateSeqWithArray(PETSC_COMM_SELF, 1, (PetscInt)size, values, vector));
    return regtune_own(arena, *vector);
}
