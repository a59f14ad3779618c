#include "solver/lasso/columns.h"

#include "base/blas.h"
#include "base/pulse.h"
#include "base/vector.h"

struct Columns {
    Operator *op;
    const double *dense;

    /* For a sparse operator, the arrays of its transpose. */
    const PetscInt *start;
    const PetscInt *row;
    double *value;

    double *domain;
    double *range;
};

PetscErrorCode regtune_columns_create(Arena *arena, Operator *op, Columns **columns)
{
    Columns *made;
    ALLOCATE(arena, 1, made);
    ALLOCATE(arena, op->columns, made->domain);
    ALLOCATE(arena, op->rows, made->range);
    made->op = op;
    *columns = made;
    if (op->transpose) {
        return MatSeqAIJGetCSRAndMemType(op->transpose, &made->start, &made->row, &made->value,
                                         NULL);
    }
    return op->type->dense ? regtune_operator_entries(op, &made->dense) : PETSC_SUCCESS;
}

PetscErrorCode regtune_columns_weigh(const Columns *columns, double *weight)
{
    Operator *op = columns->op;
    double norm = 0;
    if (!columns->start && !columns->dense) {
        PetscCall(regtune_operator_norm(op, &norm));
    }
    for (size_t j = 0; j < op->columns; j++) {
        if (columns->start) {
            const double *value = columns->value + columns->start[j];
            weight[j] =
                regtune_dot((size_t)(columns->start[j + 1] - columns->start[j]), value, value);
        } else if (columns->dense) {
            const double *value = columns->dense + j * op->rows;
            weight[j] = regtune_dot(op->rows, value, value);
        } else {
            weight[j] = norm * norm;
        }
    }
    return PETSC_SUCCESS;
}

static void square_sparse(Columns *columns, size_t count, const size_t *index, const double *x,
                          double *y)
{
    const PetscInt *row = columns->row;
    const double *value = columns->value;
    double *restrict range = columns->range;
    for (size_t k = 0; k < count; k++) {
        const PetscInt *start = columns->start + index[k];
        if (x[k] != 0) {
            regtune_scatter((size_t)(start[1] - start[0]), row + *start, value + *start, x[k],
                            range);
        }
    }
    for (size_t k = 0; k < count; k++) {
        double sum = 0;
        for (PetscInt entry = columns->start[index[k]]; entry < columns->start[index[k] + 1];
             entry++) {
            sum += value[entry] * range[row[entry]];
        }
        y[k] = sum;
    }
}

static void square_dense(Columns *columns, size_t count, const size_t *index, const double *x,
                         double *y)
{
    const size_t rows = columns->op->rows;
    for (size_t k = 0; k < count; k++) {
        cblas_daxpy((int)rows, x[k], columns->dense + index[k] * rows, 1, columns->range, 1);
    }
    for (size_t k = 0; k < count; k++) {
        y[k] = regtune_dot(rows, columns->dense + index[k] * rows, columns->range);
    }
}

static PetscErrorCode square_whole(Columns *columns, size_t count, const size_t *index,
                                   const double *x, double *y)
{
    memset(columns->domain, 0, columns->op->columns * sizeof *columns->domain);
    for (size_t k = 0; k < count; k++) {
        columns->domain[index[k]] = x[k];
    }
    PetscCall(regtune_operator_apply(columns->op, columns->domain, columns->range));
    PetscCall(regtune_operator_adjoint(columns->op, columns->range, columns->domain));
    for (size_t k = 0; k < count; k++) {
        y[k] = columns->domain[index[k]];
    }
    return PETSC_SUCCESS;
}

PetscErrorCode regtune_columns_square(Columns *columns, size_t count, const size_t *index,
                                      const double *x, double *y)
{
    if (!columns->start && !columns->dense) {
        return square_whole(columns, count, index, x, y);
    }
    memset(columns->range, 0, columns->op->rows * sizeof *columns->range);
    (columns->start ? square_sparse : square_dense)(columns, count, index, x, y);
    return regtune_pulse();
}
