/* Learns λ for a nonlinear model: the light that passes each depth of an absorbing medium,
 * y_i = exp(−(x_0 + … + x_i)/n), where the absorption x is not negative. */
#include <regtune/regtune.h>

enum {
    SIZE = 40,
    SAMPLES = 12
};

static PetscErrorCode transmit(void *context, const double *x, double *y)
{
    (void)context;
    double depth = 0;
    for (int i = 0; i < SIZE; i++) {
        depth += x[i] / SIZE;
        y[i] = exp(-depth);
    }
    return 0;
}

static PetscErrorCode transmit_adjoint(void *context, const double *x, const double *w,
                                       double *gradient)
{
    double y[SIZE];
    PetscCall(transmit(context, x, y));
    double sum = 0;
    for (int i = SIZE - 1; i >= 0; i--) {
        sum -= y[i] * w[i] / SIZE;
        gradient[i] = sum;
    }
    return 0;
}

/* The data are left to regtune, which simulates them at the setting "noise". */
static PetscErrorCode draw_absorption(void *context, size_t index, double *truth, double *data)
{
    (void)context;
    (void)data;
    for (int i = 0; i < SIZE; i++) {
        truth[i] = 1 + 0.8 * sin(6.0 * i / SIZE + (double)index);
    }
    return 0;
}

static PetscErrorCode learn_and_apply(Regtune *tuner, const RegtuneNonlinearModel *model)
{
    double truth[SIZE], data[SIZE], x[SIZE];
    PetscCall(draw_absorption(NULL, SAMPLES, truth, NULL));
    PetscCall(transmit(NULL, truth, data));

    const double *lambda;
    if (regtune_set_nonlinear_model(tuner, model) ||
        regtune_set_sample_function(tuner, SAMPLES, SIZE, 0, draw_absorption, NULL) ||
        regtune_set(tuner, "noise", "0.003") || regtune_set(tuner, "grid", "1e-6:1:25") ||
        regtune_learn(tuner) || regtune_get(tuner, "lambda_hat", &lambda, NULL) ||
        regtune_reconstruct(tuner, *lambda, data, x)) {
        SETERRQ(PETSC_COMM_WORLD, PETSC_ERR_USER, "%s", regtune_message());
    }
    return PetscPrintf(
        PETSC_COMM_WORLD,
        "lambda = %.3g; a new sample's absorption at mid-depth is %.2f, recovered as %.2f\n",
        *lambda, truth[SIZE / 2], x[SIZE / 2]);
}

int main(int argc, char **argv)
{
    double prior[SIZE], lower[SIZE];
    for (int i = 0; i < SIZE; i++) {
        prior[i] = 1;
        lower[i] = 0;
    }
    const RegtuneNonlinearModel model = {
        .truth_size = SIZE,
        .data_size = SIZE,
        .apply = transmit,
        .adjoint = transmit_adjoint,
        .prior = prior,
        .lower = lower,
    };

    Regtune *tuner;
    PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
    PetscCall(regtune_create(PETSC_COMM_WORLD, &tuner));
    PetscCall(learn_and_apply(tuner, &model));
    PetscCall(regtune_destroy(&tuner));
    return PetscFinalize();
}
