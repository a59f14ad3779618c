#include "study/summary/summary.h"

#include "base/pulse.h"
#include "base/vector.h"
#include "choice/curve.h"
#include "parallel/agree.h"
#include "solver/single.h"

/* For each noise level. */
typedef enum {
    DATA_LOSS,
    DATA_LOG_ERROR,
    LOG_ERROR,
    PERFECT_DATA, /* samples whose error has no logarithm */
    BASELINE_SUMS
} BaselineSum;

/* Of the truths' entries, each so that the ranks can take the largest. */
typedef enum {
    HIGHEST,
    LOWEST_NEGATED,
    FRACTIONAL,
    EXTREMES
} Extreme;

/* Keeps log₁₀ of any double positive, as an exact sum needs. */
static const double LOG_SHIFT = 400;

static bool solves_again(const Pass *pass, const Baseline *baseline)
{
    return baseline->images && pass->keeps_rows && pass->study->settings.loss != &regtune_squared;
}

static void look_at_truth(size_t size, const double *truth, double *extreme)
{
    for (size_t i = 0; i < size; i++) {
        extreme[HIGHEST] = PetscMax(extreme[HIGHEST], truth[i]);
        extreme[LOWEST_NEGATED] = PetscMax(extreme[LOWEST_NEGATED], -truth[i]);
    }
    for (size_t i = 0; i < size && extreme[FRACTIONAL] == 0; i++) {
        extreme[FRACTIONAL] = truth[i] != floor(truth[i]);
    }
}

static double usual_peak(const double *extreme)
{
    const double range = extreme[HIGHEST] + extreme[LOWEST_NEGATED];
    if (extreme[LOWEST_NEGATED] <= 0 && extreme[HIGHEST] <= 1) {
        return 1;
    }
    const bool bytes =
        extreme[LOWEST_NEGATED] <= 0 && extreme[HIGHEST] <= 255 && extreme[FRACTIONAL] == 0;
    return bytes ? 255 : range > 0 ? range : fabs(extreme[HIGHEST]);
}

static double shifted_log(double error)
{
    return LOG_SHIFT + log10(PetscClipInterval(error, 1e-300, 1e300));
}

static PetscErrorCode measure_pair(const Baseline *baseline, Scorer *scorer, Single *single,
                                   ExactSum *sums)
{
    const size_t size = scorer->model->truth_size;
    if (baseline->comparable) {
        const double error = regtune_squared_distance(size, scorer->data, scorer->truth);
        double loss = error;
        if (scorer->loss->quadratic) {
            PetscCall(scorer->loss->score(scorer, &(Estimate){.x = scorer->data}, &loss));
        }
        regtune_sum_add(&sums[DATA_LOSS], fmin(loss, 1e300));
        regtune_sum_add(&sums[DATA_LOG_ERROR], shifted_log(error));
        regtune_sum_add(&sums[PERFECT_DATA], error == 0);
    }
    if (single->x) {
        PetscCall(regtune_single_solve(single, scorer->data));
        regtune_sum_add(&sums[LOG_ERROR],
                        shifted_log(regtune_squared_distance(size, single->x, scorer->truth)));
    }
    return regtune_pulse();
}

static PetscErrorCode measure_share(Arena *arena, Pass *pass, Baseline *baseline, double *extreme)
{
    const Plan *plan = &pass->plan;
    const Model *model = &pass->study->setup.model;
    Single single = {0};
    if (solves_again(pass, baseline)) {
        double *risk;
        ALLOCATE(arena, pass->grid.count, risk);
        regtune_pass_empirical_risk(pass, 0, risk);
        const double lambda = pass->grid.lambda[regtune_argmin(pass->grid.count, risk)];
        PetscCall(regtune_single_create(arena, &pass->study->setup.task, lambda, &single));
    }
    baseline->tally.sum_count = plan->noises * BASELINE_SUMS;
    PetscCall(regtune_tally_allocate(arena, &baseline->tally));

    size_t first, end;
    regtune_share(pass->study->comm,
                  plan->test_size ? regtune_plan_test_blocks(plan) : pass->tally.blocks, &first,
                  &end);
    Scorer scorer = pass->train.scorer;
    for (size_t index = first; index < end; index++) {
        const Block block = regtune_plan_block(plan, index);
        PetscCall(regtune_batch_fill(pass->study, plan, block, &pass->batch));
        look_at_truth(baseline->images ? block.count * model->truth_size : 0, pass->batch.truth,
                      extreme);
        for (size_t i = 0; i < block.count; i++) {
            regtune_batch_weigh(&pass->batch, i, &pass->study->setup.task);
            scorer.truth = pass->batch.truth + i * model->truth_size;
            scorer.data = pass->batch.data + i * model->data_size;
            PetscCall(measure_pair(baseline, &scorer, &single,
                                   baseline->tally.sums + block.noise * BASELINE_SUMS));
        }
    }
    return PETSC_SUCCESS;
}

