#include "study/run/stages.h"

enum {
    MOST_ROUNDS = 40,
    SCALE_PAIRS = 9
};

static Stage stage_on(Range grid, uint64_t round, bool pilot)
{
    return (Stage){grid.first, grid.last, grid.count, round, pilot, 0};
}

static PetscErrorCode scale_of_pair(Arena *scratch, const Study *study, size_t pair, double *scale)
{
    Batch batch;
    PetscCall(regtune_batch_single(scratch, study, pair, &batch));
    return regtune_search_scale(scratch, &study->setup.task, batch.truth, batch.data, scale);
}

PetscErrorCode regtune_stage_first(const Study *study, Search *search, Stage *stage)
{
    if (study->settings.grid.count) {
        *stage = stage_on(study->settings.grid, 0, false);
        return PETSC_SUCCESS;
    }

    double scales[SCALE_PAIRS];
    const size_t pairs = PetscMin(SCALE_PAIRS, regtune_plan(study).train_samples);
    for (size_t pair = 0; pair < pairs; pair++) {
        Arena scratch = {0};
        const PetscErrorCode outcome = scale_of_pair(&scratch, study, pair, &scales[pair]);
        regtune_release(&scratch);
        PetscCall(outcome);
    }
    PetscCall(regtune_search_create(&study->setup.task, pairs, scales, search));
    *stage = stage_on(regtune_search_first(search), 0, regtune_plan_has_pilot(study));
    return PETSC_SUCCESS;
}

/* The search sees each noise level's training samples as one set, and never the test samples. */
PetscErrorCode regtune_stage_next(Arena *arena, const Pass *pass, const Search *search,
                                  Stage *stage)
{
    const Stage done = pass->stage;
    *stage = (Stage){0};
    if (pass->study->settings.grid.count) {
        return PETSC_SUCCESS;
    }

    double *risk;
    PetscCall(regtune_pass_pooled_losses(arena, pass, &risk));
    const Range next = regtune_search_next(search, pass->grid, pass->plan.noises, risk, done.pilot);
    if (next.count && done.round < MOST_ROUNDS) {
        *stage = stage_on(next, done.round + 1, done.pilot);
    } else if (done.pilot) {
        *stage = stage_on((Range){done.first, done.last, done.points}, done.round + 1, false);
    }
    return PETSC_SUCCESS;
}
