#include "study/run/columns.h"

#include "base/blas.h"
#include "study/run/ledger.h"

/* A pass on a list has one training cell for each noise level, in exact sums. */
static ExactSum *sum_of_column(const Pass *pass, size_t point, size_t entry)
{
    const size_t noise = (entry - 1) / 2;
    const size_t first = entry == 0  ? pass->at.missed
                         : entry % 2 ? regtune_ledger_place(pass, noise)
                                     : pass->at.errors + noise * pass->grid.count;
    return pass->tally.sums + first + point;
}

PetscErrorCode regtune_pass_keep_columns(Arena *arena, const Pass *pass, Columns *columns)
{
    const size_t entries = 1 + 2 * pass->plan.noises;
    columns->list = pass->stage.list;
    ALLOCATE(arena, columns->list.count * entries, columns->sums);
    for (size_t k = 0; k < columns->list.count * entries; k++) {
        columns->sums[k] = *sum_of_column(pass, k / entries, k % entries);
    }
    const size_t losses = columns->list.count ? pass->at.choices - pass->at.rows : 0;
    ALLOCATE(arena, losses, columns->rows);
    memcpy(columns->rows, pass->tally.slots + pass->at.rows, losses * sizeof(double));
    return PETSC_SUCCESS;
}

void regtune_pass_take_columns(Pass *pass, const Columns *columns)
{
    const size_t entries = 1 + 2 * pass->plan.noises;
    const size_t rows = pass->keeps_rows ? pass->plan.train_samples : 0;
    size_t old = 0;
    for (size_t j = 0; j < pass->stage.list.count; j++) {
        if (pass->stage.known[j]) {
            for (size_t entry = 0; entry < entries; entry++) {
                *sum_of_column(pass, j, entry) = columns->sums[old * entries + entry];
            }
            cblas_dcopy((int)rows, columns->rows + old++, (int)columns->list.count,
                        pass->tally.slots + pass->at.rows + j, (int)pass->grid.count);
        }
    }
}
