#include "study/run/run.h"

#include "base/pulse.h"
#include "method/filter/filter.h"
#include "parallel/agree.h"
#include "parallel/dealer.h"
#include "study/findings/findings.h"
#include "study/input/adjoint.h"
#include "study/run/destination.h"
#include "study/run/fingerprint.h"
#include "study/run/stages.h"
#include "study/run/watch.h"

/* A failure sooner than this leaves no checkpoint behind to stand in the corrected run's way. */
static const double WORTH_SAVING_SECONDS = 10;

/* Of the run's time. Unless the user has set their interval, large checkpoints are spaced out. */
static const double CHECKPOINT_SHARE = 0.01;

typedef struct {
    Study *study;
    bool root;
    Arena lock;    /* holds the output until the run is over */
    Arena *work;   /* holds the current pass */
    Arena restore; /* holds a checkpoint, or `columns`, until the pass has taken it over */

    const char *fingerprint;
    Watch watch;
    Search search;
    Checkpoint resumed;
    Columns columns;
    Pass pass;
    Timing timing;

    double dealt_at, save_due;
    size_t restored; /* blocks */
    bool save_failed;
} Run;

static void release_work(void *work)
{
    regtune_release(work);
}

static double total_seconds(const Run *run)
{
    return run->resumed.seconds + regtune_now() - run->study->started;
}

static PetscErrorCode write_checkpoint(Run *run)
{
    if (!run->root) {
        return PETSC_SUCCESS;
    }
    PetscCall(regtune_watch_check(&run->watch));
    const Checkpoint checkpoint = {run->fingerprint, run->pass.stage, total_seconds(run),
                                   run->pass.tally, false};
    return regtune_checkpoint_save(run->study->settings.output, &checkpoint);
}

static PetscErrorCode schedule_save(Run *run, double cost)
{
    const Settings *settings = &run->study->settings;
    const double affordable =
        regtune_setting_given(settings, "checkpoint-every") ? 0 : cost / CHECKPOINT_SHARE;
    run->save_due = regtune_now() + fmax(settings->checkpoint_every, affordable);
    run->timing.checkpoint_seconds += cost;
    return PETSC_SUCCESS;
}

/* Collective. The workers are back at work while rank 0 writes, and only it learns of a failure. */
static PetscErrorCode save(void *context)
{
    Run *run = context;
    const double start = regtune_now();
    PetscCall(regtune_tally_collect(run->study->comm, &run->pass.tally));
    const PetscErrorCode outcome = write_checkpoint(run);
    run->save_failed = outcome;
    PetscCall(outcome);
    return schedule_save(run, regtune_now() - start);
}

static PetscErrorCode solve(void *context, size_t block)
{
    Run *run = context;
    return regtune_pass_solve(&run->pass, block);
}

static Phrase activity(const Run *run)
{
    const Stage *stage = &run->pass.stage;
    if (stage->scouted) {
        return regtune_phrase("%s, with λ̂ near %.2g", stage->pilot ? "scouting" : "solving",
                              stage->guess);
    }
    return run->study->settings.grid.count
               ? regtune_phrase("solving")
               : regtune_phrase("%s, pass %d", stage->pilot ? "finding a grid" : "solving",
                                (int)stage->round + 1);
}

/* The block in hand counts by its solves, so that a long one shows progress too. The passes of a
 * scouted table count as one. */
static void report_progress(const Run *run, size_t solved)
{
    const Pass *pass = &run->pass;
    const double blocks = (double)pass->tally.blocks;
    const double columns = (double)pass->fresh.count;
    const double known = (double)(pass->grid.count - pass->fresh.count);
    const double total = fmax(known + columns, pass->stage.list.count ? USUAL_COLUMNS : 0);
    const double busy =
        fmin(regtune_ranks(run->study->comm), blocks - (double)(run->restored + solved));
    const double fresh = ((double)solved + busy * regtune_pass_block_fraction(pass)) / blocks;
    const double done = known + columns * ((double)run->restored / blocks + fresh);
    regtune_journal_progress(&run->study->journal, activity(run).text, done / total,
                             columns * fresh / total, run->dealt_at);
}

static PetscErrorCode review(void *context, size_t solved, bool *meet)
{
    const Run *run = context;
    const Settings *settings = &run->study->settings;
    const double now = regtune_now();
    report_progress(run, solved);

    /* Past the limit before the first block, as after a long set-up, no launch would ever gain. */
    CHECK(settings->time_limit == 0 || now - run->study->started < settings->time_limit ||
              solved == 0,
          REGTUNE_STOPPED, "the time limit was reached");
    *meet = settings->output && now >= run->save_due;
    return PETSC_SUCCESS;
}

