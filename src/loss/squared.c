#include "loss/loss.h"

#include "base/vector.h"

static PetscErrorCode score(Scorer *scorer, const Estimate *estimate, double *value)
{
    *value = regtune_squared_distance(scorer->model->truth_size, estimate->x, scorer->truth);
    return PETSC_SUCCESS;
}

const Loss regtune_squared = {
    .id = {"squared", "‖x_λ − x‖²"},
    .fused = FUSED_SQUARED,
    .quadratic = true,
    .sum_of_squares = true,
    .score = score,
};
