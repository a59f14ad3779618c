/* Each rank opens the inputs by itself, and a node may hold a stale copy. All these are collective,
 * and refuse by name what differs between ranks. */
#ifndef REGTUNE_STUDY_INPUT_COPIES_H
#define REGTUNE_STUDY_INPUT_COPIES_H

#include "study/input/study.h"

/* The settings that shape the numbers, as the study file gave them. */
PetscErrorCode regtune_same_settings(const Study *study);

/* The operands, and the shapes of the samples. */
PetscErrorCode regtune_same_setup(const Study *study);

/* A scan of the samples, in which each copy of their file is read once. */
PetscErrorCode regtune_scan_copies(MPI_Comm comm, const Stack *stack, Survey *survey);

#endif