/* Rank 0 takes over the checkpoint's sums and slots, as if it had solved those blocks itself. */
static PetscErrorCode restore_tally(Run *run)
{
    const Tally *saved = &run->resumed.tally;
    Tally *tally = &run->pass.tally;
    REQUIRE(saved->sum_count == tally->sum_count && saved->duo_count == tally->duo_count &&
                saved->slot_count == tally->slot_count && saved->blocks == tally->blocks,
            "the checkpoint of %s does not fit this study; give --force to start again",
            run->study->settings.output);
    memcpy(tally->sums, saved->sums, tally->sum_count * sizeof(ExactSum));
    memcpy(tally->duos, saved->duos, tally->duo_count * sizeof(double));
    memcpy(tally->slots, saved->slots, tally->slot_count * sizeof(double));
    memcpy(tally->done, saved->done, tally->blocks);
    memcpy(tally->mine, saved->done, tally->blocks);
    tally->peak = saved->peak;

    run->restored = regtune_checkpoint_solved(&run->resumed);
    NOTE(&run->study->journal, "resuming from the checkpoint: %zu of %zu blocks are done",
         run->restored, tally->blocks);
    return PETSC_SUCCESS;
}

/* Everything has been checked, so an old checkpoint may go, and the user may hear of the start. */
static PetscErrorCode commit_to_run(Run *run)
{
    Study *study = run->study;
    if (run->resumed.tally.blocks) {
        PetscCall(restore_tally(run));
    }
    if (study->settings.output && !run->resumed.fingerprint) {
        regtune_checkpoint_remove(study->settings.output);
    } else if (run->resumed.older) {
        regtune_checkpoint_drop_newer(study->settings.output);
    }
    regtune_release(&run->restore);
    regtune_journal_flush(&study->journal);
    return PETSC_SUCCESS;
}

/* Saves what was done before a stop or a failure, and keeps its message. */
static PetscErrorCode salvage(Run *run, PetscErrorCode cause, bool collect)
{
    const Study *study = run->study;
    bool worth = cause == REGTUNE_STOPPED || total_seconds(run) > WORTH_SAVING_SECONDS;
    worth &= study->settings.output && !run->save_failed;
    PetscCall(regtune_broadcast(study->comm, &worth, sizeof worth));
    if (!worth) {
        return cause;
    }

    char message[MESSAGE_SIZE];
    snprintf(message, sizeof message, "%s", regtune_error_text());
    const PetscErrorCode outcome =
        regtune_agree(study->comm, collect ? save(run) : write_checkpoint(run));
    if (outcome && cause == REGTUNE_STOPPED) {
        return outcome;
    }
    regtune_error_set("%s%s", message, outcome ? "" : "; the work so far is saved for --resume");
    return cause;
}

static PetscErrorCode run_pass(Run *run)
{
    MPI_Comm comm = run->study->comm;
    Tally *tally = &run->pass.tally;
    PetscCall(regtune_broadcast(comm, tally->done, tally->blocks));

    run->dealt_at = regtune_now();
    const Work work = {tally->blocks, tally->done, run, solve, review, save};
    const PetscErrorCode outcome = regtune_deal(comm, &work, &run->timing.busy);
    run->timing.solving_seconds += regtune_now() - run->dealt_at;
    run->restored = 0;
    return outcome ? salvage(run, outcome, true) : regtune_tally_finish(comm, tally);
}

/* An SVD of this many operations takes seconds and cannot report progress, so it is announced. */
static void announce_long_setup(Study *study)
{
    if (regtune_decomposition_work(&study->setup.task) > 1e10) {
        NOTE(&study->journal, "decomposing the operator, which can take minutes at this size");
        regtune_journal_flush(&study->journal);
    }
}

/* If a later pass cannot begin, its grid is all that the earlier ones have to leave behind. */
static PetscErrorCode begin_pass(Run *run, Stage stage, bool first)
{
    Study *study = run->study;
    regtune_release(run->work);
    const PetscErrorCode outcome =
        regtune_agree(study->comm, regtune_pass_create(run->work, study, stage, &run->pass));
    if (outcome && !first) {
        memset(stage.known, 0, sizeof stage.known);
        run->pass = (Pass){.stage = stage};
        return salvage(run, outcome, false);
    }
    PetscCall(outcome);
    if (run->root && !first) {
        regtune_pass_take_columns(&run->pass, &run->columns);
        regtune_release(&run->restore);
    }
    return regtune_agree(study->comm, run->root && first ? commit_to_run(run) : PETSC_SUCCESS);
}

/* Rank 0 alone decides, since another node's libm could round another way. */
static PetscErrorCode choose_next(Run *run, Stage *stage)
{
    Arena scratch = {0};
    const PetscErrorCode outcome = regtune_stage_next(&scratch, &run->pass, &run->search, stage);
    regtune_release(&scratch);
    PetscCall(outcome);
    return regtune_pass_keep_columns(&run->restore, &run->pass, &run->columns);
}

static PetscErrorCode run_passes(Run *run, Stage stage)
{
    Study *study = run->study;
    for (bool first = true; stage.points > 0; first = false) {
        PetscCall(begin_pass(run, stage, first));
        PetscCall(run_pass(run));
        const PetscErrorCode outcome =
            regtune_agree(study->comm, run->root ? choose_next(run, &stage) : PETSC_SUCCESS);
        PetscCall(outcome ? salvage(run, outcome, false) : PETSC_SUCCESS);
        PetscCall(regtune_broadcast(study->comm, &stage, sizeof stage));
    }
    study->setup.task.options.accuracy = run->pass.stage.accuracy;
    return PETSC_SUCCESS;
}

