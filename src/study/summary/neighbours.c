/* The first example at a few λ on each side of λ̂, for the report's slider. */
#include "study/summary/summary.h"

#include "choice/curve.h"

/* A step in λ is where the risk has risen this much, within these factors. */
static const double VISIBLE_RISE = 1.15;
static const double SHORTEST_STEP = 2;
static const double USUAL_STEP = 3;
static const double LONGEST_STEP = 10;
static const double LONE_STRIDE = 1.5; /* in steps, to the only λ on a side */

/* Solves that settle stop this much sooner, since they are only for the eye. */
static const double COARSER = 4;

static double step_toward(const Summary *summary, size_t cell, int side)
{
    const Grid grid = summary->pass->grid;
    const bool decibels = summary->study->settings.loss->decibels;
    const double *risk = summary->empirical_risk + cell * grid.count;
    const size_t best = summary->best[cell];
    for (size_t j = best; j < grid.count; j += (size_t)side) {
        const double factor = exp(fabs(log(grid.lambda[j] / grid.lambda[best])));
        if (factor > LONGEST_STEP || regtune_linear_risk(decibels, risk[j]) >
                                         VISIBLE_RISE * regtune_linear_risk(decibels, risk[best])) {
            return PetscClipInterval(factor, SHORTEST_STEP, LONGEST_STEP);
        }
    }
    return USUAL_STEP;
}

/* A scouted grid hugs λ̂. Only solves that settle are known to be short outside it. */
static Points choose_neighbours(const Summary *summary, size_t cell)
{
    const Study *study = summary->study;
    const Grid grid = summary->pass->grid;
    const double centre = grid.lambda[summary->best[cell]];
    const bool past = study->settles && !study->supplied.method;
    Points points = {0};
    const int reach = (int)regtune_gallery(summary->pass).neighbours / 2;
    const double stride = reach == 1 ? LONE_STRIDE : 1;
    for (int k = -reach; k <= reach; k++) {
        double lambda = centre * pow(step_toward(summary, cell, k < 0 ? -1 : 1), stride * k);
        lambda =
            past ? lambda : PetscClipInterval(lambda, grid.lambda[0], grid.lambda[grid.count - 1]);
        if (fabs(log(lambda / centre)) > 0.05) {
            regtune_points_add(&points, lambda);
        }
    }
    return points;
}

typedef struct {
    const Setup *setup;
    double *values;
} Keeper;

static PetscErrorCode keep(void *context, const PathPoint *point)
{
    const Keeper *keeper = context;
    const Setup *setup = keeper->setup;
    const double *x = point->estimate.x;
    PetscCall(regtune_model_frame(setup->task.model, &x));
    return regtune_setup_restore_order(setup, setup->shape, CHANNELS_LAST, x,
                                       keeper->values + point->index * setup->model.truth_size);
}

PetscErrorCode regtune_find_neighbours(Arena *scratch, Summary *summary, const Batch *batch,
                                       size_t cell)
{
    const Points points = choose_neighbours(summary, cell);
    if (points.count == 0) {
        return PETSC_SUCCESS;
    }
    Keeper keeper = {batch->setup, NULL};
    PetscCall(regtune_result_axis(summary->result, "other_lambda",
                                  "more values of lambda, for the first example", points.count,
                                  false, points.lambda));
    VARIABLE(summary, keeper.values, "example_other", "other_lambda slice row column channel",
             "reconstruction of the first example at other_lambda");

    Task task = batch->setup->task;
    Path path;
    task.grid = regtune_points_grid(&points);
    for (size_t k = 0; k < task.options.accuracy.count; k++) {
        task.options.accuracy.share[k] *= COARSER;
    }
    regtune_batch_weigh(batch, 0, &task);
    PetscCall(regtune_path_create(scratch, &task, &path));
    return path.trace(path.state, batch->data, (Visitor){keep, &keeper});
}
