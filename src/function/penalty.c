#include "function/penalty.h"

#include "base/vector.h"

#include <cblas.h>
#include <float.h>

bool regtune_penalty_is_norm(const Penalty *penalty)
{
    return penalty->kind == PENALTY_L1 || penalty->kind == PENALTY_GROUP ||
           penalty->kind == PENALTY_LQ;
}

static double group_norm(const Penalty *penalty, const double *z, double *squares)
{
    memset(squares, 0, penalty->groups * sizeof *squares);
    for (size_t i = 0; i < penalty->rows; i++) {
        squares[penalty->group[i]] += z[i] * z[i];
    }
    double sum = 0;
    for (size_t g = 0; g < penalty->groups; g++) {
        sum += sqrt(squares[g]);
    }
    return sum;
}

static double lq_norm(const Penalty *penalty, const double *z)
{
    const double largest = regtune_max_norm(penalty->rows, z);
    double sum = 0;
    for (size_t i = 0; i < penalty->rows && largest > 0; i++) {
        sum += pow(fabs(z[i]) / largest, penalty->exponent);
    }
    return largest * pow(sum, 1 / penalty->exponent);
}

double regtune_penalty_norm(const Penalty *penalty, const double *z, double *work)
{
    switch (penalty->kind) {
    case PENALTY_GROUP:
        return group_norm(penalty, z, work);
    case PENALTY_LQ:
        return lq_norm(penalty, z);
    default:
        return cblas_dasum((int)penalty->rows, z, 1);
    }
}

PetscErrorCode regtune_penalty_transform(const Penalty *penalty, const double *x, double *z)
{
    if (penalty->transform) {
        return regtune_operator_apply(penalty->transform, x, z);
    }
    memcpy(z, x, penalty->rows * sizeof *z);
    return PETSC_SUCCESS;
}

double regtune_kullback_leibler(size_t size, const double *x, const double *reference)
{
    double sum = 0;
    for (size_t i = 0; i < size; i++) {
        /* A minimiser is positive, though it may underflow. */
        const double base = fmax(reference[i], DBL_MIN);
        sum += (x[i] > 0 ? x[i] * (log(x[i]) - log(base)) : 0) - x[i] + base;
    }
    return PetscMax(0, sum);
}
