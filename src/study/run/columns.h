/* What a finished pass knows of each λ, kept for the next. */
#ifndef REGTUNE_STUDY_RUN_COLUMNS_H
#define REGTUNE_STUDY_RUN_COLUMNS_H

#include "study/run/pass.h"

typedef struct {
    Points list;
    ExactSum *sums; /* [λ][the misses, and each noise level's risk and error] */
    double *rows;   /* [sample][λ] */
} Columns;

/* Rank 0. */
PetscErrorCode regtune_pass_keep_columns(Arena *arena, const Pass *pass, Columns *columns);
void regtune_pass_take_columns(Pass *pass, const Columns *columns);

#endif
