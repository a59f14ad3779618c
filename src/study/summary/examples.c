/* A few samples with their reconstructions at λ̂, for the eye. A sweep takes test samples at its
 * middle noise level, and the λ̂ of its first trials at the largest training size. */
#include "study/summary/summary.h"

#include "solver/single.h"

enum {
    MAX_TRIALS = 4,
    USUAL_EXAMPLES = 2,
    LONG_STUDY = 50,        /* solves */
    SMALL_SAMPLE = 1 << 14, /* entries; a larger one is reconstructed for one trial only */
    MAX_ENTRIES = 1 << 22   /* of all example truths */
};

typedef struct {
    double *truth, *data, *reconstruction, *lambda, *loss;
} Examples;

/* They must not keep a short study of large samples from its answer, unless the user asks for more
 * examples than usual. */
static size_t count_neighbours(const Pass *pass)
{
    const size_t examples = pass->study->settings.examples;
    const size_t size = pass->study->setup.model.truth_size;
    const size_t solves = regtune_plan_samples(&pass->plan) * pass->grid.count;
    const bool dear = size > SMALL_SAMPLE && solves < LONG_STUDY && examples <= USUAL_EXAMPLES;
    const size_t count = dear || size * NEIGHBOURS > MAX_ENTRIES ? NEIGHBOURS / 2 : NEIGHBOURS;
    return examples && size * count <= MAX_ENTRIES ? count : 0;
}

Gallery regtune_gallery(const Pass *pass)
{
    const Plan *plan = &pass->plan;
    const size_t size = pass->study->setup.model.truth_size;
    const size_t samples = pass->study->mixed ? 1
                           : plan->test_size  ? plan->test_size
                                              : plan->train_samples;
    return (Gallery){
        .samples = PetscMin(PetscMin(pass->study->settings.examples, samples), MAX_ENTRIES / size),
        .trials = size <= SMALL_SAMPLE ? PetscMin(plan->trials, MAX_TRIALS) : 1,
        .neighbours = count_neighbours(pass),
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

static PetscErrorCode add_variables(const Summary *summary, const Setup *setup, Gallery gallery,
                                    Examples *examples)
{
    static const char *const truth_axes[] = {"slice", "row", "column"};
    static const char *const data_axes[] = {"data_slice", "data_row", "data_column"};
    Result *result = summary->result;
    PetscCall(regtune_result_dimension(result, "example", gallery.samples));
    if (summary->study->command == SWEEP) {
        PetscCall(regtune_result_dimension(result, "example_trial", gallery.trials));
    }
    PetscCall(add_dimensions(result, setup->shape, truth_axes));
    PetscCall(add_dimensions(result, setup->data_shape, data_axes));
    if (setup->channels > 1) {
        PetscCall(regtune_result_dimension(result, "channel", setup->channels));
    }

    VARIABLE(summary, examples->truth, "example_truth", "example slice row column channel",
             "truth of an example");
    VARIABLE(summary, examples->data, "example_data",
             "example data_slice data_row data_column channel", "data of an example");
    VARIABLE(summary, examples->reconstruction, "example_reconstruction",
             "example_trial example slice row column channel",
             "reconstruction of an example at example_lambda");
    VARIABLE(summary, examples->lambda, "example_lambda", "example_trial",
             "the lambda_hat of the examples");
    VARIABLE(summary, examples->loss, "example_loss", "example_trial example",
             "loss of an example");
    return PETSC_SUCCESS;
}

typedef struct {
    Scorer scorer;
    double *loss;
} Scoring;

static PetscErrorCode score(void *context, const PathPoint *point)
{
    Scoring *scoring = context;
    return scoring->scorer.loss->score(&scoring->scorer, &point->estimate, scoring->loss);
}

static PetscErrorCode reconstruct(Arena *scratch, const Study *study, const Batch *batch,
                                  size_t trial, const Examples *examples)
{
    const Setup *setup = batch->setup;
    const Model *model = &setup->model;
    Scoring scoring;
    Single single;
    PetscCall(regtune_scorer_create(scratch, setup->settings->loss, model,
                                    regtune_penalty(&setup->task), setup->settings->radius,
                                    &scoring.scorer));
    PetscCall(regtune_single_create(scratch, &setup->task, examples->lambda[trial], &single));
    scoring.scorer.peak = study->peak;
    single.also = (Visitor){score, &scoring};

    for (size_t i = 0; i < batch->count; i++) {
        const size_t place = trial * batch->count + i;
        regtune_batch_weigh(batch, i, &setup->task);
        scoring.loss = examples->loss + place;
        PetscCall(regtune_scorer_begin(&scoring.scorer, batch->truth + i * model->truth_size,
                                       batch->data + i * model->data_size));
        PetscCall(regtune_single_solve(&single, scoring.scorer.data));
        PetscCall(
            regtune_setup_restore_order(setup, setup->shape, CHANNELS_LAST, single.x,
                                        examples->reconstruction + place * model->truth_size));
    }
    return PETSC_SUCCESS;
}

static PetscErrorCode copy_pairs(const Study *study, const Batch *batch, const Examples *examples)
{
    const Setup *setup = batch->setup;
    const size_t n = setup->model.truth_size;
    const size_t m = setup->model.data_size;
    for (size_t i = 0; i < batch->count; i++) {
        PetscCall(regtune_setup_restore_order(setup, setup->shape, CHANNELS_LAST,
                                              batch->truth + i * n, examples->truth + i * n));
        PetscCall(regtune_setup_restore_order(setup, setup->data_shape, CHANNELS_LAST,
                                              batch->data + i * m, examples->data + i * m));
    }
    for (size_t k = 0; k < batch->count * m; k++) {
        examples->data[k] += study->data.background;
    }
    return PETSC_SUCCESS;
}

static PetscErrorCode fill_gallery(Arena *arena, Summary *summary, Gallery gallery)
{
    const Study *study = summary->study;
    const Plan *plan = &summary->pass->plan;
    const Block block = {
        .noise = plan->noises / 2, .test = plan->test_size, .count = gallery.samples};
    const Setup *setup;
    Examples examples;
    Batch batch;
    PetscCall(regtune_block_setup(arena, study, plan, block, &setup));
    PetscCall(add_variables(summary, setup, gallery, &examples));
    PetscCall(regtune_batch_create(arena, setup, gallery.samples, &batch));
    PetscCall(regtune_batch_fill(study, plan, block, &batch));
    PetscCall(copy_pairs(study, &batch, &examples));

    const size_t first_cell = (block.noise * plan->sizes + summary->largest_size) * plan->trials;
    for (size_t trial = 0; trial < gallery.trials; trial++) {
        Arena scratch = {0};
        examples.lambda[trial] = summary->pass->grid.lambda[summary->best[first_cell + trial]];
        const PetscErrorCode outcome = reconstruct(&scratch, study, &batch, trial, &examples);
        regtune_release(&scratch);
        PetscCall(outcome);
    }
    PetscCall(gallery.neighbours ? regtune_find_neighbours(arena, summary, &batch, first_cell)
                                 : PETSC_SUCCESS);
    if (!block.test) {
        return PETSC_SUCCESS;
    }
    return regtune_find_scalar(summary, "example_noise", "noise level of the examples",
                               regtune_result_value(summary->result, "noise", block.noise));
}

PetscErrorCode regtune_find_examples(Summary *summary)
{
    const Gallery gallery = regtune_gallery(summary->pass);
    Arena scratch = {0};
    const PetscErrorCode outcome =
        gallery.samples ? fill_gallery(&scratch, summary, gallery) : PETSC_SUCCESS;
    regtune_release(&scratch);
    return outcome;
}
