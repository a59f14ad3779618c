#include "operator/operator.h"

#include "base/pulse.h"

#include <cblas.h>

static PetscErrorCode kind_of(Mat matrix, OperatorKind *kind)
{
    PetscBool dense;
    PetscBool sparse;
    PetscCall(PetscObjectTypeCompare((PetscObject)matrix, MATSEQDENSE, &dense));
    PetscCall(PetscObjectTypeCompare((PetscObject)matrix, MATSEQAIJ, &sparse));
    *kind = dense ? OPERATOR_DENSE : sparse ? OPERATOR_SPARSE : OPERATOR_SHELL;
    return PETSC_SUCCESS;
}

PetscErrorCode regtune_operator_wrap(Arena *arena, Mat matrix, Operator **op)
{
    Operator *made;
    ALLOCATE(arena, 1, made);
    PetscCall(PetscObjectReference((PetscObject)matrix));
    PetscCall(regtune_own(arena, matrix));

    PetscInt rows;
    PetscInt columns;
    PetscCall(MatGetSize(matrix, &rows, &columns));
    *made = (Operator){
        .rows = (size_t)rows,
        .columns = (size_t)columns,
        .matrix = matrix,
        .arena = arena,
        .norm = NAN,
    };
    PetscCall(kind_of(matrix, &made->kind));
    PetscCall(VecCreateSeqWithArray(PETSC_COMM_SELF, 1, columns, NULL, &made->domain));
    PetscCall(regtune_own(arena, made->domain));
    PetscCall(VecCreateSeqWithArray(PETSC_COMM_SELF, 1, rows, NULL, &made->range));
    PetscCall(regtune_own(arena, made->range));

    if (made->kind == OPERATOR_SPARSE) {
        PetscCall(MatTranspose(matrix, MAT_INITIAL_MATRIX, &made->transpose));
        PetscCall(regtune_own(arena, made->transpose));
    }
    *op = made;
    return PETSC_SUCCESS;
}

PetscErrorCode regtune_operator_identity(Arena *arena, size_t size, Operator **op)
{
    const PetscInt n = (PetscInt)size;
    Mat matrix;
    PetscCall(MatCreateConstantDiagonal(PETSC_COMM_SELF, n, n, n, n, 1, &matrix));
    PetscCall(regtune_own(arena, matrix));
    PetscCall(regtune_operator_wrap(arena, matrix, op));
    (*op)->kind = OPERATOR_IDENTITY;
    (*op)->norm = 1;
    (*op)->gain = 1;
    return PETSC_SUCCESS;
}

PetscErrorCode regtune_operator_dense(Arena *arena, size_t rows, size_t columns,
                                      const double *entries, Operator **op)
{
    double *by_column;
    ALLOCATE(arena, rows * columns, by_column);
    cblas_domatcopy(CblasRowMajor, CblasTrans, (int)rows, (int)columns, 1, entries, (int)columns,
                    by_column, (int)rows);

    Mat matrix;
    PetscCall(
        MatCreateSeqDense(PETSC_COMM_SELF, (PetscInt)rows, (PetscInt)columns, by_column, &matrix));
    PetscCall(regtune_own(arena, matrix));
    PetscCall(regtune_operator_wrap(arena, matrix, op));
    (*op)->entries = by_column;
    return PETSC_SUCCESS;
}

PetscErrorCode regtune_operator_sparse(Arena *arena, const Sparse *sparse, Operator **op)
{
    Mat matrix;
    PetscCall(MatCreateSeqAIJWithArrays(PETSC_COMM_SELF, (PetscInt)sparse->rows,
                                        (PetscInt)sparse->columns, sparse->start, sparse->column,
                                        sparse->value, &matrix));
    PetscCall(regtune_own(arena, matrix));
    PetscCall(regtune_operator_wrap(arena, matrix, op));
    (*op)->sparse = *sparse;
    return PETSC_SUCCESS;
}

PetscErrorCode regtune_operator_differences(Arena *arena, Shape shape, Operator **op)
{
    const size_t size = regtune_shape_size(shape);
    const size_t most = size * (size_t)shape.axes;
    Sparse sparse = {.columns = size};
    ALLOCATE(arena, most + 1, sparse.start);
    ALLOCATE(arena, 2 * most, sparse.column);
    ALLOCATE(arena, 2 * most, sparse.value);

    size_t stride = size;
    for (int axis = 0; axis < shape.axes; axis++) {
        stride /= shape.extent[axis];
        for (size_t i = 0; i < size; i++) {
            if (i / stride % shape.extent[axis] + 1 == shape.extent[axis]) {
                continue;
            }
            const size_t entry = 2 * sparse.rows++;
            sparse.column[entry] = (PetscInt)i;
            sparse.value[entry] = -1;
            sparse.column[entry + 1] = (PetscInt)(i + stride);
            sparse.value[entry + 1] = 1;
            sparse.start[sparse.rows] = (PetscInt)(entry + 2);
        }
    }
    return regtune_operator_sparse(arena, &sparse, op);
}

