/* A learned study, set up again from its result for new data. Nothing here is collective. */
#ifndef REGTUNE_STUDY_APPLY_RECALL_H
#define REGTUNE_STUDY_APPLY_RECALL_H

#include "study/apply/apply.h"

/* Replaces the study's settings with the result's, overlaid with the user's. Opens the new data,
 * makes the task, and finds the λ to use. */
PetscErrorCode regtune_recall(Study *study, Applied *applied);

#endif
