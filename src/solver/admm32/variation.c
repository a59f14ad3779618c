/* Each row goes through a few short loops, which vectorise and stay in the first cache. */
#include "solver/admm32/variation.h"

#include "base/clones.h"
#include "base/pulse.h"
#include "base/vector.h"
#include "operator/gradient.h"

enum {
    ROWS_PER_PULSE = 1024
};

/* The differences of one component that start in one row. */
typedef struct {
    size_t count;
    size_t stride;
    float weight;
} Run;

static size_t rows_of(const Torus *torus)
{
    return torus->frame.extent[0] * torus->frame.extent[1];
}

static Run run_of(const Variation *variation, size_t row, int component)
{
    const size_t *frame = variation->torus->frame.extent;
    const size_t *whole = variation->torus->shape.extent;
    const size_t order = (size_t)variation->order;
    const int axis = variation->axis[component];
    const float weight = variation->weight[component];
    if (axis == 2) {
        return (Run){frame[2] - PetscMin(order, frame[2]), 1, weight};
    }
    const size_t at = axis == 1 ? row % frame[1] : row / frame[1];
    return (Run){at + order < frame[axis] ? frame[2] : 0,
                 axis == 1 ? whole[2] : whole[1] * whole[2], weight};
}

static void fill_symbol(Variation *variation)
{
    const Torus *torus = variation->torus;
    const size_t kept = torus->shape.extent[2] / 2 + 1;
    const size_t extent[] = {torus->shape.extent[0], torus->shape.extent[1], kept};
    for (int c = 0; c < variation->components; c++) {
        const int axis = variation->axis[c];
        const size_t inner = axis == 2 ? 1 : axis == 1 ? kept : kept * extent[1];
        for (size_t at = 0; at < extent[axis]; at++) {
            const double angle = M_PI * (double)at / (double)torus->shape.extent[axis];
            const float value =
                (float)PetscSqr(variation->weight[c] * pow(2 * sin(angle), variation->order));
            for (size_t slab = at * inner; slab < torus->frequencies;
                 slab += extent[axis] * inner) {
                for (size_t k = slab; k < slab + inner; k++) {
                    variation->symbol[k] += value;
                }
            }
        }
    }
}

bool regtune_variation_fits(const Term *penalty)
{
    const bool differences = regtune_gradient_of(penalty->transform);
    if (penalty->f.type == &regtune_quadratic) {
        return !penalty->f.data && (differences || !penalty->transform);
    }
    return differences && (penalty->f.type == &regtune_l1_norm || penalty->by_pixel);
}

PetscErrorCode regtune_variation_create(Arena *arena, const Torus *torus, const Term *penalty,
                                        Variation *variation)
{
    const Gradient *gradient = regtune_gradient_of(penalty->transform);
    *variation = (Variation){
        .torus = torus,
        .quadratic = penalty->f.type == &regtune_quadratic,
        .isotropic = penalty->by_pixel,
        .order = gradient ? gradient->order : 0,
        .components = gradient ? gradient->space.shape.axes : 1,
        .gain = gradient ? regtune_max_norm(3, gradient->weight) : 1,
    };
    for (int c = 0; c < variation->components; c++) {
        variation->axis[c] = 3 - variation->components + c;
        variation->weight[c] = gradient ? (float)(gradient->weight[c] / variation->gain) : 1;
    }
    const size_t components = (size_t)variation->components;
    ALLOCATE(arena, components * regtune_shape_size(torus->frame), variation->multiplier);
    ALLOCATE(arena, torus->frequencies, variation->symbol);
    ALLOCATE(arena, (components + 1) * torus->frame.extent[2], variation->rows);
    fill_symbol(variation);
    return PETSC_SUCCESS;
}

void regtune_variation_reset(Variation *variation)
{
    const size_t size = regtune_shape_size(variation->torus->frame);
    memset(variation->multiplier, 0, (size_t)variation->components * size * sizeof(float));
}

