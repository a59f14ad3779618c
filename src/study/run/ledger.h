/* Where a pass's numbers stand in its tally; ledger.c also reads them out for pass.h. */
#ifndef REGTUNE_STUDY_RUN_LEDGER_H
#define REGTUNE_STUDY_RUN_LEDGER_H

#include "study/run/pass.h"

/* Sets the offsets and allocates the tally, once the block size is known. */
PetscErrorCode regtune_ledger_create(Arena *arena, Pass *pass);

/* Where a training cell's risks start. */
size_t regtune_ledger_place(const Pass *pass, size_t cell);

/* Enters what the evaluator made of a block, with its regtune_data_scale if errors were measured.
 */
void regtune_ledger_enter(Pass *pass, Block block, size_t pools, const double *scale);

#endif
