/* Which pass comes first, and which after another. */
#ifndef REGTUNE_STUDY_RUN_STAGES_H
#define REGTUNE_STUDY_RUN_STAGES_H

#include "choice/search.h"
#include "study/run/columns.h"

/* Prepares the search, if there is one. It is `dense` to go on with a checkpoint that had no
 * scouts. */
PetscErrorCode regtune_stage_first(const Study *study, bool dense, Search *search, Stage *stage);

/* From a finished pass. A stage of no points means that the pass was the last. */
PetscErrorCode regtune_stage_next(Arena *arena, const Pass *pass, const Search *search,
                                  Stage *stage);

/* Of a scouted table, in the end. */
#define USUAL_COLUMNS 5.5

#endif