INLINE float difference(const float *x, size_t stride, int order)
{
    return order == 0   ? x[0]
           : order == 1 ? x[stride] - x[0]
                        : (x[2 * stride] - x[stride]) - (x[stride] - x[0]);
}

INLINE void aim(Run run, int order, const float *x, const float *u, float rho, float *wanted,
                float *squares)
{
#pragma omp simd
    for (size_t i = 0; i < run.count; i++) {
        wanted[i] = u[i] + rho * run.weight * difference(x + i, run.stride, order);
        squares[i] += wanted[i] * wanted[i];
    }
}

/* ũ is `wanted` times a factor, or else clipped. Leaves 2ũ − u there. */
INLINE void move(Run run, bool clips, const float *factor, float lambda, float relaxation,
                 float *wanted, float *u)
{
#pragma omp simd
    for (size_t i = 0; i < run.count; i++) {
        const float capped = wanted[i] < lambda ? wanted[i] : lambda;
        const float allowed = !clips ? factor[i] * wanted[i] : capped > -lambda ? capped : -lambda;
        const float step = allowed - u[i];
        wanted[i] = allowed + step;
        u[i] += relaxation * step;
    }
}

INLINE void spread(Run run, int order, const float *ahead, float *gradient)
{
    for (int tap = 0; tap <= order; tap++) {
        const float weight = run.weight * (float)regtune_difference_tap(order, tap);
        float *to = gradient + (size_t)tap * run.stride;
#pragma omp simd
        for (size_t i = 0; i < run.count; i++) {
            to[i] += weight * ahead[i];
        }
    }
}

INLINE void find_factors(const Variation *variation, float lambda, float rho, size_t width,
                         float *squares)
{
#pragma omp simd
    for (size_t i = 0; i < (variation->isotropic ? width : 0); i++) {
        const float length = sqrtf(squares[i]);
        squares[i] = lambda / (length > lambda ? length : lambda);
    }
    for (size_t i = 0; i < (variation->quadratic ? width : 0); i++) {
        squares[i] = lambda / (lambda + rho);
    }
}

CLONED static void step_row(const Variation *variation, size_t row, const float *x, float lambda,
                            float rho, float relaxation, float *gradient)
{
    const size_t width = variation->torus->frame.extent[2];
    const int order = variation->order;
    float *u = variation->multiplier + (size_t)variation->components * width * row;
    float *factor = variation->rows;
    float *wanted = factor + width;
    Run run[3];
    memset(factor, 0, width * sizeof *factor);
    for (int c = 0; c < variation->components; c++) {
        run[c] = run_of(variation, row, c);
        order == 0   ? aim(run[c], 0, x, u + c * width, rho, wanted + c * width, factor)
        : order == 1 ? aim(run[c], 1, x, u + c * width, rho, wanted + c * width, factor)
                     : aim(run[c], 2, x, u + c * width, rho, wanted + c * width, factor);
    }
    find_factors(variation, lambda, rho, width, factor);
    for (int c = 0; c < variation->components; c++) {
        float *own = wanted + c * width;
        variation->isotropic || variation->quadratic
            ? move(run[c], false, factor, lambda, relaxation, own, u + c * width)
            : move(run[c], true, factor, lambda, relaxation, own, u + c * width);
        spread(run[c], order, own, gradient);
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
    const size_t width = torus->frame.extent[2];
    float *zeros = memset(variation->rows, 0, width * sizeof(float));
    float *differences = zeros + width;
    double sum = 0;
    for (size_t row = 0; row < rows_of(torus); row++) {
        const float *from = x + regtune_torus_row(torus, row);
        for (int c = 0; c < variation->components; c++) {
            const Run run = run_of(variation, row, c);
            for (size_t i = 0; i < run.count; i++) {
                differences[i] = run.weight * difference(from + i, run.stride, variation->order);
            }
            sum += regtune_squared_distance32(run.count, differences, zeros);
        }
    }
    return sqrt(sum / (double)regtune_shape_size(torus->frame));
}
