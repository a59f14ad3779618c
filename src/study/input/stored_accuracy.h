/* The accuracy of a study's solves, in its result. */
#ifndef REGTUNE_STUDY_INPUT_STORED_ACCURACY_H
#define REGTUNE_STUDY_INPUT_STORED_ACCURACY_H

#include "io/result/result.h"
#include "solver/accuracy.h"

/* Adds nothing for one without points. */
PetscErrorCode regtune_accuracy_store(const Accuracy *accuracy, Result *result);

/* It has no points if the result has none. */
PetscErrorCode regtune_accuracy_restore(const Result *result, Accuracy *accuracy);

#endif