PetscErrorCode regtune_baseline_measure(Arena *arena, Pass *pass, Baseline *baseline)
{
    const Study *study = pass->study;
    const Setup *setup = &study->setup;
    const Operator *op = setup->model.linear;

    /* A sweep would draw all its test samples again, for a square matrix's data that mean nothing.
     */
    const bool pictured = op && op->type->circulant;
    const bool measurable =
        study->command == LEARN || (pictured && study->settings.loss->quadratic);
    *baseline = (Baseline){
        .images = setup->shape.axes > 1 && measurable,
        .comparable = regtune_shape_equal(setup->shape, setup->data_shape) && measurable,
    };
    if (!baseline->images && !baseline->comparable) {
        return PETSC_SUCCESS;
    }
    double extreme[EXTREMES] = {-INFINITY, -INFINITY, 0};
    TOGETHER(study->comm, measure_share(arena, pass, baseline, extreme));
    PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, extreme, EXTREMES, MPI_DOUBLE, MPI_MAX, study->comm));
    baseline->peak = isnan(study->settings.peak) ? usual_peak(extreme) : study->settings.peak;
    return regtune_tally_finish(study->comm, &baseline->tally);
}

static double mean_of(const Summary *summary, size_t noise, BaselineSum sum)
{
    const Plan *plan = &summary->pass->plan;
    return regtune_sum_value(&summary->baseline->tally.sums[noise * BASELINE_SUMS + sum]) /
           (double)(plan->test_size ? plan->test_size : plan->train_samples);
}

static double decibels(const Summary *summary, double mean_shifted_log)
{
    const double size = (double)summary->study->setup.model.truth_size;
    return 10 * (2 * log10(summary->baseline->peak) + log10(size) - (mean_shifted_log - LOG_SHIFT));
}

/* In a sweep, the mean over the trials of the largest size. */
static double learned_risk(const Summary *summary, size_t noise)
{
    const size_t group = noise * summary->pass->plan.sizes + summary->largest_size;
    return summary->study->command == LEARN
               ? summary->risk_at_hat[0]
               : regtune_result_value(summary->result, "risk_at_lambda_hat_mean", group);
}

static double learned_log_error(const Summary *summary, size_t noise)
{
    const Pass *pass = summary->pass;
    if (!pass->keeps_rows) {
        return shifted_log(learned_risk(summary, noise));
    }
    if (solves_again(pass, summary->baseline)) {
        return mean_of(summary, noise, LOG_ERROR);
    }
    const double *loss = pass->tally.slots + pass->at.rows + summary->best[0];
    double sum = 0;
    for (size_t i = 0; i < pass->plan.train_samples; i++) {
        sum += shifted_log(loss[i * pass->grid.count]);
    }
    return sum / (double)pass->plan.train_samples;
}

/* A sweep keeps no single sample's error, so its PSNR is that of the mean error. */
static PetscErrorCode find_psnr(const Summary *summary)
{
    const Pass *pass = summary->pass;
    double *after, *before = NULL;
    PetscCall(regtune_find_scalar(summary, "peak", "the peak of PSNR", summary->baseline->peak));
    VARIABLE(summary, after, "psnr_at_lambda_hat", "noise", "PSNR at lambda_hat, in dB");
    if (summary->baseline->comparable) {
        VARIABLE(summary, before, "data_psnr", "noise", "PSNR of the data themselves, in dB");
    }
    for (size_t noise = 0; noise < pass->plan.noises; noise++) {
        after[noise] = decibels(summary, learned_log_error(summary, noise));
        if (before) {
            const double log_error = pass->keeps_rows
                                         ? mean_of(summary, noise, DATA_LOG_ERROR)
                                         : shifted_log(mean_of(summary, noise, DATA_LOSS));
            before[noise] =
                mean_of(summary, noise, PERFECT_DATA) > 0 ? NAN : decibels(summary, log_error);
        }
    }
    return PETSC_SUCCESS;
}

static PetscErrorCode find_data_risk(const Summary *summary)
{
    const Plan *plan = &summary->pass->plan;
    double *risk;
    VARIABLE(summary, risk, "data_risk", "noise", "mean loss of the data themselves");
    size_t worse = SIZE_MAX;
    for (size_t noise = 0; noise < plan->noises; noise++) {
        risk[noise] = mean_of(summary, noise, DATA_LOSS);
        worse =
            risk[noise] > 0 && learned_risk(summary, noise) > 1.01 * risk[noise] ? noise : worse;
    }
    if (worse != SIZE_MAX) {
        const double level = regtune_result_value(summary->result, "noise", worse);
        WARN(&summary->study->journal,
             "%sthe best λ does worse than the data themselves, with risk %.4g against %.4g; check "
             "the forward model, the method and any --grid",
             plan->noises > 1 ? regtune_phrase("at noise %.3g, ", level).text : "",
             learned_risk(summary, worse), risk[worse]);
    }
    return PETSC_SUCCESS;
}

PetscErrorCode regtune_find_baseline(Summary *summary)
{
    const Loss *loss = summary->study->settings.loss;
    if (summary->baseline->comparable && loss->quadratic) {
        PetscCall(find_data_risk(summary));
    }
    const bool known = summary->pass->keeps_rows || loss == &regtune_squared;
    return summary->baseline->images && known ? find_psnr(summary) : PETSC_SUCCESS;
}
