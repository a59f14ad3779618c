/* What the user has left open about the forward model, and the pairs can settle. */
#ifndef REGTUNE_STUDY_INPUT_CONVENTIONS_H
#define REGTUNE_STUDY_INPUT_CONVENTIONS_H

#include "study/input/study.h"

/* Sets --boundary or --geometry if the first pairs contradict its default, with a warning, and then
 * finishes the setup anew. Warns of whatever else they contradict. */
PetscErrorCode regtune_check_conventions(Study *study);

#endif