PetscErrorCode regtune_operator_transposed(Arena *arena, Operator *op, Operator **transposed)
{
    Sparse sparse = {.rows = op->columns, .columns = op->rows};
    PetscCall(MatSeqAIJGetCSRAndMemType(op->transpose, (const PetscInt **)&sparse.start,
                                        (const PetscInt **)&sparse.column, &sparse.value, NULL));
    ALLOCATE(arena, 1, *transposed);
    **transposed = (Operator){
        .kind = OPERATOR_SPARSE,
        .rows = op->columns,
        .columns = op->rows,
        .matrix = op->transpose,
        .transpose = op->matrix,
        .sparse = sparse,
        .arena = arena,
        .domain = op->range,
        .range = op->domain,
        .norm = op->norm,
    };
    return PETSC_SUCCESS;
}

static PetscErrorCode multiply(PetscErrorCode (*product)(Mat, Vec, Vec), Mat matrix, Vec from,
                               const double *input, Vec to, double *output)
{
    PetscCall(regtune_pulse());
    PetscCall(VecPlaceArray(from, input));
    PetscCall(VecPlaceArray(to, output));
    const PetscErrorCode outcome = product(matrix, from, to);
    PetscCall(VecResetArray(from));
    PetscCall(VecResetArray(to));
    return outcome;
}

PetscErrorCode regtune_operator_apply(Operator *op, const double *x, double *y)
{
    return multiply(MatMult, op->matrix, op->domain, x, op->range, y);
}

PetscErrorCode regtune_operator_adjoint(Operator *op, const double *y, double *x)
{
    if (op->kind == OPERATOR_IDENTITY) {
        return regtune_operator_apply(op, y, x);
    }
    if (op->transpose) {
        return multiply(MatMult, op->transpose, op->range, y, op->domain, x);
    }
    return multiply(MatMultTranspose, op->matrix, op->range, y, op->domain, x);
}

/* Four running sums, since one would wait for each addition. The row is still in the cache when it
 * is used the second time. */
static void round_trip_row(const Sparse *sparse, size_t row, const double *restrict x,
                           double weight, double *restrict r, double *restrict back)
{
    const PetscInt *column = sparse->column + sparse->start[row];
    const double *value = sparse->value + sparse->start[row];
    const size_t length = (size_t)(sparse->start[row + 1] - sparse->start[row]);
    double sum[4] = {0};
    size_t k = 0;
    for (; k + 4 <= length; k += 4) {
        for (size_t lane = 0; lane < 4; lane++) {
            sum[lane] += value[k + lane] * x[column[k + lane]];
        }
    }
    for (; k < length; k++) {
        sum[0] += value[k] * x[column[k]];
    }

    const double entry =
        (sum[0] + sum[1]) + (sum[2] + sum[3]) - (weight != 0 ? weight * r[row] : 0);
    r[row] = entry;
    regtune_scatter(length, column, value, entry, back);
}

PetscErrorCode regtune_operator_round_trip(Operator *op, const double *x, double weight, double *r,
                                           double *back)
{
    if (op->sparse.start) {
        memset(back, 0, op->columns * sizeof *back);
        for (size_t row = 0; row < op->rows; row++) {
            round_trip_row(&op->sparse, row, x, weight, r, back);
        }
        return regtune_pulse();
    }
    if (!op->image) {
        ALLOCATE(op->arena, op->rows, op->image);
    }
    PetscCall(regtune_operator_apply(op, x, op->image));
    cblas_daxpby((int)op->rows, 1, op->image, 1, -weight, r, 1);
    return regtune_operator_adjoint(op, r, back);
}

PetscErrorCode regtune_operator_entries(Operator *op, const double **entries)
{
    if (!op->entries) {
        double *matrix, *unit;
        ALLOCATE(op->arena, op->rows * op->columns, matrix);
        ALLOCATE(op->arena, op->columns, unit);
        for (size_t j = 0; j < op->columns; j++) {
            unit[j] = 1;
            PetscCall(regtune_operator_apply(op, unit, matrix + j * op->rows));
            unit[j] = 0;
        }
        op->entries = matrix;
    }
    *entries = op->entries;
    return PETSC_SUCCESS;
}

Phrase regtune_operator_text(const Operator *op)
{
    static const char *const kinds[] = {
        [OPERATOR_IDENTITY] = "identity",       [OPERATOR_DENSE] = "dense",
        [OPERATOR_SPARSE] = "sparse",           [OPERATOR_SHELL] = "matrix-free",
        [OPERATOR_CONVOLUTION] = "convolution",
    };
    return regtune_phrase("%s %zu×%zu", kinds[op->kind], op->rows, op->columns);
}
