/* Do the first few pairs look like y = A(x) + noise? */
#ifndef REGTUNE_STUDY_INPUT_AGREEMENT_H
#define REGTUNE_STUDY_INPUT_AGREEMENT_H

#include "study/input/setup.h"
#include "study/journal.h"

/* Sets the flattening order and has the stacks follow it. Where the order matters and MATLAB may
 * have had a hand in it, the pairs decide; if they cannot, the user must. Either stack may be
 * empty. */
PetscErrorCode regtune_choose_order(Setup *setup, Stack *truth, Stack *data, Journal *journal);

/* Warns of swapped files, unrelated pairs, a gain or an offset. */
PetscErrorCode regtune_check_agreement(const Model *model, const Stack *truth, const Stack *data,
                                       Journal *journal);

/* Warns of an operator, known only by its products, whose transpose is not its adjoint. */
PetscErrorCode regtune_check_adjoint(Arena *arena, Operator *op, Journal *journal);

#endif
