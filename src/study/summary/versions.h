#ifndef REGTUNE_STUDY_SUMMARY_VERSIONS_H
#define REGTUNE_STUDY_SUMMARY_VERSIONS_H

#include "study/input/study.h"

/* The libraries, and the kernels picked for this CPU: all that can change a result's last bits. */
Phrase regtune_library_versions(void);

/* Collective. Warns if some rank has other libraries or kernels than rank 0. */
PetscErrorCode regtune_compare_machines(Study *study);

#endif
