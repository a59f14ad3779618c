#include "solver/newton/hessian.h"

#include "base/pulse.h"
#include "solver/newton/band.h"

#include <float.h>

/* Of the band, and of an operator that has to be written out. */
static const double MAX_ENTRIES = 1e7;

/* An indexed multiplication, in units of one inside BLAS. */
static const double INDEXED_COST = 10;

struct Hessian {
    const Composite *composite;
    Sparse transform;
    size_t blocks;
    size_t *first_row; /* of each block; with next_row, a list that ends at the number of rows */
    size_t *next_row;
    Sparse reach; /* for each block, the columns that its rows touch */
    double *sum;  /* zero between uses */
    Band gram;
    Band matrix;
};

static PetscErrorCode pulse_at(size_t row)
{
    return row % 64 ? PETSC_SUCCESS : regtune_pulse();
}

static bool is_listed(const Operator *op)
{
    return op->type->nonzeros;
}

static size_t length_of(const Sparse *sparse, size_t row)
{
    return (size_t)(sparse->start[row + 1] - sparse->start[row]);
}

static PetscErrorCode link_blocks(Arena *arena, Hessian *hessian)
{
    const Term *penalty = hessian->composite->penalty;
    hessian->blocks = regtune_blocks(&penalty->f);
    ALLOCATE(arena, hessian->blocks, hessian->first_row);
    ALLOCATE(arena, penalty->f.size, hessian->next_row);
    for (size_t b = 0; b < hessian->blocks; b++) {
        hessian->first_row[b] = penalty->f.size;
    }
    for (size_t i = penalty->f.size; i-- > 0;) {
        size_t *first = &hessian->first_row[regtune_block_of(&penalty->f, i)];
        hessian->next_row[i] = *first;
        *first = i;
    }
    return PETSC_SUCCESS;
}

static PetscErrorCode find_pattern(Arena *arena, Hessian *hessian)
{
    const Sparse *transform = &hessian->transform;
    Sparse *reach = &hessian->reach;
    PetscCall(regtune_operator_nonzeros(arena, hessian->composite->transform, &hessian->transform));
    PetscCall(link_blocks(arena, hessian));
    PetscCall(regtune_sparse_allocate(arena, hessian->blocks, transform->columns,
                                      (size_t)transform->start[transform->rows], reach));

    for (size_t b = 0; b < hessian->blocks; b++) {
        PetscInt *columns = reach->column + reach->start[b];
        PetscInt count = 0;
        for (size_t i = hessian->first_row[b]; i < transform->rows; i = hessian->next_row[i]) {
            for (PetscInt k = transform->start[i]; k < transform->start[i + 1]; k++) {
                columns[count++] = transform->column[k];
            }
        }
        PetscCall(PetscSortRemoveDupsInt(&count, columns));
        reach->start[b + 1] = reach->start[b] + count;
    }
    return PETSC_SUCCESS;
}

/* The width of the band that the rows' outer products fill. */
static size_t width_of(const Sparse *sparse)
{
    PetscInt width = 0;
    for (size_t i = 0; i < sparse->rows; i++) {
        if (length_of(sparse, i) > 0) {
            width = PetscMax(width, sparse->column[sparse->start[i + 1] - 1] -
                                        sparse->column[sparse->start[i]]);
        }
    }
    return (size_t)width;
}

static double outer_cost(const Sparse *sparse)
{
    double cost = 0;
    for (size_t i = 0; i < sparse->rows; i++) {
        cost += INDEXED_COST * PetscSqr((double)length_of(sparse, i));
    }
    return cost;
}

/* Finds the pattern of G, the rows of A if it lists them, and the band's width. */
static PetscErrorCode survey(Arena *arena, Hessian *hessian, Sparse *rows, size_t *width)
{
    Operator *forward = hessian->composite->forward;
    PetscCall(find_pattern(arena, hessian));
    *width = forward->columns - 1;
    if (is_listed(forward)) {
        PetscCall(regtune_operator_nonzeros(arena, forward, rows));
        *width = PetscMax(width_of(rows), width_of(&hessian->reach));
    }
    return PETSC_SUCCESS;
}

static bool can_be_written_out(const Operator *op)
{
    return is_listed(op) || op->type->dense ||
           (double)op->rows * (double)op->columns <= MAX_ENTRIES;
}

