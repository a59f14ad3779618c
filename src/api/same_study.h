#ifndef REGTUNE_API_SAME_STUDY_H
#define REGTUNE_API_SAME_STUDY_H

#include "study/input/study.h"

/* Collective. Refuses a study that the ranks describe differently, as when each gives only its own
 * share of the samples. They would wait for each other forever, or sum unlike things. */
PetscErrorCode regtune_check_same_study(const Study *study);

#endif
