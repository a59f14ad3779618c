/* Would the pairs fit another reading of the kernel far better? Libraries differ in whether they
 * flip it and where they put its centre. */
#ifndef REGTUNE_STUDY_INPUT_KERNEL_CHECK_H
#define REGTUNE_STUDY_INPUT_KERNEL_CHECK_H

#include "study/input/probe.h"
#include "study/input/setup.h"

/* If so, gives a warning with its cure, which the settings' arena owns. Else gives NULL. */
PetscErrorCode regtune_check_kernel(const Setup *setup, const Pairs *pairs, const char **warning);

#endif
