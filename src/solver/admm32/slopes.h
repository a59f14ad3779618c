/* The part of an iteration of admm32.c that generalises TV: the field v, and both multipliers. v is
 * eliminated from the metric by a Schur complement at each frequency. */
#ifndef REGTUNE_SOLVER_ADMM32_SLOPES_H
#define REGTUNE_SOLVER_ADMM32_SLOPES_H

#include "function/objective.h"
#include "operator/generalised_gradient.h"
#include "solver/admm32/torus.h"

typedef struct {
    const Torus *torus;
    const float *symbol; /* the eigenvalues of DᵀD */
    int components;
    size_t count;
    Stencil stencil[MAX_STENCILS];
    float ratio;          /* in pixels */
    float rho[2];         /* of each order */
    float *difference[3]; /* the spectrum of each component of D */
    float *field;         /* each component of v, on a torus of its own */
    float *gradient;      /* likewise */
    float *spectra;       /* of those gradients */
    float *before;        /* the spectrum of x, until it has moved */
    float *multiplier;    /* a torus for each stencil */
    float *rows;          /* work space */
} Slopes;

PetscErrorCode regtune_slopes_create(Arena *arena, const Torus *torus, const Term *penalty,
                                     const float *symbol, Slopes *slopes);

void regtune_slopes_set_rho(Slopes *slopes, float rho);

/* What the penalty adds to the metric of x at a frequency. */
static inline float regtune_slopes_metric(const Slopes *slopes, size_t k)
{
    const float second = slopes->rho[1] * slopes->symbol[k];
    return slopes->rho[0] * slopes->symbol[k] * second / (slopes->rho[0] + second);
}

/* Starts v as the smoothed gradient of the x with this spectrum. Overwrites the torus's. */
void regtune_slopes_reset(Slopes *slopes, const float *spectrum);

/* Like regtune_variation_step. */
PetscErrorCode regtune_slopes_step(Slopes *slopes, const float *x, float lambda, float relaxation,
                                   float *gradient);

/* Before x moves from `spectrum`: adds v's share to the gradient's transform in the torus. */
void regtune_slopes_eliminate(Slopes *slopes, const float *spectrum);

/* After it has moved to `spectrum`: moves v. Overwrites the torus's work space. */
void regtune_slopes_follow(Slopes *slopes, const float *spectrum, float relaxation);

#endif
