#include "solver/lasso/gram.h"

#include "base/blas.h"
#include "base/lanes.h"
#include "base/pulse.h"
#include "base/vector.h"

#include <float.h>

enum {
    TILE = 256, /* a product of two tiles takes about a millisecond */
    STRIP = 8,  /* running sums, of LANES entries each */
};

static PetscErrorCode weigh_columns(Gram *gram)
{
    const size_t m = gram->op->rows;
    for (size_t j = 0; j < gram->size; j++) {
        const double square = regtune_dot(m, gram->columns + j * m, gram->columns + j * m);
        REQUIRE(isfinite(square), "the operator's entries are too large to square; rescale it");
        gram->weight[j] = square >= DBL_MIN ? 1 / sqrt(square) : 0;
        PetscCall(regtune_pulse());
    }
    return PETSC_SUCCESS;
}

/* Up to TILE columns of AᵀA from `first` on, from the diagonal down at least. */
static PetscErrorCode multiply_columns(Gram *gram, size_t first)
{
    const size_t m = gram->op->rows;
    const size_t width = PetscMin(TILE, gram->size - first);
    const double *columns = gram->columns + first * m;
    double *product = gram->entries + first * gram->stride;
    if (!gram->op->type->dense) {
        for (size_t j = 0; j < width; j++) {
            PetscCall(
                regtune_operator_adjoint(gram->op, columns + j * m, product + j * gram->stride));
        }
        return PETSC_SUCCESS;
    }

    for (size_t row = first; row < gram->size; row += TILE) {
        for (size_t k = 0; k < m; k += TILE) {
            cblas_dgemm(CblasColMajor, CblasTrans, CblasNoTrans,
                        (int)PetscMin(TILE, gram->size - row), (int)width,
                        (int)PetscMin(TILE, m - k), 1, gram->columns + row * m + k, (int)m,
                        columns + k, (int)m, 1, product + row, (int)gram->stride);
            PetscCall(regtune_pulse());
        }
    }
    return PETSC_SUCCESS;
}

static PetscErrorCode scale_and_mirror(Gram *gram)
{
    for (size_t j = 0; j < gram->size; j++) {
        for (size_t i = j; i < gram->size; i++) {
            /* Entries that could not count would slow the factor by underflowing. */
            double entry = gram->entries[j * gram->stride + i] * gram->weight[i] * gram->weight[j];
            entry = fabs(entry) > 1e-30 ? entry : 0;
            gram->entries[j * gram->stride + i] = entry;
            gram->entries[i * gram->stride + j] = entry;
        }
        PetscCall(regtune_pulse());
    }
    return PETSC_SUCCESS;
}

PetscErrorCode regtune_gram_create(Arena *arena, Operator *op, Gram *gram)
{
    const size_t n = op->columns;
    const size_t strips = (n - 1) / (STRIP * LANES) + 1;
    *gram = (Gram){.op = op, .size = n, .stride = (strips * STRIP + 2) * LANES};
    ALLOCATE(arena, n, gram->weight);
    ALLOCATE(arena, op->rows, gram->image);
    PetscCall(regtune_operator_entries(op, &gram->columns));
    PetscCall(weigh_columns(gram));
    if (n > MAX_GRAM_STORED) {
        return PETSC_SUCCESS;
    }

    ALLOCATE(arena, n * gram->stride, gram->entries);
    for (size_t first = 0; first < n; first += TILE) {
        PetscCall(multiply_columns(gram, first));
    }
    return scale_and_mirror(gram);
}

void regtune_gram_gather(const Gram *gram, size_t column, size_t count, const size_t *index,
                         double *entries)
{
    if (gram->entries) {
        for (size_t k = 0; k < count; k++) {
            entries[k] = gram->entries[column * gram->stride + index[k]];
        }
        return;
    }
    const size_t m = gram->op->rows;
    for (size_t k = 0; k < count; k++) {
        const double product =
            regtune_dot(m, gram->columns + column * m, gram->columns + index[k] * m);
        entries[k] = product * gram->weight[column] * gram->weight[index[k]];
    }
}

PetscErrorCode regtune_gram_project(const Gram *gram, const double *y, double *projection)
{
    PetscCall(regtune_operator_adjoint(gram->op, y, projection));
    for (size_t j = 0; j < gram->size; j++) {
        projection[j] *= gram->weight[j];
    }
    return PETSC_SUCCESS;
}

/* A strip of the result stays in registers while the columns pass. */
CLONED static void subtract_stored(const Gram *gram, size_t count, const size_t *index,
                                   const double *value, const Lanes *start, Lanes *result)
{
    for (size_t i = 0; i * LANES < gram->size; i += STRIP) {
        Lanes sum[STRIP];
        for (size_t s = 0; s < STRIP; s++) {
            sum[s] = start[i + s];
        }
        for (size_t k = 0; k < count; k++) {
            const Lanes *column = (const Lanes *)(gram->entries + index[k] * gram->stride) + i;
            for (size_t s = 0; s < STRIP; s++) {
                sum[s] -= value[k] * column[s];
            }
        }
        for (size_t s = 0; s < STRIP; s++) {
            result[i + s] = sum[s];
        }
    }
}

PetscErrorCode regtune_gram_subtract(const Gram *gram, size_t count, const size_t *index,
                                     const double *value, const double *start, double *result)
{
    if (gram->entries) {
        subtract_stored(gram, count, index, value, (const Lanes *)start, (Lanes *)result);
        return regtune_pulse();
    }

    const size_t m = gram->op->rows;
    memset(gram->image, 0, m * sizeof *gram->image);
    for (size_t k = 0; k < count; k++) {
        cblas_daxpy((int)m, value[k] * gram->weight[index[k]], gram->columns + index[k] * m, 1,
                    gram->image, 1);
    }
    PetscCall(regtune_gram_project(gram, gram->image, result));
    for (size_t j = 0; j < gram->size; j++) {
        result[j] = start[j] - result[j];
    }
    return PETSC_SUCCESS;
}
