#include "solver/admm32/slopes.h"

#include "base/clones.h"
#include "base/pulse.h"

enum {
    ROWS_PER_PULSE = 256
};

/* The second order's ρ over the first's, for a ratio of one pixel: Ev is that much the smoother. */
static const float SECOND_RHO = 3;

static void fill_difference(const Torus *torus, Tap forward, float *spectrum)
{
    const size_t kept = torus->shape.extent[2] / 2 + 1;
    const size_t extent = forward.axis == 2 ? kept : torus->shape.extent[forward.axis];
    const size_t inner = forward.axis == 2   ? 1
                         : forward.axis == 1 ? kept
                                             : kept * torus->shape.extent[1];
    for (size_t at = 0; at < extent; at++) {
        const double angle = 2 * M_PI * (double)at / (double)torus->shape.extent[forward.axis];
        const float value[] = {(float)(forward.weight * (cos(angle) - 1)),
                               (float)(forward.weight * sin(angle))};
        for (size_t slab = at * inner; slab < torus->frequencies; slab += extent * inner) {
            for (size_t k = slab; k < slab + inner; k++) {
                memcpy(spectrum + 2 * k, value, sizeof value);
            }
        }
    }
}

PetscErrorCode regtune_slopes_create(Arena *arena, const Torus *torus, const Term *penalty,
                                     const float *symbol, Slopes *slopes)
{
    const Gradient *gradient = regtune_gradient_of(penalty->transform);
    const size_t components = (size_t)gradient->space.shape.axes;
    double gain;
    *slopes = (Slopes){.torus = torus, .symbol = symbol, .components = (int)components};
    slopes->count = regtune_generalised_stencils(gradient, &gain, slopes->stencil);
    slopes->ratio = (float)PetscClipInterval(penalty->ratio * gain, 1e-6, 1e6);
    for (size_t c = 0; c < components; c++) {
        ALLOCATE(arena, 2 * torus->frequencies, slopes->difference[c]);
        fill_difference(torus, slopes->stencil[c].tap[0], slopes->difference[c]);
    }
    ALLOCATE(arena, components * torus->size, slopes->field);
    ALLOCATE(arena, components * torus->size, slopes->gradient);
    ALLOCATE(arena, components * 2 * torus->frequencies, slopes->spectra);
    ALLOCATE(arena, 2 * torus->frequencies, slopes->before);
    ALLOCATE(arena, slopes->count * torus->size, slopes->multiplier);
    ALLOCATE(arena, (slopes->count * torus->channels + 2) * torus->frame.shape.extent[2],
             slopes->rows);
    return PETSC_SUCCESS;
}

void regtune_slopes_set_rho(Slopes *slopes, float rho)
{
    slopes->rho[0] = rho;
    slopes->rho[1] = SECOND_RHO * slopes->ratio * slopes->ratio * rho;
}

void regtune_slopes_reset(Slopes *slopes, const float *spectrum)
{
    const Torus *torus = slopes->torus;
    memset(slopes->multiplier, 0, slopes->count * torus->size * sizeof(float));
    memset(slopes->field, 0, (size_t)slopes->components * torus->size * sizeof(float));
    memset(slopes->before, 0, 2 * torus->frequencies * sizeof(float));
    regtune_slopes_follow(slopes, spectrum, 0);
}

/* One stencil's entries in one row of one channel. */
typedef struct {
    const Stencil *stencil;
    size_t count;
    size_t place;  /* of the first, on the torus */
    float *wanted; /* its row of work space */
    float *factor; /* that of its order */
    float *u;
} Run;

static Run run_of(const Slopes *slopes, size_t row, size_t entry)
{
    const Torus *torus = slopes->torus;
    const size_t *frame = torus->frame.shape.extent;
    const Stencil *stencil = &slopes->stencil[entry % slopes->count];
    const size_t first = stencil->first[2];
    const size_t place = regtune_torus_row(torus, &torus->frame, row) +
                         entry / slopes->count * torus->points + first;
    return (Run){
        .stencil = stencil,
        .count = regtune_stencil_has_row(stencil, row / frame[1], row % frame[1])
                     ? stencil->end[2] - first
                     : 0,
        .place = place,
        .wanted = slopes->rows + (2 + entry) * frame[2],
        .factor = slopes->rows + stencil->second * frame[2] + first,
        .u = slopes->multiplier + entry % slopes->count * torus->size + place,
    };
}

/* Where a tap meets x or v, or their gradients. */
static float *tapped(const Slopes *slopes, const Run *run, Tap tap, float *own, float *fields)
{
    float *array = tap.field ? fields + (size_t)(tap.field - 1) * slopes->torus->size : own;
    return array + ((ptrdiff_t)run->place + regtune_tap_offset(tap, slopes->torus->shape));
}

INLINE void add_scaled(size_t count, float weight, const float *from, float *to)
{
#pragma omp simd
    for (size_t i = 0; i < count; i++) {
        to[i] += weight * from[i];
    }
}

INLINE void aim(const Slopes *slopes, Run run, const float *x)
{
    memcpy(run.wanted, run.u, run.count * sizeof(float));
    for (int t = 0; run.count && t < run.stencil->taps; t++) {
        const Tap tap = run.stencil->tap[t];
        add_scaled(run.count, slopes->rho[run.stencil->second] * (float)tap.weight,
                   tapped(slopes, &run, tap, (float *)x, slopes->field), run.wanted);
    }
#pragma omp simd
    for (size_t i = 0; i < run.count; i++) {
        run.factor[i] += run.wanted[i] * run.wanted[i];
    }
}

