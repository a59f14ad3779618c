#include "solver/admm/periodic.h"

#include "base/random.h"
#include "base/vector.h"

/* Row `row + k` is x[from + k] subtracted from x[to + k], for k under `length`. */
typedef struct {
    size_t row;
    size_t from;
    size_t to;
    size_t length;
} Run;

typedef struct {
    size_t size;
    size_t rows;
    size_t runs;
    Run *run;
} Differences;

static void subtract(const Differences *differences, const double *x, double *restrict z)
{
    for (size_t r = 0; r < differences->runs; r++) {
        const Run run = differences->run[r];
        for (size_t k = 0; k < run.length; k++) {
            z[run.row + k] = x[run.to + k] - x[run.from + k];
        }
    }
}

static void spread(const Differences *differences, const double *z, double *restrict x)
{
    memset(x, 0, differences->size * sizeof *x);
    for (size_t r = 0; r < differences->runs; r++) {
        const Run run = differences->run[r];
        for (size_t k = 0; k < run.length; k++) {
            x[run.to + k] += z[run.row + k];
        }
    }

    /* Apart from the loop above, or these loads would straddle its stores and wait for them. */
    for (size_t r = 0; r < differences->runs; r++) {
        const Run run = differences->run[r];
        for (size_t k = 0; k < run.length; k++) {
            x[run.from + k] -= z[run.row + k];
        }
    }
}

static PetscErrorCode run_on(void (*product)(const Differences *, const double *, double *),
                             Mat matrix, Vec from, Vec to)
{
    Differences *differences;
    const double *input;
    double *output;
    PetscCall(MatShellGetContext(matrix, &differences));
    PetscCall(VecGetArrayRead(from, &input));
    PetscCall(VecGetArrayWrite(to, &output));
    product(differences, input, output);
    PetscCall(VecRestoreArrayRead(from, &input));
    return VecRestoreArrayWrite(to, &output);
}

static PetscErrorCode multiply(Mat matrix, Vec x, Vec z)
{
    return run_on(subtract, matrix, x, z);
}

static PetscErrorCode multiply_transpose(Mat matrix, Vec z, Vec x)
{
    return run_on(spread, matrix, z, x);
}

/* Appends the rows that wrap around, or those that do not. */
static void add_runs(Differences *differences, Shape shape, bool wrapping)
{
    size_t stride = differences->size;
    for (int axis = 0; axis < shape.axes; axis++) {
        const size_t slab = stride;
        stride /= shape.extent[axis];
        for (size_t first = 0; first < differences->size && slab > stride; first += slab) {
            const Run run = wrapping
                                ? (Run){differences->rows, first + slab - stride, first, stride}
                                : (Run){differences->rows, first, first + stride, slab - stride};
            differences->run[differences->runs++] = run;
            differences->rows += run.length;
        }
    }
}

/* Two different operators all but surely differ on a random vector. */
static PetscErrorCode compare(Arena *scratch, const Differences *differences, Operator *transform,
                              bool *same)
{
    double *probe, *ours, *theirs;
    ALLOCATE(scratch, differences->size, probe);
    ALLOCATE(scratch, transform->rows, ours);
    ALLOCATE(scratch, transform->rows, theirs);
    Random random = regtune_random(0, STREAM_PROBE, 0, 0);
    regtune_normals(&random, differences->size, probe);
    subtract(differences, probe, ours);
    PetscCall(regtune_operator_apply(transform, probe, theirs));
    *same = regtune_squared_distance(transform->rows, ours, theirs) == 0;
    return PETSC_SUCCESS;
}

PetscErrorCode regtune_periodic_extend(Arena *arena, Shape shape, Operator *transform,
                                       Operator **extended)
{
    *extended = transform;
    Differences *differences;
    ALLOCATE(arena, 1, differences);
    differences->size = transform->columns;

    /* Each slab gives two runs, and from axis to axis their number at least doubles. */
    ALLOCATE(arena, 2 * differences->size, differences->run);
    add_runs(differences, shape, false);
    bool same = false;
    if (differences->rows == transform->rows) {
        Arena scratch = {0};
        const PetscErrorCode outcome = compare(&scratch, differences, transform, &same);
        regtune_release(&scratch);
        PetscCall(outcome);
    }
    if (!same) {
        return PETSC_SUCCESS;
    }
    add_runs(differences, shape, true);

    const PetscInt rows = (PetscInt)differences->rows;
    const PetscInt columns = (PetscInt)differences->size;
    Mat matrix;
    PetscCall(MatCreateShell(PETSC_COMM_SELF, rows, columns, rows, columns, differences, &matrix));
    PetscCall(regtune_own(arena, matrix));
    PetscCall(MatShellSetOperation(matrix, MATOP_MULT, (void (*)(void))multiply));
    PetscCall(
        MatShellSetOperation(matrix, MATOP_MULT_TRANSPOSE, (void (*)(void))multiply_transpose));
    return regtune_operator_wrap(arena, matrix, extended);
}
