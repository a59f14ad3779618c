#ifndef REGTUNE_STUDY_SUMMARY_VERSIONS_H
#define REGTUNE_STUDY_SUMMARY_VERSIONS_H

#include "base/text.h"

/* The libraries, and the kernels picked for this CPU: all that can change a result's last bits. */
Phrase regtune_library_versions(void);

#endif