INLINE void move(const Slopes *slopes, Run run, float relaxation, float *gradient)
{
#pragma omp simd
    for (size_t i = 0; i < run.count; i++) {
        const float step = run.factor[i] * run.wanted[i] - run.u[i];
        run.wanted[i] = run.u[i] + 2 * step;
        run.u[i] += relaxation * step;
    }
    for (int t = 0; run.count && t < run.stencil->taps; t++) {
        const Tap tap = run.stencil->tap[t];
        add_scaled(run.count, (float)tap.weight, run.wanted,
                   tapped(slopes, &run, tap, gradient, slopes->gradient));
    }
}

CLONED static void step_slopes_row(const Slopes *slopes, size_t row, const float *x, float lambda,
                                   float relaxation, float *gradient)
{
    const size_t width = slopes->torus->frame.shape.extent[2];
    const size_t entries = slopes->count * slopes->torus->channels;
    memset(slopes->rows, 0, 2 * width * sizeof(float));
    for (size_t entry = 0; entry < entries; entry++) {
        aim(slopes, run_of(slopes, row, entry), x);
    }
    for (size_t order = 0; order < 2; order++) {
        const float radius = order ? slopes->ratio * lambda : lambda;
        float *factor = slopes->rows + order * width;
#pragma omp simd
        for (size_t i = 0; i < width; i++) {
            const float length = sqrtf(factor[i]);
            factor[i] = radius / (length > radius ? length : radius);
        }
    }
    for (size_t entry = 0; entry < entries; entry++) {
        move(slopes, run_of(slopes, row, entry), relaxation, gradient);
    }
}

PetscErrorCode regtune_slopes_step(Slopes *slopes, const float *x, float lambda, float relaxation,
                                   float *gradient)
{
    const Torus *torus = slopes->torus;
    memset(slopes->gradient, 0, (size_t)slopes->components * torus->size * sizeof(float));
    for (size_t row = 0; row < torus->frame.shape.extent[0] * torus->frame.shape.extent[1]; row++) {
        step_slopes_row(slopes, row, x, lambda, relaxation, gradient);
        PetscCall(row % ROWS_PER_PULSE ? PETSC_SUCCESS : regtune_pulse());
    }

    /* A plan takes only arrays that are aligned like its own. */
    for (size_t c = 0; c < (size_t)slopes->components; c++) {
        float *own = slopes->gradient + c * torus->size;
        if (c > 0) {
            memcpy(slopes->gradient, own, torus->size * sizeof(float));
        }
        regtune_torus_transform(torus, slopes->gradient);
        memcpy(slopes->spectra + 2 * c * torus->frequencies, torus->spectrum,
               2 * torus->frequencies * sizeof(float));
    }
    return PETSC_SUCCESS;
}

CLONED static void add_share(const Slopes *slopes, const float *d, const float *g, float *sum)
{
    const float first = slopes->rho[0];
    const float second = slopes->rho[1];
    const float *symbol = slopes->symbol;
#pragma omp simd
    for (size_t k = 0; k < slopes->torus->frequencies; k++) {
        const float share = first / (first + second * symbol[k]);
        sum[2 * k] += share * (d[2 * k] * g[2 * k] + d[2 * k + 1] * g[2 * k + 1]);
        sum[2 * k + 1] += share * (d[2 * k] * g[2 * k + 1] - d[2 * k + 1] * g[2 * k]);
    }
}

void regtune_slopes_eliminate(Slopes *slopes, const float *spectrum)
{
    const Torus *torus = slopes->torus;
    memcpy(slopes->before, spectrum, 2 * torus->frequencies * sizeof(float));
    for (size_t c = 0; c < (size_t)slopes->components; c++) {
        add_share(slopes, slopes->difference[c], slopes->spectra + 2 * c * torus->frequencies,
                  torus->spectrum);
    }
}

CLONED static void find_change(const Slopes *slopes, const float *d, const float *g, const float *x,
                               float step)
{
    const float first = slopes->rho[0];
    const float second = slopes->rho[1];
    const float *symbol = slopes->symbol;
    const float *before = slopes->before;
    float *change = slopes->torus->spectrum;
#pragma omp simd
    for (size_t k = 0; k < slopes->torus->frequencies; k++) {
        const float inverse = 1 / (first + second * symbol[k]);
        const float re = first * (x[2 * k] - before[2 * k]);
        const float im = first * (x[2 * k + 1] - before[2 * k + 1]);
        change[2 * k] = inverse * (d[2 * k] * re - d[2 * k + 1] * im - step * g[2 * k]);
        change[2 * k + 1] = inverse * (d[2 * k] * im + d[2 * k + 1] * re - step * g[2 * k + 1]);
    }
}

void regtune_slopes_follow(Slopes *slopes, const float *spectrum, float relaxation)
{
    const Torus *torus = slopes->torus;
    for (size_t c = 0; c < (size_t)slopes->components; c++) {
        const float *gradient =
            relaxation > 0 ? slopes->spectra + 2 * c * torus->frequencies : slopes->before;
        find_change(slopes, slopes->difference[c], gradient, spectrum,
                    relaxation / (float)torus->points);
        regtune_torus_invert(torus, torus->signal);
        add_scaled(torus->size, 1, torus->signal, slopes->field + c * torus->size);
    }
}
