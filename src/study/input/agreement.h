/* Do the first few pairs look like y = A(x) + noise? */
#ifndef REGTUNE_STUDY_INPUT_AGREEMENT_H
#define REGTUNE_STUDY_INPUT_AGREEMENT_H

#include "study/input/journal.h"
#include "study/input/probe.h"
#include "study/input/setup.h"

/* Whether the truths look like noisy measurements of the data. `line` is their probe. */
PetscErrorCode regtune_look_swapped(const Model *model, const Stack *truth, const Stack *data,
                                    Line line, bool *swapped);

/* Warns of swapped or transposed files, wrong pairs, a gain or an offset. `line` is their probe,
 * and `misread` is any warning of regtune_check_kernel. */
PetscErrorCode regtune_check_agreement(const Setup *setup, const Stack *truth, const Stack *data,
                                       Line line, const char *misread, Journal *journal);

/* Warns of a text table whose columns may be the signals. */
void regtune_check_table(const Setup *setup, const Stack *samples, Journal *journal);

#endif
