/* The bootstrap, shared among ranks. Rank 0 leads, while the others wait for it. */
#ifndef REGTUNE_PARALLEL_RESAMPLING_H
#define REGTUNE_PARALLEL_RESAMPLING_H

#include "choice/bootstrap.h"

/* For rank 0, while the others are in regtune_resampling_join. It borrows `comm`. */
Resampler regtune_resampling_lead(const MPI_Comm *comm);

/* Collective. The others take their share of whatever rank 0 resamples, until it comes here too. */
PetscErrorCode regtune_resampling_join(MPI_Comm comm);

#endif
