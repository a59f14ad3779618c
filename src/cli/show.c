#include "cli/show.h"

#include "cli/json.h"
#include "cli/progress.h"
#include "cli/summary.h"
#include "io/result_file.h"
#include "io/staging.h"
#include "study/run/checkpoint.h"

static PetscErrorCode print_progress_json(Arena *arena, const Checkpoint *checkpoint)
{
    const double solved = (double)regtune_checkpoint_solved(checkpoint);
    Result *facts;
    PetscCall(regtune_result_create(arena, &facts));
    PetscCall(regtune_result_set_text(facts, "status",
                                      checkpoint->stage.pilot ? "finding a grid" : "unfinished"));
    PetscCall(regtune_result_set_count(facts, "blocks", (double)checkpoint->tally.blocks));
    PetscCall(regtune_result_set_count(facts, "blocks_done", solved));
    PetscCall(regtune_result_set_number(facts, "fraction_done",
                                        solved / (double)checkpoint->tally.blocks));
    PetscCall(regtune_result_set_number(facts, "seconds", checkpoint->seconds));
    PetscCall(regtune_result_set_text(facts, "fingerprint", checkpoint->fingerprint));
    regtune_print_json(facts);
    return PETSC_SUCCESS;
}

static void print_progress(const char *path, const Checkpoint *checkpoint)
{
    const size_t solved = regtune_checkpoint_solved(checkpoint);
    regtune_print_lines(stdout, "Unfinished: ", path);
    printf("%.0f%% done%s: %zu of %zu blocks at its last checkpoint, after %s.\n",
           floor(100 * (double)solved / (double)checkpoint->tally.blocks),
           checkpoint->stage.pilot ? " of one round of finding a grid" : "", solved,
           checkpoint->tally.blocks, regtune_duration(checkpoint->seconds).text);
    printf("If it is not running now, repeat its command with --resume. The study:\n");
    regtune_print_lines(stdout, "  ", checkpoint->fingerprint);
}

static PetscErrorCode show_unfinished(Arena *arena, const Settings *settings)
{
    Journal *journal;
    Checkpoint checkpoint;
    ALLOCATE(arena, 1, journal);
    PetscCall(regtune_checkpoint_load(arena, settings->source, journal, &checkpoint));
    REQUIRE(checkpoint.fingerprint,
            "%s is unfinished, and its checkpoint is damaged; --resume will start it again",
            settings->source);
    regtune_print_lines(stderr, "warning: ", journal->warnings.text);
    if (settings->json) {
        return print_progress_json(arena, &checkpoint);
    }
    print_progress(settings->source, &checkpoint);
    return PETSC_SUCCESS;
}

PetscErrorCode regtune_show(Arena *arena, Settings *settings)
{
    const char *path = settings->source;
    PetscCall(regtune_settings_resolve(settings, SHOW));
    if (!regtune_path_exists(path) && regtune_checkpoint_exists(path)) {
        return show_unfinished(arena, settings);
    }

    Result *result;
    PetscCall(regtune_result_read(arena, path, &result));
    if (settings->json) {
        PetscCall(regtune_result_set_text(result, "status", "finished"));
        regtune_print_json(result);
    } else {
        regtune_print_summary(result, path);
        regtune_print_lines(stdout, "warning: ", regtune_result_text(result, "warnings"));
    }
    if (regtune_checkpoint_exists(path)) {
        fprintf(stderr, "warning: an unfinished run that will replace this result has a checkpoint "
                        "beside it\n");
    }
    return PETSC_SUCCESS;
}
