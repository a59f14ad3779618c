/* Each row goes through a few short loops, which vectorise and stay in the first cache. */
#include "solver/admm32/variation.h"

#include "base/clones.h"
#include "base/pulse.h"
#include "base/vector.h"

enum {
    AXES = 3,
    ROWS_PER_PULSE = 1024
};

/* The differences along one axis that start in one row. */
typedef struct {
    size_t count;
    size_t stride;
} Run;

static size_t rows_of(const Torus *torus)
{
    return torus->frame.extent[0] * torus->frame.extent[1];
}

static Run run_of(const Torus *torus, size_t row, int axis)
{
    const size_t *frame = torus->frame.extent;
    const size_t *whole = torus->shape.extent;
    if (axis == 2) {
        return (Run){frame[2] - 1, 1};
    }
    const size_t at = axis == 1 ? row % frame[1] : row / frame[1];
    return (Run){at + 1 < frame[axis] ? frame[2] : 0, axis == 1 ? whole[2] : whole[1] * whole[2]};
}

static void fill_symbol(const Torus *torus, float *symbol)
{
    const size_t kept = torus->shape.extent[2] / 2 + 1;
    for (size_t k = 0; k < torus->frequencies; k++) {
        const size_t at[AXES] = {k / kept / torus->shape.extent[1],
                                 k / kept % torus->shape.extent[1], k % kept};
        for (int axis = 0; axis < AXES; axis++) {
            const double angle = M_PI * (double)at[axis] / (double)torus->shape.extent[axis];
            symbol[k] += at[axis] ? (float)PetscSqr(2 * sin(angle)) : 0;
        }
    }
}

PetscErrorCode regtune_variation_create(Arena *arena, const Torus *torus, bool isotropic,
                                        Variation *variation)
{
    *variation = (Variation){.torus = torus, .isotropic = isotropic};
    ALLOCATE(arena, AXES * regtune_shape_size(torus->frame), variation->multiplier);
    ALLOCATE(arena, torus->frequencies, variation->symbol);
    ALLOCATE(arena, (AXES + 1) * torus->frame.extent[2], variation->rows);
    fill_symbol(torus, variation->symbol);
    return PETSC_SUCCESS;
}

void regtune_variation_reset(Variation *variation)
{
    const size_t size = regtune_shape_size(variation->torus->frame);
    memset(variation->multiplier, 0, AXES * size * sizeof(float));
}

INLINE void aim(Run run, const float *x, const float *u, float rho, float *wanted, float *squares)
{
#pragma omp simd
    for (size_t i = 0; i < run.count; i++) {
        wanted[i] = u[i] + rho * (x[i + run.stride] - x[i]);
        squares[i] += wanted[i] * wanted[i];
    }
}

/* Leaves 2ũ − u in `wanted`. */
INLINE void move(Run run, bool isotropic, const float *factor, float lambda, float relaxation,
                 float *wanted, float *u)
{
#pragma omp simd
    for (size_t i = 0; i < run.count; i++) {
        const float capped = wanted[i] < lambda ? wanted[i] : lambda;
        const float allowed = isotropic          ? factor[i] * wanted[i]
                              : capped > -lambda ? capped
                                                 : -lambda;
        const float step = allowed - u[i];
        wanted[i] = allowed + step;
        u[i] += relaxation * step;
    }
}

INLINE void spread(Run run, const float *ahead, float *gradient)
{
#pragma omp simd
    for (size_t i = 0; i < run.count; i++) {
        gradient[i] -= ahead[i];
    }
#pragma omp simd
    for (size_t i = 0; i < run.count; i++) {
        gradient[i + run.stride] += ahead[i];
    }
}

CLONED static void step_row(const Variation *variation, size_t row, const float *x, float lambda,
                            float rho, float relaxation, float *gradient)
{
    const size_t width = variation->torus->frame.extent[2];
    float *u = variation->multiplier + AXES * width * row;
    float *wanted = variation->rows;
    float *factor = wanted + AXES * width;
    memset(factor, 0, width * sizeof *factor);
    for (int axis = 0; axis < AXES; axis++) {
        aim(run_of(variation->torus, row, axis), x, u + axis * width, rho, wanted + axis * width,
            factor);
    }
#pragma omp simd
    for (size_t i = 0; i < (variation->isotropic ? width : 0); i++) {
        const float length = sqrtf(factor[i]);
        factor[i] = lambda / (length > lambda ? length : lambda);
    }
    for (int axis = 0; axis < AXES; axis++) {
        const Run run = run_of(variation->torus, row, axis);
        float *own = wanted + axis * width;
        variation->isotropic ? move(run, true, factor, lambda, relaxation, own, u + axis * width)
                             : move(run, false, factor, lambda, relaxation, own, u + axis * width);
        spread(run, own, gradient);
    }
}

PetscErrorCode regtune_variation_step(Variation *variation, const float *x, float lambda, float rho,
                                      float relaxation, float *gradient)
{
    for (size_t row = 0; row < rows_of(variation->torus); row++) {
        const size_t first = regtune_torus_row(variation->torus, row);
        step_row(variation, row, x + first, lambda, rho, relaxation, gradient + first);
        PetscCall(row % ROWS_PER_PULSE ? PETSC_SUCCESS : regtune_pulse());
    }
    return PETSC_SUCCESS;
}

double regtune_variation_roughness(const Variation *variation, const float *x)
{
    const Torus *torus = variation->torus;
    double sum = 0;
    for (size_t row = 0; row < rows_of(torus); row++) {
        const float *from = x + regtune_torus_row(torus, row);
        for (int axis = 0; axis < AXES; axis++) {
            const Run run = run_of(torus, row, axis);
            sum += regtune_squared_distance32(run.count, from + run.stride, from);
        }
    }
    return sqrt(sum / (double)regtune_shape_size(torus->frame));
}
