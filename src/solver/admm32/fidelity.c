#include "solver/admm32/fidelity.h"

#include "base/blas.h"
#include "base/clones.h"
#include "base/vector.h"
#include "operator/blur.h"
#include "solver/admm32/majorant.h"

Operator *regtune_fidelity_convolution(Operator *op)
{
    const Blur *blur = regtune_blur_of(op);
    return blur ? blur->periodic : regtune_convolution_of(op) ? op : NULL;
}

static PetscErrorCode take_response(Arena *arena, Fidelity *fidelity)
{
    const Operator *periodic = regtune_fidelity_convolution(fidelity->op);
    const Convolution *convolution = periodic ? regtune_convolution_of(periodic) : NULL;
    const size_t frequencies = fidelity->torus->frequencies;
    float *power;
    float least = INFINITY;
    float most = 0;
    ALLOCATE(arena, frequencies, power);
    fidelity->majorant = power;
    if (convolution) {
        ALLOCATE(arena, 2 * frequencies, fidelity->response);
    }
    for (size_t k = 0; k < frequencies; k++) {
        const fftw_complex response = convolution ? convolution->response[k] / fidelity->gain : 1;
        power[k] = (float)(PetscSqr(creal(response)) + PetscSqr(cimag(response)));
        if (convolution) {
            fidelity->response[2 * k] = (float)creal(response);
            fidelity->response[2 * k + 1] = (float)cimag(response);
        }
        least = fminf(least, power[k]);
        most = fmaxf(most, power[k]);
    }
    fidelity->sharp = 2 * least >= most;
    return PETSC_SUCCESS;
}

PetscErrorCode regtune_fidelity_create(Arena *arena, const Task *task, const Torus *torus,
                                       Fidelity *fidelity)
{
    Operator *op = task->model->linear;
    const Blur *blur = regtune_blur_of(op);
    const bool linearised = !op->type->identity && !regtune_fidelity_convolution(op);
    *fidelity = (Fidelity){
        .op = op,
        .torus = torus,
        .term = task->objective.term[DATA_TERM].f,
        .seen = blur ? regtune_torus_window(blur->seen) : torus->frame,
        .split = linearised || blur || !regtune_is_least_squares(&task->objective),
        .linearised = linearised,
        .entries = linearised ? op->rows : torus->size,
    };
    PetscCall(regtune_operator_gain(op, &fidelity->gain));
    PetscCall(linearised ? PETSC_SUCCESS : take_response(arena, fidelity));
    ALLOCATE(arena, op->rows, fidelity->constant);
    ALLOCATE(arena, op->columns, fidelity->domain);
    ALLOCATE(arena, op->rows, fidelity->range);
    ALLOCATE(arena, fidelity->entries, fidelity->data);
    ALLOCATE(arena, fidelity->entries, fidelity->weight);
    ALLOCATE(arena, fidelity->entries, fidelity->multiplier);
    ALLOCATE(arena, PetscMax(fidelity->entries, torus->size), fidelity->work);
    ALLOCATE(arena, 2 * torus->frequencies, fidelity->back);
    ALLOCATE(arena, 2 * torus->frequencies, fidelity->right);
    for (size_t j = 0; j < op->columns; j++) {
        fidelity->domain[j] = 1 / fidelity->gain;
    }
    return regtune_operator_apply(op, fidelity->domain, fidelity->constant);
}

/* to = the response, or with a `sign` of −1 its conjugate, times `factor` and `from`. */
CLONED static void filter(size_t frequencies, const float *response, float factor, float sign,
                          const float *from, float *to)
{
#pragma omp simd
    for (size_t k = 0; k < frequencies; k++) {
        const float re = factor * response[2 * k];
        const float im = factor * sign * response[2 * k + 1];
        const float real = from[2 * k];
        const float imaginary = from[2 * k + 1];
        to[2 * k] = re * real - im * imaginary;
        to[2 * k + 1] = re * imaginary + im * real;
    }
}

