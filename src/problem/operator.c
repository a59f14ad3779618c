#include "problem/operator.h"

#include "base/pulse.h"
#include "base/random.h"
#include "base/vector.h"

#include <cblas.h>
#include <lapacke.h>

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
    return regtune_operator_wrap(arena, matrix, op);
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

enum {
    LANCZOS_STEPS = 2000,
    LANCZOS_CHECK_EVERY = 10
};

static double largest_eigenvalue(int size, const double *diagonal, const double *beside)
{
    double eigenvalue[LANCZOS_STEPS];
    lapack_int block[LANCZOS_STEPS];
    lapack_int split[LANCZOS_STEPS];
    lapack_int found;
    lapack_int blocks;
    const lapack_int info = LAPACKE_dstebz('I', 'E', size, 0, 0, size, size, 0, diagonal, beside,
                                           &found, &blocks, eigenvalue, block, split);
    return info == 0 ? eigenvalue[0] : NAN;
}

/* Lanczos on AᵀA / scale². Lost orthogonality repeats Ritz values but does not move the largest. */
static PetscErrorCode estimate_norm(Arena *scratch, Operator *op)
{
    const int n = (int)op->columns;
    double *older, *current, *next, *image;
    ALLOCATE(scratch, op->columns, older);
    ALLOCATE(scratch, op->columns, current);
    ALLOCATE(scratch, op->columns, next);
    ALLOCATE(scratch, op->rows, image);

    Random random = regtune_random(0, STREAM_PROBE, 0, 0);
    regtune_normals(&random, op->columns, current);
    cblas_dscal(n, 1 / cblas_dnrm2(n, current, 1), current, 1);
    PetscCall(regtune_operator_apply(op, current, image));
    const double scale = cblas_dnrm2((int)op->rows, image, 1);

    double diagonal[LANCZOS_STEPS];
    double beside[LANCZOS_STEPS];
    double largest = 0;
    for (int k = 0; k < LANCZOS_STEPS && scale > 0; k++) {
        PetscCall(regtune_operator_apply(op, current, image));
        cblas_dscal((int)op->rows, 1 / scale, image, 1);
        PetscCall(regtune_operator_adjoint(op, image, next));
        cblas_dscal(n, 1 / scale, next, 1);

        diagonal[k] = regtune_dot(op->columns, current, next);
        cblas_daxpy(n, -diagonal[k], current, 1, next, 1);
        cblas_daxpy(n, k ? -beside[k - 1] : 0, older, 1, next, 1);
        beside[k] = cblas_dnrm2(n, next, 1);

        const bool exhausted = !(beside[k] > 1e-13 * diagonal[0]);
        if (exhausted || (k + 1) % LANCZOS_CHECK_EVERY == 0) {
            const double before = largest;
            largest = largest_eigenvalue(k + 1, diagonal, beside);
            if (exhausted || largest - before <= 1e-13 * largest) {
                break;
            }
        }
        for (int i = 0; i < n; i++) {
            older[i] = current[i];
            current[i] = next[i] / beside[k];
        }
    }
    op->norm = scale * sqrt(largest);
    REQUIRE(isfinite(op->norm), "the operator gives NaN or infinite values; check its entries");
    return PETSC_SUCCESS;
}

PetscErrorCode regtune_operator_norm(Operator *op, double *norm)
{
    Arena scratch = {0};
    const PetscErrorCode outcome = isnan(op->norm) ? estimate_norm(&scratch, op) : PETSC_SUCCESS;
    regtune_release(&scratch);
    *norm = op->norm;
    return outcome;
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
