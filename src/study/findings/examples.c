/* A few samples with their reconstructions at λ̂, for the eye. A sweep takes test samples at its
 * middle noise level, and the λ̂ of its first trials at the largest training size. */
#include "study/findings/findings.h"

#include "method/single.h"

enum {
    MOST_TRIALS = 4,
    SMALL_SAMPLE = 1 << 14, /* entries; a larger one is reconstructed for one trial only */
    MOST_ENTRIES = 1 << 22  /* of all example truths */
};

typedef struct {
    double *truth, *data, *reconstruction, *lambda, *loss;
} Examples;

Gallery regtune_gallery(const Pass *pass)
{
    const Plan *plan = &pass->plan;
    const size_t size = pass->study->setup.model.truth_size;
    const size_t samples = plan->test_size ? plan->test_size : plan->train_samples;
    return (Gallery){
        .samples = PetscMin(PetscMin(pass->study->settings.examples, samples), MOST_ENTRIES / size),
        .trials = size <= SMALL_SAMPLE ? PetscMin(plan->trials, MOST_TRIALS) : 1,
    };
}

/* A sample's axes end with the last of `names`. */
static PetscErrorCode add_dimensions(Result *result, Shape shape, const char *const names[3])
{
    for (int axis = 0; axis < shape.axes; axis++) {
        PetscCall(
            regtune_result_dimension(result, names[3 - shape.axes + axis], shape.extent[axis]));
    }
    return PETSC_SUCCESS;
}

static PetscErrorCode add_variables(const Findings *findings, Gallery gallery, Examples *examples)
{
    static const char *const truth_axes[] = {"slice", "row", "column"};
    static const char *const data_axes[] = {"data_slice", "data_row", "data_column"};
    Result *result = findings->result;
    PetscCall(regtune_result_dimension(result, "example", gallery.samples));
    if (findings->study->command == SWEEP) {
        PetscCall(regtune_result_dimension(result, "example_trial", gallery.trials));
    }
    PetscCall(add_dimensions(result, findings->study->setup.shape, truth_axes));
    PetscCall(add_dimensions(result, findings->study->setup.data_shape, data_axes));

    FINDING(findings, examples->truth, "example_truth", "example slice row column",
            "truth of an example");
    FINDING(findings, examples->data, "example_data", "example data_slice data_row data_column",
            "data of an example");
    FINDING(findings, examples->reconstruction, "example_reconstruction",
            "example_trial example slice row column",
            "reconstruction of an example at example_lambda");
    FINDING(findings, examples->lambda, "example_lambda", "example_trial",
            "the lambda_hat of the examples");
    FINDING(findings, examples->loss, "example_loss", "example_trial example",
            "loss of an example");
    return PETSC_SUCCESS;
}

static PetscErrorCode reconstruct(Arena *scratch, const Setup *setup, const Batch *batch,
                                  size_t trial, const Examples *examples)
{
    const Model *model = &setup->model;
    Scorer scorer;
    Single single;
    PetscCall(regtune_scorer_create(scratch, setup->settings->loss, model, &setup->task.penalty,
                                    setup->settings->radius, &scorer));
    PetscCall(regtune_single_create(scratch, &setup->task, examples->lambda[trial], &single));
    single.scorer = &scorer;

    for (size_t i = 0; i < batch->count; i++) {
        const size_t place = trial * batch->count + i;
        PetscCall(regtune_scorer_begin(&scorer, batch->truth + i * model->truth_size,
                                       batch->data + i * model->data_size));
        PetscCall(regtune_single_solve(&single, scorer.data));
        regtune_setup_restore_order(setup, setup->shape, single.x,
                                    examples->reconstruction + place * model->truth_size);
        examples->loss[place] = single.loss;
    }
    return PETSC_SUCCESS;
}

PetscErrorCode regtune_find_examples(Findings *findings)
{
    const Setup *setup = &findings->study->setup;
    const Plan *plan = &findings->pass->plan;
    const Gallery gallery = regtune_gallery(findings->pass);
    if (gallery.samples == 0) {
        return PETSC_SUCCESS;
    }

    const Block block = {
        .noise = plan->noises / 2, .test = plan->test_size, .count = gallery.samples};
    Examples examples;
    Batch batch;
    PetscCall(add_variables(findings, gallery, &examples));
    PetscCall(
        regtune_batch_create(findings->result->arena, findings->study, gallery.samples, &batch));
    PetscCall(regtune_batch_fill(findings->study, plan, block, &batch));
    for (size_t i = 0; i < gallery.samples; i++) {
        const size_t n = setup->model.truth_size;
        const size_t m = setup->model.data_size;
        regtune_setup_restore_order(setup, setup->shape, batch.truth + i * n,
                                    examples.truth + i * n);
        regtune_setup_restore_order(setup, setup->data_shape, batch.data + i * m,
                                    examples.data + i * m);
    }

    const size_t first_cell = (block.noise * plan->sizes + findings->largest_size) * plan->trials;
    for (size_t trial = 0; trial < gallery.trials; trial++) {
        Arena scratch = {0};
        examples.lambda[trial] = findings->pass->grid.lambda[findings->best[first_cell + trial]];
        const PetscErrorCode outcome = reconstruct(&scratch, setup, &batch, trial, &examples);
        regtune_release(&scratch);
        PetscCall(outcome);
    }
    if (!block.test) {
        return PETSC_SUCCESS;
    }
    return regtune_find_scalar(findings, "example_noise", "noise level of the examples",
                               regtune_result_value(findings->result, "noise", block.noise));
}
