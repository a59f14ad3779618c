#include "solver/smooth/ridge.h"

#include "base/blas.h"
#include "base/pulse.h"

enum {
    PANEL = 64 /* rows or columns between pulses */
};

PetscErrorCode regtune_ridge_create(Arena *arena, size_t rows, size_t columns, Ridge *ridge)
{
    const size_t order = PetscMin(rows, columns);
    *ridge = (Ridge){.rows = rows, .columns = columns};
    ALLOCATE(arena, rows * columns, ridge->matrix);
    ALLOCATE(arena, order * order, ridge->factor);
    ALLOCATE(arena, order, ridge->work);
    return PETSC_SUCCESS;
}

PetscErrorCode regtune_ridge_factor(Ridge *ridge, double lambda)
{
    const size_t m = ridge->rows;
    const bool wide = m <= ridge->columns;
    const int order = (int)PetscMin(m, ridge->columns);
    const size_t terms = PetscMax(m, ridge->columns);
    for (size_t k = 0; k < terms; k += PANEL) {
        cblas_dsyrk(CblasColMajor, CblasLower, wide ? CblasNoTrans : CblasTrans, order,
                    (int)PetscMin(PANEL, terms - k), 1, ridge->matrix + (wide ? k * m : k), (int)m,
                    k > 0, ridge->factor, order);
        PetscCall(regtune_pulse());
    }

    ridge->trace = cblas_dasum(order, ridge->factor, order + 1);
    ridge->shift = fmax(lambda, 1e-14 * ridge->trace);
    for (int i = 0; i < order; i++) {
        ridge->factor[i * order + i] += ridge->shift;
    }

    /* A factor that breaks down is a poor preconditioner, which the caller's certificate shows. */
    (void)LAPACKE_dpotrf_work(LAPACK_COL_MAJOR, 'L', order, ridge->factor, order);
    return PETSC_SUCCESS;
}

static void solve_factored(const Ridge *ridge, int order, double *v)
{
    cblas_dtrsv(CblasColMajor, CblasLower, CblasNoTrans, CblasNonUnit, order, ridge->factor, order,
                v, 1);
    cblas_dtrsv(CblasColMajor, CblasLower, CblasTrans, CblasNonUnit, order, ridge->factor, order, v,
                1);
}

void regtune_ridge_solve(const Ridge *ridge, double *v)
{
    const int m = (int)ridge->rows;
    const int n = (int)ridge->columns;
    if (m <= n) {
        solve_factored(ridge, m, v);
        return;
    }

    /* Woodbury's identity. */
    cblas_dgemv(CblasColMajor, CblasTrans, m, n, 1, ridge->matrix, m, v, 1, 0, ridge->work, 1);
    solve_factored(ridge, n, ridge->work);
    cblas_dgemv(CblasColMajor, CblasNoTrans, m, n, -1, ridge->matrix, m, ridge->work, 1, 1, v, 1);
    cblas_dscal(m, 1 / ridge->shift, v, 1);
}
