/* The factor is small and changes at every step. BLAS's triangular solve, which makes a call for
 * each column, takes several times as long as these on it. */
#include "solver/lasso/cholesky.h"

#include "base/lanes.h"

PetscErrorCode regtune_cholesky_create(Arena *arena, size_t capacity, Cholesky *factor)
{
    /* An odd number of cache lines, so that the columns do not compete for the same sets. */
    *factor = (Cholesky){.capacity = capacity, .stride = 8 * ((capacity / 8 + 2) | 1)};
    ALLOCATE(arena, (capacity + LANES) * factor->stride, factor->lower);
    ALLOCATE(arena, factor->stride, factor->reciprocal);
    ALLOCATE(arena, factor->stride, factor->spare);
    return PETSC_SUCCESS;
}

/* Zeroes the rest of v's last block, and counts the blocks. */
static size_t pad(const Cholesky *factor, double *v)
{
    memset(v + factor->size, 0, (LANES - 1) * sizeof *v);
    return (factor->size + LANES - 1) / LANES;
}

CLONED static void forward(const Cholesky *factor, size_t blocks, Lanes *v)
{
    const size_t stride = factor->stride / LANES;
    for (size_t k = 0; k < blocks; k++) {
        const Lanes *a = (const Lanes *)factor->lower + LANES * k * stride;
        const Lanes *b = a + stride;
        const Lanes *c = b + stride;
        const Lanes *d = c + stride;
        const double *over = factor->reciprocal + LANES * k;

        const double p = v[k][0] * over[0];
        const double q = (v[k][1] - p * a[k][1]) * over[1];
        const double r = (v[k][2] - p * a[k][2] - q * b[k][2]) * over[2];
        const double s = (v[k][3] - p * a[k][3] - q * b[k][3] - r * c[k][3]) * over[3];
        v[k] = (Lanes){p, q, r, s};
        for (size_t i = k + 1; i < blocks; i++) {
            v[i] = v[i] - (p * a[i] + q * b[i]) - r * c[i] - s * d[i];
        }
    }
}

#define TOTAL(lanes) (((lanes)[0] + (lanes)[1]) + ((lanes)[2] + (lanes)[3]))

CLONED static void backward(const Cholesky *factor, size_t blocks, Lanes *v)
{
    const size_t stride = factor->stride / LANES;
    for (size_t k = blocks; k-- > 0;) {
        const Lanes *a = (const Lanes *)factor->lower + LANES * k * stride;
        const Lanes *b = a + stride;
        const Lanes *c = b + stride;
        const Lanes *d = c + stride;
        const double *over = factor->reciprocal + LANES * k;

        /* From the end, so that the block solved last is needed last. */
        Lanes sum[LANES] = {{0}};
        for (size_t i = blocks - 1; i > k; i--) {
            sum[0] += a[i] * v[i];
            sum[1] += b[i] * v[i];
            sum[2] += c[i] * v[i];
            sum[3] += d[i] * v[i];
        }
        const double s = (v[k][3] - TOTAL(sum[3])) * over[3];
        const double r = (v[k][2] - TOTAL(sum[2]) - s * c[k][3]) * over[2];
        const double q = (v[k][1] - TOTAL(sum[1]) - s * b[k][3] - r * b[k][2]) * over[1];
        const double p =
            (v[k][0] - TOTAL(sum[0]) - s * a[k][3] - r * a[k][2] - q * a[k][1]) * over[0];
        v[k] = (Lanes){p, q, r, s};
    }
}

void regtune_cholesky_forward(const Cholesky *factor, double *v)
{
    forward(factor, pad(factor, v), (Lanes *)v);
}

void regtune_cholesky_backward(const Cholesky *factor, double *v)
{
    backward(factor, pad(factor, v), (Lanes *)v);
}

void regtune_cholesky_append(Cholesky *factor, const double *row, double pivot)
{
    const size_t last = factor->size++;
    for (size_t j = 0; j < last; j++) {
        factor->lower[j * factor->stride + last] = row[j];
    }
    factor->lower[last * factor->stride + last] = pivot;
    factor->reciprocal[last] = 1 / pivot;
}

/* Rotates the spare column into each later one in turn, moving that up and to the left. The loop
 * runs on into the zeros, so that it has no remainder. */
CLONED static void rotate_away(Cholesky *factor, size_t position, double *z)
{
    double *restrict spare = factor->spare;
    for (size_t j = position; j < factor->size; j++) {
        double *restrict new = factor->lower + j * factor->stride + j;
        const double *restrict old = new + factor->stride + 1;
        const double pivot = sqrt(spare[j] * spare[j] + old[0] * old[0]);
        const double cosine = spare[j] / pivot;
        const double sine = old[0] / pivot;

        const size_t rows = (factor->size - j + LANES) / LANES * LANES;
#pragma omp simd
        for (size_t i = 0; i < rows; i++) {
            new[i] = cosine *spare[j + i] + sine *old[i];
            spare[j + i] = cosine * old[i] - sine * spare[j + i];
        }
        const double carried = z[j];
        z[j] = cosine * carried + sine * z[j + 1];
        z[j + 1] = cosine * z[j + 1] - sine * carried;
        factor->reciprocal[j] = 1 / pivot;
    }
}

void regtune_cholesky_remove(Cholesky *factor, size_t position, double *z)
{
    const size_t size = --factor->size;
    const size_t later = size - position;
    double *row = factor->lower + position;
    memcpy(factor->spare + position, row + position * factor->stride + 1,
           (later + LANES) * sizeof *row);
    for (size_t j = 0; j < position; j++, row += factor->stride) {
        memmove(row, row + 1, (later + 1) * sizeof *row);
    }
    rotate_away(factor, position, z);
    factor->lower[size * factor->stride + size] = 0;
    factor->reciprocal[size] = 0;
}

void regtune_cholesky_clear(Cholesky *factor, bool spoiled)
{
    if (spoiled) {
        memset(factor->lower, 0, (factor->capacity + LANES) * factor->stride * sizeof(double));
    }
    for (size_t j = 0; j < factor->size; j++) {
        memset(factor->lower + j * factor->stride + j, 0, (factor->size - j) * sizeof(double));
        factor->reciprocal[j] = 0;
    }
    factor->size = 0;
}
