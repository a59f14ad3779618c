/* A learned study, set up again from its result for new data. Nothing here is collective. */
#ifndef REGTUNE_STUDY_APPLY_RECALL_H
#define REGTUNE_STUDY_APPLY_RECALL_H

#include "study/apply/apply.h"

/* Replaces the study's settings with the result's, overlaid with the user's. Opens the new data,
 * makes the task, and finds the λ to use. */
PetscErrorCode regtune_recall(Study *study, Applied *applied);

/* Its parts. `user` holds the settings that the command was given. */
PetscErrorCode regtune_find_lambda(Study *study, const Settings *user, const Result *result,
                                   Applied *applied);
PetscErrorCode regtune_open_new_data(Study *study, const Settings *user, const Result *result,
                                     Learned *learned);

/* The shape of the reconstruction from new data of this shape, where no matrix fixes it. */
Shape regtune_shape_for_data(const Setup *setup, Learned learned, Shape data);

#endif
