#include "method/general/square.h"

#include "base/pulse.h"

/* With several running sums, which do not wait for each other. */
static double row_product(PetscInt count, const PetscInt *column, const double *value,
                          const double *x)
{
    double sum[4] = {0};
    PetscInt k = 0;
    for (; k + 4 <= count; k += 4) {
        for (int lane = 0; lane < 4; lane++) {
            sum[lane] += value[k + lane] * x[column[k + lane]];
        }
    }
    for (; k < count; k++) {
        sum[0] += value[k] * x[column[k]];
    }
    return (sum[0] + sum[1]) + (sum[2] + sum[3]);
}

/* Each row serves both products while it is in the cache, which halves the traffic to memory. */
static PetscErrorCode apply_sparse_square(const Operator *op, const double *x, double *restrict y)
{
    const PetscInt *start;
    const PetscInt *column;
    double *value;
    PetscCall(MatSeqAIJGetCSRAndMemType(op->matrix, &start, &column, &value, NULL));
    memset(y, 0, op->columns * sizeof *y);
    for (size_t i = 0; i < op->rows; i++) {
        const double sum =
            row_product(start[i + 1] - start[i], column + start[i], value + start[i], x);
#pragma GCC unroll 4
        for (PetscInt entry = start[i]; entry < start[i + 1]; entry++) {
            y[column[entry]] += sum * value[entry];
        }
    }
    return regtune_pulse();
}

PetscErrorCode regtune_square_apply(Operator *op, const double *x, double *range, double *y)
{
    if (op->kind == OPERATOR_SPARSE) {
        return apply_sparse_square(op, x, y);
    }
    PetscCall(regtune_operator_apply(op, x, range));
    return regtune_operator_adjoint(op, range, y);
}
