#ifndef REGTUNE_API_CONCORD_H
#define REGTUNE_API_CONCORD_H

#include "study/study.h"

/* Collective. Refuses a study that the ranks describe differently, as when each gives only its own
 * share of the samples. They would wait for each other forever, or sum unlike things. */
PetscErrorCode regtune_check_concord(const Study *study);

#endif
