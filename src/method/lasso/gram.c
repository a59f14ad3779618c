#include "method/lasso/gram.h"

#include "base/pulse.h"

#include <cblas.h>
#include <float.h>

enum {
    TILE = 256 /* a product of two tiles takes about a millisecond */
};

/* The tile of AᵀA whose first entry is (row, column). */
static PetscErrorCode multiply_tile(Gram *gram, const double *a, size_t row, size_t column)
{
    const size_t m = gram->op->rows;
    const size_t n = gram->size;
    for (size_t k = 0; k < m; k += TILE) {
        cblas_dgemm(CblasColMajor, CblasTrans, CblasNoTrans, (int)PetscMin(TILE, n - row),
                    (int)PetscMin(TILE, n - column), (int)PetscMin(TILE, m - k), 1, a + row * m + k,
                    (int)m, a + column * m + k, (int)m, 1, gram->entries + column * n + row,
                    (int)n);
        PetscCall(regtune_pulse());
    }
    return PETSC_SUCCESS;
}

/* Scales the lower triangle of AᵀA, and mirrors it. */
static PetscErrorCode normalise(Gram *gram)
{
    const size_t n = gram->size;
    for (size_t j = 0; j < n; j++) {
        const double square = gram->entries[j * n + j];
        REQUIRE(isfinite(square), "the operator's entries are too large to square; rescale it");
        gram->weight[j] = square >= DBL_MIN ? 1 / sqrt(square) : 0;
    }
    for (size_t j = 0; j < n; j++) {
        for (size_t i = j; i < n; i++) {
            gram->entries[j * n + i] *= gram->weight[i] * gram->weight[j];
            gram->entries[i * n + j] = gram->entries[j * n + i];
        }
        PetscCall(regtune_pulse());
    }
    return PETSC_SUCCESS;
}

PetscErrorCode regtune_gram_create(Arena *arena, Operator *op, Gram *gram)
{
    const size_t n = op->columns;
    *gram = (Gram){.op = op, .size = n};
    ALLOCATE(arena, n, gram->weight);
    ALLOCATE(arena, n * n, gram->entries);

    const double *a;
    PetscCall(regtune_operator_entries(op, &a));
    for (size_t column = 0; column < n; column += TILE) {
        for (size_t row = column; row < n; row += TILE) {
            PetscCall(multiply_tile(gram, a, row, column));
        }
    }
    return normalise(gram);
}

PetscErrorCode regtune_gram_project(const Gram *gram, const double *y, double *projection)
{
    PetscCall(regtune_operator_adjoint(gram->op, y, projection));
    for (size_t j = 0; j < gram->size; j++) {
        projection[j] *= gram->weight[j];
    }
    return PETSC_SUCCESS;
}

void regtune_gram_subtract(const Gram *gram, size_t count, const size_t *index, const double *value,
                           const double *start, double *result)
{
    const size_t n = gram->size;
    memcpy(result, start, n * sizeof *result);
    for (size_t k = 0; k < count; k++) {
        cblas_daxpy((int)n, -value[k], gram->entries + index[k] * n, 1, result, 1);
    }
}
