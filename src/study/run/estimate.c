#include "study/run/estimate.h"

#include "base/pulse.h"
#include "choice/trust.h"
#include "study/findings/findings.h"

#include <sys/resource.h>

enum {
    MOST_TIMED = 8,           /* of the test blocks, and of the training blocks */
    MOST_RESAMPLED = 1 << 17, /* losses, to time the bootstrap */
    TYPICAL_DECADES = 6       /* of a grid, at its sparsest */
};

static const double PATIENCE_SECONDS = 2;
static const double SEARCH_PATIENCE_SECONDS = 10;
static const double METADATA_BYTES = 40e3;
static const double HDF5_BYTES = 8 << 20; /* of memory, once it has written a file */

/* Scales up the time of blocks from first .. first + count − 1, taken by the golden ratio: however
 * soon it stops, they are spread over the noise levels. */
static PetscErrorCode time_blocks(Pass *pass, size_t first, size_t count, Cost *cost)
{
    const double start = regtune_now();
    double samples = 0;
    size_t timed = 0;
    for (; timed < PetscMin(count, MOST_TIMED) && regtune_now() - start < PATIENCE_SECONDS;
         timed++) {
        const size_t index =
            first + (size_t)(fmod(0.5 + 0.618034 * (double)timed, 1) * (double)count);
        PetscCall(regtune_pass_solve(pass, index));
        samples += (double)regtune_plan_block(&pass->plan, index).count;
    }
    const Plan *plan = &pass->plan;
    const size_t all =
        first < regtune_plan_test_blocks(plan) ? plan->test_size : plan->train_samples;
    cost->seconds += timed ? (regtune_now() - start) / samples * (double)(plan->noises * all) : 0;
    cost->timed_blocks += (double)timed;
    return PETSC_SUCCESS;
}

static double output_numbers(const Pass *pass)
{
    const Plan *plan = &pass->plan;
    const Setup *setup = &pass->study->setup;
    const size_t curves = plan->noises * (plan->sizes * (plan->trials + 2) + 2);
    const Gallery gallery = regtune_gallery(pass);
    size_t numbers =
        pass->tally.slot_count + curves * pass->grid.count + plan->noises * pass->oracle.count +
        3 * regtune_plan_cells(plan) +
        gallery.samples * ((gallery.trials + 1) * setup->model.truth_size + setup->model.data_size);
    for (size_t role = 0; role < OPERANDS; role++) {
        numbers += setup->operand[role].name ? regtune_operand_carried(&setup->operand[role]) : 0;
    }
    return (double)numbers;
}

/* The grid that the real search finds on its first samples, or a typical one if that is slow. */
static PetscErrorCode foresee_grid(Arena *work, const Study *study, const Search *search,
                                   Stage *stage)
{
    const double deadline = regtune_now() + SEARCH_PATIENCE_SECONDS;
    while (stage->pilot || !regtune_plan_has_pilot(study)) {
        Pass pass;
        Stage next;
        PetscCall(regtune_pass_create(work, study, *stage, &pass));
        for (size_t i = regtune_plan_test_blocks(&pass.plan); i < pass.tally.blocks; i++) {
            if (regtune_now() > deadline) {
                stage->points = (uint64_t)(TYPICAL_DECADES * search->sparsest);
                stage->pilot = false;
                return PETSC_SUCCESS;
            }
            PetscCall(regtune_pass_solve(&pass, i));
        }
        PetscCall(regtune_stage_next(work, &pass, search, &next));
        regtune_release(work);
        if (next.points == 0) {
            break;
        }
        *stage = next;
    }
    return PETSC_SUCCESS;
}

/* In learn, rank 0 resamples the whole table of losses at the end. */
static PetscErrorCode time_bootstrap(Arena *work, const Pass *pass, Cost *cost)
{
    const size_t samples = pass->plan.train_samples;
    const size_t few = PetscMin(samples, MOST_RESAMPLED / pass->grid.count + 2);
    double *zeros;
    Trust trust;
    ALLOCATE(work, few * pass->grid.count, zeros);
    ALLOCATE(work, pass->grid.count, trust.standard_error);

    const double start = regtune_now();
    PetscCall(regtune_trust_assess(work, &(LossTable){pass->grid, few, zeros, zeros}, 0, &trust));
    cost->setup_seconds += (regtune_now() - start) * (double)samples / (double)few;
    return PETSC_SUCCESS;
}

/* Linux's own figure comes first: getrusage's includes the program that started this one. */
static double peak_bytes(void)
{
    struct rusage usage;
    getrusage(RUSAGE_SELF, &usage);
    double kibibytes = (double)usage.ru_maxrss;

    FILE *status = fopen("/proc/self/status", "re");
    for (char line[256]; status && fgets(line, sizeof line, status);) {
        if (strncmp(line, "VmHWM:", strlen("VmHWM:")) == 0) {
            kibibytes = strtod(line + strlen("VmHWM:"), NULL);
        }
    }
    if (status) {
        (void)fclose(status);
    }
    return 1024 * kibibytes;
}

/* A worker touches only the slots that it fills. Rank 0 also holds the result, which shares the
 * slots, and a second copy while it verifies the file. */
static void add_memory(const Tally *tally, Cost *cost)
{
    const double slots = (double)(tally->slot_count * sizeof(double));
    const double common = peak_bytes() + HDF5_BYTES + cost->checkpoint_bytes - slots;
    cost->worker_bytes = common + slots / 2;
    cost->coordinator_bytes = common + 2 * cost->output_bytes;
}

static PetscErrorCode estimate_pass(Pass *pass, Cost *cost)
{
    const Tally *tally = &pass->tally;
    const size_t tests = regtune_plan_test_blocks(&pass->plan);
    *cost = (Cost){
        .solver = pass->train.path.solver->id.name,
        .paths = (double)regtune_plan_samples(&pass->plan),
        .solves = regtune_pass_solves(pass),
        .blocks = (double)tally->blocks,
        .output_bytes = METADATA_BYTES + sizeof(double) * output_numbers(pass),
        .checkpoint_bytes = regtune_tally_bytes(tally),
    };

    /* A fused path fills its tables during its first block, which belongs to the set-up. */
    if (pass->train.path.risks) {
        PetscCall(regtune_pass_solve(pass, 0));
        PetscCall(regtune_pass_solve(pass, tests));
    }
    cost->setup_seconds = regtune_now() - pass->study->started;
    PetscCall(time_blocks(pass, 0, tests, cost));
    PetscCall(time_blocks(pass, tests, tally->blocks - tests, cost));
    add_memory(tally, cost);
    return PETSC_SUCCESS;
}

PetscErrorCode regtune_estimate(Arena *work, const Study *study, const Search *search, Stage stage,
                                Cost *cost)
{
    const double start = regtune_now();
    if (!study->settings.grid.count) {
        PetscCall(foresee_grid(work, study, search, &stage));
        regtune_release(work);
    }
    const double searching = regtune_now() - start;

    Pass pass;
    PetscCall(regtune_pass_create(work, study, stage, &pass));
    PetscCall(estimate_pass(&pass, cost));
    cost->setup_seconds -= searching;
    cost->seconds += searching;
    return pass.keeps_rows ? time_bootstrap(work, &pass, cost) : PETSC_SUCCESS;
}