/* Stores factor · values, which are shaped like the data. */
static void place(const Fidelity *fidelity, const double *values, double factor, float *stored)
{
    if (!fidelity->linearised) {
        regtune_torus_place(fidelity->torus, &fidelity->seen, values, factor, stored);
    }
    for (size_t i = 0; i < fidelity->entries && fidelity->linearised; i++) {
        stored[i] = (float)(factor * values[i]);
    }
}

/* Leaves the spectrum of Aᵀ·range in the torus. */
static PetscErrorCode project_back(Fidelity *fidelity)
{
    const Torus *torus = fidelity->torus;
    PetscCall(regtune_operator_adjoint(fidelity->op, fidelity->range, fidelity->domain));
    regtune_torus_place(torus, &torus->frame, fidelity->domain,
                        1 / (fidelity->gain * (double)torus->points), fidelity->work);
    regtune_torus_transform(torus, fidelity->work);
    return PETSC_SUCCESS;
}

/* The term gets a curvature of about 1. For counts, that takes their mean as a further weight. */
static void weigh(Fidelity *fidelity, const double *y)
{
    Function *term = &fidelity->term;
    const double size = fidelity->gain * fidelity->unit;
    term->data = y;
    fidelity->scale = 1 / (term->type->curvature(term) * size * size);
    fidelity->inpaints = fidelity->sharp && fidelity->seen.stride > 1;
    for (size_t i = 0; i < term->size; i++) {
        fidelity->range[i] = term->weight ? term->weight[i] : 1;
        fidelity->inpaints |= fidelity->sharp && fidelity->range[i] == 0;
    }
    place(fidelity, fidelity->range,
          fidelity->scale * size * (term->type == &regtune_poisson ? 1 : size), fidelity->weight);
    fidelity->background = (float)(term->background / size);
}

PetscErrorCode regtune_fidelity_load(Fidelity *fidelity, const double *y, bool centred)
{
    const Torus *torus = fidelity->torus;
    const size_t rows = fidelity->op->rows;
    const double columns = (double)fidelity->op->columns;

    /* It takes long to measure, so it has waited for a time with pulses. */
    PetscCall(fidelity->majorant ? PETSC_SUCCESS
                                 : regtune_majorant(fidelity->op, torus, &fidelity->majorant));

    const double response = regtune_dot(rows, fidelity->constant, fidelity->constant);
    const double mean =
        response > 1e-6 * columns ? regtune_dot(rows, fidelity->constant, y) / response : 0;
    regtune_axpby(rows, 1, y, 0, fidelity->range);
    cblas_daxpy((int)rows, -mean, fidelity->constant, 1, fidelity->range, 1);
    const double spread = cblas_dnrm2((int)rows, fidelity->range, 1) / sqrt(columns);
    centred &= fidelity->term.type == &regtune_quadratic;
    if (!centred) {
        memcpy(fidelity->range, y, rows * sizeof *y);
    }
    fidelity->level = centred ? mean / fidelity->gain : 0;
    fidelity->unit = regtune_unit(fmax(spread, centred ? 0 : 1e-3 * fabs(mean)) / fidelity->gain);
    cblas_dscal((int)rows, 1 / (fidelity->gain * fidelity->unit), fidelity->range, 1);

    place(fidelity, fidelity->range, 1, fidelity->data);
    if (fidelity->response) {
        regtune_torus_bridge(torus, &fidelity->seen, fidelity->data);
        regtune_torus_transform(torus, fidelity->data);
        filter(torus->frequencies, fidelity->response, 1 / (float)torus->points, -1,
               torus->spectrum, torus->spectrum);
    } else {
        PetscCall(project_back(fidelity));
    }
    memcpy(fidelity->back, torus->spectrum, 2 * torus->frequencies * sizeof(float));
    weigh(fidelity, y);
    return PETSC_SUCCESS;
}

void regtune_fidelity_reset(Fidelity *fidelity)
{
    memset(fidelity->multiplier, 0, fidelity->split ? fidelity->entries * sizeof(float) : 0);
}

