/* The penalty's part of an iteration of admm32.c: all that touches its multiplier. */
#ifndef REGTUNE_SOLVER_ADMM32_VARIATION_H
#define REGTUNE_SOLVER_ADMM32_VARIATION_H

#include "solver/admm32/torus.h"

typedef struct {
    const Torus *torus;
    bool isotropic;
    float *multiplier; /* for each row of the frame, a row for each axis */
    float *symbol;     /* the eigenvalues of DᵀD, had it wrapped around the torus */
    float *rows;       /* work space */
} Variation;

PetscErrorCode regtune_variation_create(Arena *arena, const Torus *torus, bool isotropic,
                                        Variation *variation);

void regtune_variation_reset(Variation *variation);

/* With ũ the projection of u + ρDx on the ball of radius λ: adds Dᵀ(2ũ − u) to `gradient`, and
 * moves u by `relaxation` times ũ − u. */
PetscErrorCode regtune_variation_step(Variation *variation, const float *x, float lambda, float rho,
                                      float relaxation, float *gradient);

/* The root mean square of the length of a pixel's differences. */
double regtune_variation_roughness(const Variation *variation, const float *x);

#endif
