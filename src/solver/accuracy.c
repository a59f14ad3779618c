#include "solver/accuracy.h"

#include "base/vector.h"

const Accuracy regtune_rough_accuracy = {1, {1}, {0.01}};

double regtune_accuracy_at(const Accuracy *accuracy, double lambda)
{
    size_t above = 0;
    while (above + 1 < accuracy->count && accuracy->lambda[above] < lambda) {
        above++;
    }
    if (above == 0 || accuracy->lambda[above] <= lambda) {
        return accuracy->share[above];
    }
    const double *at = accuracy->lambda + above - 1;
    const double *share = accuracy->share + above - 1;
    return share[0] * pow(share[1] / share[0], log(lambda / at[0]) / log(at[1] / at[0]));
}

double regtune_accuracy_least(const Accuracy *accuracy)
{
    double least = 1;
    for (size_t k = 0; k < accuracy->count; k++) {
        least = fmin(least, accuracy->share[k]);
    }
    return least;
}

PetscErrorCode regtune_data_scale(const Model *model, const double *y, double *scale)
{
    double gain = 1;
    if (model->linear) {
        PetscCall(regtune_operator_gain(model->linear, &gain));
    }
    *scale = regtune_spread(model->data_size, y) / gain;
    return PETSC_SUCCESS;
}
