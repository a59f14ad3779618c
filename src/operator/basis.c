#include "operator/basis.h"

#include "operator/convolution.h"

#include <cblas.h>
#include <float.h>
#include <lapacke.h>

static void copy(const Basis *basis, size_t count, const double *from, double *to)
{
    memcpy(to, from, count * basis->size * sizeof *to);
}

static PetscErrorCode identity_basis(Operator *op, Basis *basis)
{
    double *singular;
    ALLOCATE(op->arena, op->columns, singular);
    for (size_t i = 0; i < op->columns; i++) {
        singular[i] = 1;
    }
    *basis = (Basis){op->columns, singular, NULL, op, NULL, copy, copy, copy};
    return PETSC_SUCCESS;
}

/* A convolution's components are the real and imaginary parts of each stored frequency, weighted so
 * that their squares add up to ‖x‖². U differs from V by the phase of the kernel's response. */

static void fourier_truth(const Basis *basis, size_t count, const double *x, double *coefficients)
{
    Convolution *convolution = basis->op->convolution;
    const double *weight = basis->state;
    const double *spectrum = (const double *)convolution->spectrum;
    for (size_t k = 0; k < count; k++) {
        regtune_convolution_transform(convolution, x + k * convolution->size);
        for (size_t i = 0; i < basis->size; i++) {
            coefficients[k * basis->size + i] = weight[i] * spectrum[i];
        }
    }
}

static void fourier_data(const Basis *basis, size_t count, const double *y, double *coefficients)
{
    const double *response = (const double *)basis->op->convolution->response;
    fourier_truth(basis, count, y, coefficients);
    for (double *c = coefficients; c < coefficients + count * basis->size; c += basis->size) {
        for (size_t i = 0; i < basis->size; i += 2) {
            if (basis->singular[i] > 0) {
                const double real = c[i];
                c[i] = (real * response[i] + c[i + 1] * response[i + 1]) / basis->singular[i];
                c[i + 1] = (c[i + 1] * response[i] - real * response[i + 1]) / basis->singular[i];
            }
        }
    }
}

static void fourier_synthesise(const Basis *basis, size_t count, const double *coefficients,
                               double *x)
{
    Convolution *convolution = basis->op->convolution;
    const double *weight = basis->state;
    double *spectrum = (double *)convolution->spectrum;
    for (size_t k = 0; k < count; k++) {
        for (size_t i = 0; i < basis->size; i++) {
            spectrum[i] = coefficients[k * basis->size + i] / weight[i];
        }
        regtune_convolution_invert(convolution, x + k * convolution->size);
    }
}

static PetscErrorCode fourier_basis(Operator *op, Basis *basis)
{
    const Convolution *convolution = op->convolution;
    const size_t size = 2 * convolution->frequencies;
    const size_t last = convolution->shape.extent[convolution->shape.axes - 1];
    double *singular, *share, *weight;
    ALLOCATE(op->arena, size, singular);
    ALLOCATE(op->arena, size, share);
    ALLOCATE(op->arena, size, weight);

    for (size_t i = 0; i < size; i++) {
        const size_t along_last = i / 2 % (last / 2 + 1);
        const bool mirror_is_stored = along_last == 0 || 2 * along_last == last;
        const double magnitude = cabs(convolution->response[i / 2]);
        singular[i] = magnitude > 4 * DBL_EPSILON * op->norm ? magnitude : 0;
        share[i] = mirror_is_stored ? 0.5 : 1;
        weight[i] = sqrt(2 * share[i] / (double)convolution->size);
    }
    *basis =
        (Basis){size, singular, share, op, weight, fourier_data, fourier_truth, fourier_synthesise};
    return PETSC_SUCCESS;
}

typedef struct {
    double *left;  /* U, by columns */
    double *right; /* Vᵀ, by columns */
} Factors;

