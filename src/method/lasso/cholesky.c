#include "method/lasso/cholesky.h"

#include <cblas.h>

PetscErrorCode regtune_cholesky_create(Arena *arena, size_t capacity, Cholesky *factor)
{
    /* An odd number of cache lines, so that the columns do not compete for the same sets. */
    *factor = (Cholesky){.capacity = capacity, .stride = 8 * ((capacity / 8 + 1) | 1)};
    ALLOCATE(arena, capacity * factor->stride, factor->lower);
    return PETSC_SUCCESS;
}

void regtune_cholesky_forward(const Cholesky *factor, double *v)
{
    cblas_dtrsv(CblasColMajor, CblasLower, CblasNoTrans, CblasNonUnit, (int)factor->size,
                factor->lower, (int)factor->stride, v, 1);
}

void regtune_cholesky_backward(const Cholesky *factor, double *v)
{
    cblas_dtrsv(CblasColMajor, CblasLower, CblasTrans, CblasNonUnit, (int)factor->size,
                factor->lower, (int)factor->stride, v, 1);
}

void regtune_cholesky_append(Cholesky *factor, const double *row, double pivot)
{
    const size_t last = factor->size++;
    for (size_t j = 0; j < last; j++) {
        factor->lower[j * factor->stride + last] = row[j];
    }
    factor->lower[last * factor->stride + last] = pivot;
}

/* Without its row, L has one entry above the diagonal in each later column. Rotations of
 * neighbouring columns clear them. */
void regtune_cholesky_remove(Cholesky *factor, size_t position, double *z)
{
    const size_t size = --factor->size;
    for (size_t j = 0; j <= size; j++) {
        const size_t first = j > position ? j - 1 : position;
        double *column = factor->lower + j * factor->stride;
        memmove(column + first, column + first + 1, (size - first) * sizeof *column);
    }
    for (size_t j = position; j < size; j++) {
        double *left = factor->lower + j * factor->stride + j;
        double *right = left + factor->stride;
        const double length = sqrt(*left * *left + *right * *right);
        const double cosine = *left / length;
        const double sine = *right / length;
        cblas_drot((int)(size - j), left, 1, right, 1, cosine, sine);
        cblas_drot(1, z + j, 1, z + j + 1, 1, cosine, sine);
    }
}
