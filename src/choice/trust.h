/* How far to trust λ̂, from the table of losses alone. */
#ifndef REGTUNE_CHOICE_TRUST_H
#define REGTUNE_CHOICE_TRUST_H

#include "base/grid.h"
#include "choice/bootstrap.h"

typedef struct {
    Grid grid;
    size_t samples;
    const double *loss; /* [sample][λ] */
    const double *risk; /* its mean over samples */
    bool smooth;        /* each sample's loss is a smooth function of λ */
    bool sparse;        /* the grid is only where the search looked: λ̂ was free to lie between */
    bool decibels;
    Resampler resampler; /* optional */
} LossTable;

/* With one sample, all but the near-best range are NaN. */
typedef struct {
    double *standard_error;             /* of the risk at each λ; the caller gives the room */
    double interval_low, interval_high; /* 90%, for the minimiser of the expected risk */
    double near_low, near_high;         /* the run of λ about λ̂ within 5% of the best risk */
    double one_standard_error;          /* the largest λ within one standard error of it */
    double leave_one_out;               /* the risk to expect on new data */
} Trust;

/* The same table at many more λ, if its losses are smooth; else itself. */
PetscErrorCode regtune_table_refine(Arena *arena, const LossTable *table, LossTable *fine);

PetscErrorCode regtune_trust_assess(Arena *arena, const LossTable *table, uint64_t seed,
                                    Trust *trust);

#endif
