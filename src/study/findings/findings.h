/* What a finished pass shows, worked out on rank 0 and entered in the result. docs/results.md lists
 * the names. */
#ifndef REGTUNE_STUDY_FINDINGS_FINDINGS_H
#define REGTUNE_STUDY_FINDINGS_FINDINGS_H

#include "study/findings/baseline.h"

typedef struct {
    double busy; /* this rank's seconds in blocks */
    const double *busy_by_rank;
    double solving_seconds;
    double checkpoint_seconds;
    double earlier_seconds; /* of the launches before this one */
} Timing;

typedef struct {
    Study *study;
    const Pass *pass;
    const Timing *timing;
    const Baseline *baseline;
    const char *fingerprint;

    Result *result;
    double *empirical_risk; /* [cell][λ] */
    size_t *best;           /* [cell]: where λ̂ is in the grid */
    double *oracle_risk;    /* [noise][oracle λ]; NULL in learn */
    double *risk_at_hat;    /* [cell]: on the test set, or in learn the empirical one */
    size_t largest_size;    /* which training size is the largest */
} Findings;

PetscErrorCode regtune_findings_gather(Arena *arena, Findings *findings);

/* Points `pointer` at a new variable of the result; see regtune_result_add. */
#define FINDING(findings, pointer, name, dimensions, long_name)                               \
    do {                                                                                      \
        (pointer) = NULL;                                                                     \
        PetscCall(                                                                            \
            regtune_result_add((findings)->result, name, dimensions, long_name, &(pointer))); \
    } while (0)

PetscErrorCode regtune_find_scalar(const Findings *findings, const char *name,
                                   const char *long_name, double value);

/* The parts, in the order in which they run. */
PetscErrorCode regtune_find_sweep(Findings *findings);
PetscErrorCode regtune_find_rules(Findings *findings);
PetscErrorCode regtune_find_guarantees(Findings *findings);
PetscErrorCode regtune_find_warnings(Findings *findings);
PetscErrorCode regtune_find_baseline(Findings *findings);
PetscErrorCode regtune_find_examples(Findings *findings);
PetscErrorCode regtune_find_provenance(Findings *findings);

/* How many samples are reconstructed as examples, and with how many trials' λ̂. */
typedef struct {
    size_t samples;
    size_t trials;
} Gallery;

Gallery regtune_gallery(const Pass *pass);

#endif
