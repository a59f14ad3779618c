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

/* Of one channel. */
static size_t rows_of(const Torus *torus)
{
    return torus->frame.shape.extent[0] * torus->frame.shape.extent[1];
}

static Run run_of(const Variation *variation, size_t row, int component)
{
    const size_t *frame = variation->torus->frame.shape.extent;
    const size_t *whole = variation->torus->shape.extent;
    const size_t order = (size_t)variation->order;
    const int axis = variation->axis[component];
    const float weight = variation->weight[component];
    if (axis == 2) {
        return (Run){frame[2] - PetscMin(order, frame[2]), 1, weight};
    }
    const size_t at = axis == 1 ? row % frame[1] : row / frame[1] % frame[0];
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
    ALLOCATE(arena, components * torus->channels * regtune_shape_size(torus->frame.shape),
             variation->multiplier);
    ALLOCATE(arena, torus->frequencies, variation->symbol);
    ALLOCATE(arena, (components * torus->channels + 1) * torus->frame.shape.extent[2],
             variation->rows);
    fill_symbol(variation);
    return PETSC_SUCCESS;
}

void regtune_variation_reset(Variation *variation)
{
    const size_t size =
        variation->torus->channels * regtune_shape_size(variation->torus->frame.shape);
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
    const size_t width = variation->torus->frame.shape.extent[2];
    const int order = variation->order;
    const size_t components = (size_t)variation->components;
    const size_t entries = components * variation->torus->channels; /* of Gx at a pixel */
    float *u = variation->multiplier + entries * width * row;
    float *factor = variation->rows;
    float *wanted = factor + width;
    Run run[3] = {0};
    memset(factor, 0, width * sizeof *factor);
    for (int c = 0; c < variation->components; c++) {
        run[c] = run_of(variation, row, c);
    }
    for (size_t k = 0; k < entries; k++) {
        const Run own = run[k % components];
        const float *from = x + k / components * variation->torus->points;
        order == 0   ? aim(own, 0, from, u + k * width, rho, wanted + k * width, factor)
        : order == 1 ? aim(own, 1, from, u + k * width, rho, wanted + k * width, factor)
                     : aim(own, 2, from, u + k * width, rho, wanted + k * width, factor);
    }
    find_factors(variation, lambda, rho, width, factor);
    for (size_t k = 0; k < entries; k++) {
        const Run own = run[k % components];
        variation->isotropic || variation->quadratic
            ? move(own, false, factor, lambda, relaxation, wanted + k * width, u + k * width)
            : move(own, true, factor, lambda, relaxation, wanted + k * width, u + k * width);
        spread(own, order, wanted + k * width,
               gradient + k / components * variation->torus->points);
    }
}

PetscErrorCode regtune_variation_step(Variation *variation, const float *x, float lambda, float rho,
                                      float relaxation, float *gradient)
{
    for (size_t row = 0; row < rows_of(variation->torus); row++) {
        const size_t first = regtune_torus_row(variation->torus, &variation->torus->frame, row);
        step_row(variation, row, x + first, lambda, rho, relaxation, gradient + first);
        PetscCall(row % ROWS_PER_PULSE ? PETSC_SUCCESS : regtune_pulse());
    }
    return PETSC_SUCCESS;
}

double regtune_variation_roughness(const Variation *variation, const float *x)
{
    const Torus *torus = variation->torus;
    const size_t width = torus->frame.shape.extent[2];
    float *zeros = memset(variation->rows, 0, width * sizeof(float));
    float *differences = zeros + width;
    const size_t rows = regtune_torus_rows(torus, &torus->frame);
    double sum = 0;
    for (size_t row = 0; row < rows; row++) {
        const float *from = x + regtune_torus_row(torus, &torus->frame, row);
        for (int c = 0; c < variation->components; c++) {
            const Run run = run_of(variation, row, c);
            for (size_t i = 0; i < run.count; i++) {
                differences[i] = run.weight * difference(from + i, run.stride, variation->order);
            }
            sum += regtune_squared_distance32(run.count, differences, zeros);
        }
    }
    const size_t apart = variation->isotropic ? 1 : torus->channels;
    return sqrt(sum / (double)(apart * regtune_shape_size(torus->frame.shape)));
}
