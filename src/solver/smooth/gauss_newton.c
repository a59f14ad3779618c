#include "solver/smooth/gauss_newton.h"

#include "base/pulse.h"

enum {
    MAX_ORDER = 512,
    MAX_DATA = 4096, /* each entry costs a call of the adjoint */
    MAX_ENTRIES = 1 << 21,
};

struct GaussNewton {
    const RegtuneNonlinearModel *map;
    double *derivative; /* A′ᵀ by columns */
    size_t solves_left; /* until it is taken anew */
    double *unit;

    /* The factor, and what it was made for. */
    Ridge ridge;
    double lambda;
    bool *held;
};

PetscErrorCode regtune_gauss_newton_create(Arena *arena, const RegtuneNonlinearModel *map,
                                           GaussNewton **matrix)
{
    const size_t n = map->truth_size;
    const size_t m = map->data_size;
    *matrix = NULL;
    if (PetscMin(m, n) > MAX_ORDER || m > MAX_DATA || m * n > MAX_ENTRIES) {
        return PETSC_SUCCESS;
    }

    GaussNewton *made;
    ALLOCATE(arena, 1, made);
    made->map = map;
    ALLOCATE(arena, m * n, made->derivative);
    ALLOCATE(arena, m, made->unit);
    ALLOCATE(arena, n, made->held);
    *matrix = made;
    return regtune_ridge_create(arena, n, m, &made->ridge);
}

void regtune_gauss_newton_reset(GaussNewton *matrix)
{
    matrix->solves_left = 0;
}

/* Keeping the derivative for m/2 solves holds its cost near that of the iterations. */
static PetscErrorCode differentiate(GaussNewton *matrix, const double *x)
{
    const RegtuneNonlinearModel *map = matrix->map;
    for (size_t k = 0; k < map->data_size; k++) {
        memset(matrix->unit, 0, map->data_size * sizeof *matrix->unit);
        matrix->unit[k] = 1;
        PetscCall(
            map->adjoint(map->context, x, matrix->unit, matrix->derivative + k * map->truth_size));
        PetscCall(regtune_pulse());
    }
    matrix->solves_left = map->data_size / 2 + 1;
    matrix->lambda = 0;
    return PETSC_SUCCESS;
}

static PetscErrorCode factorise(GaussNewton *matrix, double lambda, const bool *held)
{
    const size_t n = matrix->map->truth_size;
    for (size_t k = 0; k < matrix->map->data_size; k++) {
        for (size_t i = 0; i < n; i++) {
            matrix->ridge.matrix[k * n + i] = held[i] ? 0 : matrix->derivative[k * n + i];
        }
    }
    matrix->lambda = lambda;
    memcpy(matrix->held, held, n * sizeof *held);
    return regtune_ridge_factor(&matrix->ridge, lambda);
}

PetscErrorCode regtune_gauss_newton_solve(GaussNewton *matrix, const double *x, double lambda,
                                          const bool *held, double *v)
{
    const size_t n = matrix->map->truth_size;
    if (!matrix->solves_left) {
        PetscCall(differentiate(matrix, x));
    }
    matrix->solves_left--;
    if (lambda != matrix->lambda || memcmp(held, matrix->held, n * sizeof *held) != 0) {
        PetscCall(factorise(matrix, lambda, held));
    }

    const Ridge *ridge = &matrix->ridge;
    regtune_ridge_solve(ridge, v);
    for (size_t i = 0; i < n; i++) {
        v[i] *= held[i] ? lambda * ridge->shift / (ridge->shift + ridge->trace) : lambda;
    }
    return PETSC_SUCCESS;
}