static void dense_data(const Basis *basis, size_t count, const double *y, double *coefficients)
{
    const Factors *factors = basis->state;
    const int m = (int)basis->op->rows;
    const int size = (int)basis->size;
    cblas_dgemm(CblasColMajor, CblasTrans, CblasNoTrans, size, (int)count, m, 1, factors->left, m,
                y, m, 0, coefficients, size);
}

static void dense_truth(const Basis *basis, size_t count, const double *x, double *coefficients)
{
    const Factors *factors = basis->state;
    const int n = (int)basis->op->columns;
    const int size = (int)basis->size;
    cblas_dgemm(CblasColMajor, CblasNoTrans, CblasNoTrans, size, (int)count, n, 1, factors->right,
                size, x, n, 0, coefficients, size);
}

static void dense_synthesise(const Basis *basis, size_t count, const double *coefficients,
                             double *x)
{
    const Factors *factors = basis->state;
    const int n = (int)basis->op->columns;
    const int size = (int)basis->size;
    cblas_dgemm(CblasColMajor, CblasTrans, CblasNoTrans, n, (int)count, size, 1, factors->right,
                size, coefficients, size, 0, x, n);
}

static PetscErrorCode decompose(Arena *scratch, Operator *op, double *singular, Factors *factors)
{
    const int m = (int)op->rows;
    const int n = (int)op->columns;
    const int size = PetscMin(m, n);
    const double *entries;
    double *work, *leftover;
    PetscCall(regtune_operator_entries(op, &entries));
    ALLOCATE(scratch, op->rows * op->columns, work);
    ALLOCATE(scratch, (size_t)size, leftover);

    memcpy(work, entries, op->rows * op->columns * sizeof *work);
    lapack_int info = LAPACKE_dgesdd(LAPACK_COL_MAJOR, 'S', m, n, work, m, singular, factors->left,
                                     m, factors->right, size);
    if (info > 0) {
        /* Divide and conquer fails on rare matrices, where the slower QR iteration does not. */
        memcpy(work, entries, op->rows * op->columns * sizeof *work);
        info = LAPACKE_dgesvd(LAPACK_COL_MAJOR, 'S', 'S', m, n, work, m, singular, factors->left, m,
                              factors->right, size, leftover);
    }
    CHECK(info == 0, REGTUNE_FAILED, "the SVD of the operator (%s) %s; try another --solver",
          regtune_operator_text(op).text,
          info == LAPACK_WORK_MEMORY_ERROR ? "ran out of memory" : "failed");
    return PETSC_SUCCESS;
}

static PetscErrorCode dense_basis(Operator *op, Basis *basis)
{
    const size_t size = PetscMin(op->rows, op->columns);
    Factors *factors;
    double *singular;
    ALLOCATE(op->arena, 1, factors);
    ALLOCATE(op->arena, op->rows * size, factors->left);
    ALLOCATE(op->arena, size * op->columns, factors->right);
    ALLOCATE(op->arena, size, singular);

    Arena scratch = {0};
    const PetscErrorCode outcome = decompose(&scratch, op, singular, factors);
    regtune_release(&scratch);
    PetscCall(outcome);

    const double rounding = DBL_EPSILON * sqrt((double)(op->rows + op->columns)) * singular[0];
    for (size_t i = 0; i < size; i++) {
        singular[i] = singular[i] > rounding ? singular[i] : 0;
    }
    *basis = (Basis){size, singular, NULL, op, factors, dense_data, dense_truth, dense_synthesise};
    return PETSC_SUCCESS;
}

PetscErrorCode regtune_operator_basis(Operator *op, const Basis **basis)
{
    if (!op->basis) {
        Basis *made;
        ALLOCATE(op->arena, 1, made);
        PetscCall(op->kind == OPERATOR_IDENTITY      ? identity_basis(op, made)
                  : op->kind == OPERATOR_CONVOLUTION ? fourier_basis(op, made)
                                                     : dense_basis(op, made));
        op->basis = made;
    }
    *basis = op->basis;
    return PETSC_SUCCESS;
}
