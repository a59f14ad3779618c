/* Learns Tikhonov's λ for numerical differentiation, where the operator, a running sum, is never
 * stored. Build it with `cc matrix_free.c $(pkg-config --cflags --libs regtune)`. */
#include <regtune/regtune.h>

enum {
    SIZE = 200,
    SAMPLES = 20
};

static PetscErrorCode accumulate(Vec from, Vec to, PetscBool backward)
{
    const PetscScalar *x;
    PetscScalar *y;
    PetscCall(VecGetArrayRead(from, &x));
    PetscCall(VecGetArray(to, &y));
    double sum = 0;
    for (int k = 0; k < SIZE; k++) {
        const int i = backward ? SIZE - 1 - k : k;
        sum += x[i] / SIZE;
        y[i] = sum;
    }
    PetscCall(VecRestoreArray(to, &y));
    return VecRestoreArrayRead(from, &x);
}

static PetscErrorCode integrate(Mat matrix, Vec x, Vec y)
{
    (void)matrix;
    return accumulate(x, y, PETSC_FALSE);
}

static PetscErrorCode integrate_transpose(Mat matrix, Vec y, Vec x)
{
    (void)matrix;
    return accumulate(y, x, PETSC_TRUE);
}

static PetscErrorCode learn(Regtune *tuner, Mat matrix, const double *truth)
{
    const double *lambda, *low, *high;
    if (regtune_set_operator(tuner, matrix) ||
        regtune_set_samples(tuner, SAMPLES, SIZE, truth, 0, NULL) ||
        regtune_set(tuner, "method", "tikhonov") || regtune_set(tuner, "noise", "0.01") ||
        regtune_learn(tuner) || regtune_get(tuner, "lambda_hat", &lambda, NULL) ||
        regtune_get(tuner, "lambda_hat_low", &low, NULL) ||
        regtune_get(tuner, "lambda_hat_high", &high, NULL)) {
        SETERRQ(PETSC_COMM_WORLD, PETSC_ERR_USER, "%s", regtune_message());
    }
    return PetscPrintf(PETSC_COMM_WORLD, "lambda = %.3g (90%% interval: %.3g to %.3g)\n", *lambda,
                       *low, *high);
}

int main(int argc, char **argv)
{
    static double truth[SAMPLES][SIZE];
    for (int s = 0; s < SAMPLES; s++) {
        for (int i = 0; i < SIZE; i++) {
            truth[s][i] = sin((3 + 0.4 * s) * i / SIZE + s);
        }
    }

    Mat matrix;
    Regtune *tuner;
    PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
    PetscCall(MatCreateShell(PETSC_COMM_SELF, SIZE, SIZE, SIZE, SIZE, NULL, &matrix));
    PetscCall(MatShellSetOperation(matrix, MATOP_MULT, (void (*)(void))integrate));
    PetscCall(
        MatShellSetOperation(matrix, MATOP_MULT_TRANSPOSE, (void (*)(void))integrate_transpose));

    PetscCall(regtune_create(PETSC_COMM_WORLD, &tuner));
    PetscCall(learn(tuner, matrix, &truth[0][0]));
    PetscCall(regtune_destroy(&tuner));
    PetscCall(MatDestroy(&matrix));
    return PetscFinalize();
}