static PetscErrorCode conclude(Run *run, Outcome *outcome)
{
    Study *study = run->study;
    double *busy = regtune_allocate(run->work, (size_t)regtune_ranks(study->comm), sizeof *busy);
    TOGETHER(study->comm, busy ? PETSC_SUCCESS : REGTUNE_FAILED);
    PetscCallMPI(MPI_Gather(&run->timing.busy, 1, MPI_DOUBLE, busy, 1, MPI_DOUBLE, 0, study->comm));
    run->timing.busy_by_rank = busy;
    run->timing.earlier_seconds = run->resumed.seconds;

    Baseline baseline;
    PetscCall(regtune_baseline_measure(run->work, &run->pass, &baseline));
    Findings findings = {.study = study,
                         .baseline = &baseline,
                         .pass = &run->pass,
                         .timing = &run->timing,
                         .fingerprint = run->fingerprint};
    TOGETHER(study->comm,
             run->root ? regtune_findings_gather(run->work, &findings) : PETSC_SUCCESS);
    TOGETHER(study->comm, run->root ? regtune_watch_check(&run->watch) : PETSC_SUCCESS);
    outcome->result = findings.result;
    return study->settings.output ? regtune_destination_store(&run->pass, findings.result)
                                  : PETSC_SUCCESS;
}

static PetscErrorCode check_own_model(Study *study)
{
    Batch first;
    PetscCall(regtune_batch_single(study->arena, study, 0, 0, &first));
    return regtune_check_derivative(study->arena, &study->setup.model, first.truth,
                                    &study->journal);
}

static PetscErrorCode plan_run(Run *run, Stage *stage, Outcome *outcome)
{
    Study *study = run->study;
    run->watch = regtune_watch(study);
    PetscCall(regtune_fingerprint(study, &run->fingerprint));
    if (study->settings.resume && study->settings.output) {
        PetscCall(regtune_destination_recall(study, &run->restore, run->fingerprint,
                                             &outcome->result, &run->resumed));
    }
    outcome->was_finished = outcome->result;
    if (outcome->was_finished) {
        return PETSC_SUCCESS;
    }
    PetscCall(study->supplied.nonlinear.adjoint ? check_own_model(study) : PETSC_SUCCESS);
    study->journal.notes = study->inputs;
    const bool dense = run->resumed.fingerprint && !run->resumed.stage.scouted;
    if (run->resumed.fingerprint && !regtune_lines_value(run->fingerprint, "tol", NULL) &&
        regtune_lines_value(run->resumed.fingerprint, "tol", NULL)) {
        /* It goes on as it began. */
        study->settles = false;
        study->setup.task.options.accuracy.count = 0;
        PetscCall(regtune_settings_resolve(&study->settings, study->command));
        PetscCall(regtune_fingerprint(study, &run->fingerprint));
    }
    if (study->settings.dry_run) {
        const Stage *saved = run->resumed.fingerprint ? &run->resumed.stage : NULL;
        outcome->already_done =
            saved && !saved->pilot ? regtune_checkpoint_fraction(&run->resumed) : 0;
        return regtune_estimate(run->work, study, saved, &outcome->cost);
    }
    PetscCall(regtune_stage_first(study, dense, &run->search, stage));
    *stage = run->resumed.fingerprint ? run->resumed.stage : *stage;
    return PETSC_SUCCESS;
}

static PetscErrorCode run_study(Run *run, Outcome *outcome)
{
    Study *study = run->study;
    const bool claims = run->root && study->settings.output;
    TOGETHER(study->comm,
             claims ? regtune_destination_claim(&run->lock, &study->settings) : PETSC_SUCCESS);
    PetscCall(regtune_study_open(study));

    Stage stage = {0};
    TOGETHER(study->comm, run->root ? plan_run(run, &stage, outcome) : PETSC_SUCCESS);
    PetscCall(regtune_broadcast(study->comm, &stage, sizeof stage));
    if (stage.points == 0) {
        return PETSC_SUCCESS;
    }

    announce_long_setup(study);
    PetscCall(schedule_save(run, 0));
    PetscCall(run_passes(run, stage));
    const PetscErrorCode concluded = conclude(run, outcome);
    return concluded ? salvage(run, concluded, false) : PETSC_SUCCESS;
}

static PetscErrorCode create_work(Arena *arena, Arena **work)
{
    ALLOCATE(arena, 1, *work);
    return regtune_defer(arena, release_work, *work);
}

PetscErrorCode regtune_study_run(Study *study, Outcome *outcome)
{
    Run run = {.study = study, .root = regtune_rank(study->comm) == 0};
    *outcome = (Outcome){0};
    TOGETHER(study->comm, create_work(study->arena, &run.work));
    const PetscErrorCode code = run_study(&run, outcome);
    regtune_release(&run.restore);
    regtune_release(&run.lock);
    return code;
}
