#include "study/run/estimate.h"

#include "base/pulse.h"
#include "study/findings/findings.h"

#include <sys/resource.h>

enum {
    MOST_TIMED = 8 /* of the test blocks, and of the training blocks */
};

static const double PATIENCE_SECONDS = 2;
static const double METADATA_BYTES = 40e3;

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

PetscErrorCode regtune_estimate(Pass *pass, Cost *cost)
{
    const Tally *tally = &pass->tally;
    const size_t tests = regtune_plan_test_blocks(&pass->plan);
    *cost = (Cost){
        .solver = pass->train.path.solver->id.name,
        .paths = (double)regtune_plan_samples(&pass->plan),
        .solves = regtune_pass_solves(pass),
        .blocks = (double)tally->blocks,
        .output_bytes = METADATA_BYTES + sizeof(double) * output_numbers(pass),
        .checkpoint_bytes = (double)(tally->sum_count * sizeof(ExactSum) +
                                     tally->slot_count * sizeof(double) + tally->blocks),
    };

    /* A fused path fills its tables during its first block, which belongs to the set-up. */
    if (pass->train.path.risks) {
        PetscCall(regtune_pass_solve(pass, 0));
        PetscCall(regtune_pass_solve(pass, tests));
    }
    cost->setup_seconds = regtune_now() - pass->study->started;
    PetscCall(time_blocks(pass, 0, tests, cost));
    PetscCall(time_blocks(pass, tests, tally->blocks - tests, cost));

    /* Rank 0 also holds the result, and a second copy while it verifies the file. */
    struct rusage usage;
    getrusage(RUSAGE_SELF, &usage);
    cost->worker_bytes = 1024.0 * (double)usage.ru_maxrss + cost->checkpoint_bytes;
    cost->coordinator_bytes = cost->worker_bytes + 2 * cost->output_bytes;
    return PETSC_SUCCESS;
}
