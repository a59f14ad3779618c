/* Which file of one folder goes with which of another. */
#ifndef REGTUNE_STUDY_INPUT_PAIRING_H
#define REGTUNE_STUDY_INPUT_PAIRING_H

#include "io/array/array.h"

/* Puts the data's files in the order of their truths', by the part of their names that they share.
 * Where names tell nothing, the order stays. Refuses a file that has no partner. */
PetscErrorCode regtune_pair_folders(Arena *arena, const Array *truth, Array *data);

#endif
