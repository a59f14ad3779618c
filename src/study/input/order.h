/* Whether images are flattened by row or by column. */
#ifndef REGTUNE_STUDY_INPUT_ORDER_H
#define REGTUNE_STUDY_INPUT_ORDER_H

#include "study/input/journal.h"
#include "study/input/setup.h"

#define AMBIGUOUS_ORDER                                                                          \
    "it is ambiguous how the samples of %s are flattened; give --order F (column by column, as " \
    "in MATLAB) or --order C (row by row)"

/* Sets the order and has the stacks follow it. Where the order matters and MATLAB may have had a
 * hand in it, the pairs decide; if they cannot, the user must. Either stack may be empty. */
PetscErrorCode regtune_choose_order(Setup *setup, Stack *truth, Stack *data, Journal *journal);

#endif