/* From z = Ax to 2p̃ − p, in `ahead`, or added to it. The two may be one array. */
INLINE void step_entries(const Fidelity *fidelity, bool counts, bool adds, float rho,
                         float relaxation, const float *z, float *ahead)
{
    const float *y = fidelity->data;
    const float *w = fidelity->weight;
    const float b = fidelity->background;
    float *p = fidelity->multiplier;
#pragma omp simd
    for (size_t i = 0; i < fidelity->entries; i++) {
        const float v = p[i] + rho * (z[i] + (counts ? b : -y[i]));
        const float count = y[i] + b > 0 ? y[i] + b : 0;
        const float root = sqrtf((v - w[i]) * (v - w[i]) + 4 * rho * w[i] * count);
        const float next =
            counts ? (w[i] > 0 ? (w[i] + v - root) / 2 : 0) : w[i] * v / (w[i] + rho);
        const float move = next - p[i];
        ahead[i] = (adds ? ahead[i] : 0) + next + move;
        p[i] += relaxation * move;
    }
}

CLONED static void step_multiplier(const Fidelity *fidelity, float rho, float relaxation,
                                   const float *z, float *ahead)
{
    if (fidelity->term.type == &regtune_poisson) {
        z == ahead ? step_entries(fidelity, true, false, rho, relaxation, z, ahead)
                   : step_entries(fidelity, true, true, rho, relaxation, z, ahead);
    } else {
        z == ahead ? step_entries(fidelity, false, false, rho, relaxation, z, ahead)
                   : step_entries(fidelity, false, true, rho, relaxation, z, ahead);
    }
}

CLONED static void find_right(const Fidelity *fidelity, float weight, const float *x)
{
    const float *gradient = fidelity->torus->spectrum;
    const float *majorant = fidelity->majorant;
    float *right = fidelity->right;
#pragma omp simd
    for (size_t k = 0; k < fidelity->torus->frequencies; k++) {
        right[2 * k] = weight * majorant[k] * x[2 * k] - gradient[2 * k];
        right[2 * k + 1] = weight * majorant[k] * x[2 * k + 1] - gradient[2 * k + 1];
    }
}

static PetscErrorCode step_by_products(Fidelity *fidelity, const float *spectrum, float rho,
                                       float relaxation)
{
    const Torus *torus = fidelity->torus;
    memcpy(torus->spectrum, spectrum, 2 * torus->frequencies * sizeof(float));
    regtune_torus_invert(torus, fidelity->work);
    regtune_torus_extract(torus, fidelity->work, 1 / fidelity->gain, 0, fidelity->domain);
    PetscCall(regtune_operator_apply(fidelity->op, fidelity->domain, fidelity->range));
    place(fidelity, fidelity->range, 1, fidelity->work);
    step_multiplier(fidelity, rho, relaxation, fidelity->work, fidelity->work);
    for (size_t i = 0; i < fidelity->entries; i++) {
        fidelity->range[i] = fidelity->work[i];
    }
    return project_back(fidelity);
}

PetscErrorCode regtune_fidelity_step(Fidelity *fidelity, const float *x, const float *spectrum,
                                     float rho, float weight, float relaxation, float *gradient,
                                     const float **right)
{
    const Torus *torus = fidelity->torus;
    *right = NULL;
    if (fidelity->linearised) {
        PetscCall(step_by_products(fidelity, spectrum, rho, relaxation));
    } else if (fidelity->response) {
        filter(torus->frequencies, fidelity->response, 1, 1, spectrum, torus->spectrum);
        regtune_torus_invert(torus, fidelity->work);
        step_multiplier(fidelity, rho, relaxation, fidelity->work, fidelity->work);
        regtune_torus_transform(torus, fidelity->work);
        filter(torus->frequencies, fidelity->response, 1 / (float)torus->points, -1,
               torus->spectrum, torus->spectrum);
    } else {
        step_multiplier(fidelity, rho, relaxation, x, gradient);
        return PETSC_SUCCESS;
    }
    find_right(fidelity, weight, spectrum);
    *right = fidelity->right;
    return PETSC_SUCCESS;
}
