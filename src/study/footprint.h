/* The memory and the disk that a study would take. */
#ifndef REGTUNE_STUDY_FOOTPRINT_H
#define REGTUNE_STUDY_FOOTPRINT_H

#include "study/estimate.h"

/* Fills in the cost's bytes, for a study that ends with this pass. `untouched` is memory that the
 * process has not used yet. */
void regtune_footprint(const Pass *pass, double untouched, Cost *cost);

#endif
