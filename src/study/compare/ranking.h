/* What the candidates have shown, and how they compare. It is all on rank 0. */
#ifndef REGTUNE_STUDY_COMPARE_RANKING_H
#define REGTUNE_STUDY_COMPARE_RANKING_H

#include "choice/trust.h"
#include "io/result/result.h"
#include "study/input/journal.h"

/* What is kept of a candidate's result. */
typedef struct {
    Phrase label;
    size_t family; /* its recipe, which the ratios of one search share */
    double ratio;
    double seconds;
    double score; /* its risk on the linear scale; in a sweep, the geometric mean over the levels */
    const char *warnings;

    /* For each noise level; in a sweep, at the largest training size. */
    size_t levels;
    double *lambda, *risk, *psnr;

    LossTable table; /* in a sweep it has no samples, and the middle level's expected risk */
} Standing;

PetscErrorCode regtune_standing_take(Arena *arena, const Result *result, Standing *standing);

/* The first of those with the least score. */
size_t regtune_winner(size_t count, const Standing *standing);

/* Adds the ranking to the winner's result, and makes its statistics hold for the whole choice. */
PetscErrorCode regtune_rank_candidates(size_t count, const Standing *standing, Result *result,
                                       Journal *journal);

#endif
