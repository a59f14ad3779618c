#include "operator/operator.h"

#include "base/blas.h"
#include "base/pulse.h"

PetscErrorCode regtune_operator_adopt(Arena *arena, const OperatorType *type, Mat matrix,
                                      Space domain, Space range, Operator **op)
{
    Operator *made;
    ALLOCATE(arena, 1, made);
    PetscCall(PetscObjectReference((PetscObject)matrix));
    PetscCall(regtune_own(arena, matrix));
    *made = (Operator){
        .type = type,
        .domain = domain,
        .range = range,
        .rows = regtune_space_size(range),
        .columns = regtune_space_size(domain),
        .matrix = matrix,
        .arena = arena,
        .norm = NAN,
    };
    made->work = (double)made->columns * log2(2 * (double)made->columns); /* as for an FFT */

    PetscCall(VecCreateSeqWithArray(PETSC_COMM_SELF, 1, (PetscInt)made->columns, NULL,
                                    &made->domain_vector));
    PetscCall(regtune_own(arena, made->domain_vector));
    PetscCall(
        VecCreateSeqWithArray(PETSC_COMM_SELF, 1, (PetscInt)made->rows, NULL, &made->range_vector));
    *op = made;
    return regtune_own(arena, made->range_vector);
}

static PetscErrorCode run_shell(Mat matrix, bool adjoint, Vec from, Vec to)
{
    Operator *op;
    const double *input;
    double *output;
    PetscCall(MatShellGetContext(matrix, &op));
    PetscCall(VecGetArrayRead(from, &input));
    PetscCall(VecGetArrayWrite(to, &output));
    const PetscErrorCode outcome =
        (adjoint ? op->type->adjoint : op->type->apply)(op, input, output);
    PetscCall(VecRestoreArrayRead(from, &input));
    PetscCall(VecRestoreArrayWrite(to, &output));
    return outcome;
}

static PetscErrorCode shell_apply(Mat matrix, Vec x, Vec y)
{
    return run_shell(matrix, false, x, y);
}

static PetscErrorCode shell_adjoint(Mat matrix, Vec y, Vec x)
{
    return run_shell(matrix, true, y, x);
}

PetscErrorCode regtune_operator_create(Arena *arena, const OperatorType *type, void *state,
                                       Space domain, Space range, Operator **op)
{
    const PetscInt m = (PetscInt)regtune_space_size(range);
    const PetscInt n = (PetscInt)regtune_space_size(domain);
    Mat matrix;
    PetscCall(MatCreateShell(PETSC_COMM_SELF, m, n, m, n, NULL, &matrix));
    PetscCall(regtune_own(arena, matrix));
    PetscCall(MatShellSetOperation(matrix, MATOP_MULT, (void (*)(void))shell_apply));
    PetscCall(MatShellSetOperation(matrix, MATOP_MULT_TRANSPOSE, (void (*)(void))shell_adjoint));
    PetscCall(regtune_operator_adopt(arena, type, matrix, domain, range, op));
    (*op)->state = state;
    return MatShellSetContext(matrix, *op);
}

static PetscErrorCode multiply(PetscErrorCode (*product)(Mat, Vec, Vec), Mat matrix, Vec from,
                               const double *input, Vec to, double *output)
{
    PetscCall(regtune_pulse());
    PetscCall(VecPlaceArray(from, input));
    PetscCall(VecPlaceArray(to, output));
    const PetscErrorCode outcome = product(matrix, from, to);
    if (outcome) {
        /* A product that is stopped leaves its input locked, and the operator may be used again. */
        PetscInt locks;
        PetscCall(VecLockGet(from, &locks));
        if (locks > 0) {
            PetscCall(VecLockReadPop(from));
        }
    }
    PetscCall(VecResetArray(from));
    PetscCall(VecResetArray(to));
    return outcome;
}

PetscErrorCode regtune_operator_apply(Operator *op, const double *x, double *y)
{
    return multiply(MatMult, op->matrix, op->domain_vector, x, op->range_vector, y);
}

PetscErrorCode regtune_operator_adjoint(Operator *op, const double *y, double *x)
{
    if (op->transpose) {
        return multiply(MatMult, op->transpose, op->range_vector, y, op->domain_vector, x);
    }
    return multiply(MatMultTranspose, op->matrix, op->range_vector, y, op->domain_vector, x);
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
    regtune_axpby(op->rows, 1, op->image, -weight, r);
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

PetscErrorCode regtune_operator_nonzeros(Arena *arena, Operator *op, Sparse *rows)
{
    if (op->type->nonzeros) {
        return op->type->nonzeros(arena, op, rows);
    }
    const double *entries;
    PetscCall(regtune_operator_entries(op, &entries));
    PetscCall(regtune_sparse_allocate(arena, op->rows, op->columns, op->rows * op->columns, rows));
    for (size_t i = 0; i < op->rows; i++) {
        PetscCall(regtune_pulse());
        rows->start[i + 1] = rows->start[i];
        for (size_t j = 0; j < op->columns; j++) {
            regtune_sparse_append(rows, i, j, entries[i + j * op->rows]);
        }
    }
    return PETSC_SUCCESS;
}

Phrase regtune_operator_text(const Operator *op)
{
    return regtune_phrase("%s %zu×%zu", op->type->name, op->rows, op->columns);
}
