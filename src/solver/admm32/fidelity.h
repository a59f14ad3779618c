/* The data term's part of an iteration of admm32.c.
 *
 * Its answer to x is a quadratic model with a circulant Hessian: weight·C·x − right is the
 * gradient. That is exact for least squares with a periodic A. Otherwise the term has a multiplier
 * p, and C is no smaller than AᵀA. Spectra are over the torus's points. */
#ifndef REGTUNE_SOLVER_ADMM32_FIDELITY_H
#define REGTUNE_SOLVER_ADMM32_FIDELITY_H

#include "solver/admm32/torus.h"
#include "solver/solver.h"

typedef struct {
    Operator *op;
    const Torus *torus;
    Function term;
    Window seen; /* where the data lie on the torus, unless it is linearised */
    double gain;
    bool split;            /* it has a multiplier */
    bool linearised;       /* A is known only by its products */
    const float *majorant; /* C's eigenvalues */
    bool sharp;            /* no frequency has under half the power of another */
    float *response;       /* the spectrum of a kernel; NULL for the identity, or if linearised */
    double *constant;      /* A·1 / gain */
    double *domain;
    double *range;

    /* Of the sample. Inside, x is (x − level)/unit, and the term is times `scale`. */
    bool inpaints; /* A is no blur, and some entries have no weight */
    double level;
    double unit;
    double scale;
    float background;
    size_t entries; /* of the next three: the torus's, or if linearised, the data's */
    float *data;
    float *weight;
    float *multiplier;
    float *back; /* the spectrum of Aᵀy, with what is not seen of y filled in */

    float *right;
    float *work;
} Fidelity;

/* The periodic convolution that A is, or is a part of; or NULL. It fixes the torus's shape. */
Operator *regtune_fidelity_convolution(Operator *op);

PetscErrorCode regtune_fidelity_create(Arena *arena, const Task *task, const Torus *torus,
                                       Fidelity *fidelity);

/* With `centred`, x may be taken less its mean level. */
PetscErrorCode regtune_fidelity_load(Fidelity *fidelity, const double *y, bool centred);

void regtune_fidelity_reset(Fidelity *fidelity);

/* For a split term. With p̃ the proximal point of its conjugate at p + ρAx: moves p by `relaxation`
 * times p̃ − p, and sets `right` to weight·C·x − Aᵀ(2p̃ − p). For the identity it adds 2p̃ − p to
 * `gradient` instead, and says so by returning no `*right`. */
PetscErrorCode regtune_fidelity_step(Fidelity *fidelity, const float *x, const float *spectrum,
                                     float rho, float weight, float relaxation, float *gradient,
                                     const float **right);

#endif