PetscErrorCode regtune_hessian_cost(const Composite *composite, double *cost)
{
    *cost = INFINITY;
    if (!can_be_written_out(composite->forward) || !can_be_written_out(composite->transform)) {
        return PETSC_SUCCESS;
    }
    Arena scratch = {0};
    Hessian hessian = {.composite = composite};
    Sparse rows = {0};
    size_t width = 0;
    const PetscErrorCode outcome = survey(&scratch, &hessian, &rows, &width);
    const double size = (double)composite->forward->columns;
    if (!outcome && size * (double)width <= MAX_ENTRIES) {
        *cost = PetscSqr((double)width) * (size - 2.0 / 3 * (double)width) +
                outer_cost(&hessian.transform) + outer_cost(&hessian.reach);
    }
    regtune_release(&scratch);
    return outcome;
}

static PetscErrorCode add_row(Band *band, double weight, const Sparse *sparse, size_t row)
{
    const PetscInt start = sparse->start[row];
    regtune_band_add(band, weight, length_of(sparse, row), sparse->column + start,
                     sparse->value + start);
    return pulse_at(row);
}

PetscErrorCode regtune_hessian_create(Arena *arena, const Composite *composite, Hessian **hessian)
{
    Operator *forward = composite->forward;
    Hessian *made;
    ALLOCATE(arena, 1, made);
    ALLOCATE(arena, forward->columns, made->sum);
    made->composite = composite;
    *hessian = made;

    Sparse rows = {0};
    size_t width = 0;
    PetscCall(survey(arena, made, &rows, &width));
    PetscCall(regtune_band_create(arena, forward->columns, width, &made->gram));
    PetscCall(regtune_band_create(arena, forward->columns, width, &made->matrix));
    if (!is_listed(forward)) {
        const double *entries;
        PetscCall(regtune_operator_entries(forward, &entries));
        return regtune_band_gram(&made->gram, forward->rows, entries);
    }
    for (size_t i = 0; i < rows.rows; i++) {
        PetscCall(add_row(&made->gram, 1, &rows, i));
    }
    return PETSC_SUCCESS;
}

/* Sets the block's row of `reach` to Gᵀc, and says whether there is a c. */
static bool gather_relief(Hessian *hessian, size_t block, const double *relief)
{
    const Sparse *transform = &hessian->transform;
    bool any = false;
    for (size_t i = hessian->first_row[block]; i < transform->rows; i = hessian->next_row[i]) {
        any |= relief[i] != 0;
        for (PetscInt k = transform->start[i]; k < transform->start[i + 1]; k++) {
            hessian->sum[transform->column[k]] += relief[i] * transform->value[k];
        }
    }
    Sparse *reach = &hessian->reach;
    for (PetscInt k = reach->start[block]; k < reach->start[block + 1]; k++) {
        reach->value[k] = hessian->sum[reach->column[k]];
        hessian->sum[reach->column[k]] = 0;
    }
    return any;
}

/* `shift` is relative to each diagonal entry, like the rounding that it has to outweigh. */
static PetscErrorCode assemble(Hessian *hessian, const double *weight, const double *relief,
                               double shift)
{
    Band *matrix = &hessian->matrix;
    memcpy(matrix->entry, hessian->gram.entry, matrix->stored * sizeof *matrix->entry);
    for (size_t i = 0; i < hessian->transform.rows; i++) {
        PetscCall(add_row(matrix, weight[i], &hessian->transform, i));
    }
    for (size_t j = 0; j < matrix->size; j++) {
        double *diagonal = &matrix->entry[j * (matrix->leading + 1)];
        *diagonal += *diagonal > 0 ? shift * *diagonal : PetscSqr(hessian->composite->forward_gain);
    }
    for (size_t b = 0; b < hessian->blocks; b++) {
        if (gather_relief(hessian, b, relief)) {
            PetscCall(add_row(matrix, -1, &hessian->reach, b));
        }
    }
    return PETSC_SUCCESS;
}

PetscErrorCode regtune_hessian_solve(Hessian *hessian, const double *weight, const double *relief,
                                     double *x)
{
    bool definite = false;
    double shift = 4 * DBL_EPSILON;
    while (!definite && shift < 1) {
        PetscCall(assemble(hessian, weight, relief, shift));
        PetscCall(regtune_band_factor(&hessian->matrix, &definite));
        shift *= 100;
    }
    if (definite) {
        regtune_band_solve(&hessian->matrix, x);
    } else {
        memset(x, 0, hessian->matrix.size * sizeof *x);
    }
    return PETSC_SUCCESS;
}
