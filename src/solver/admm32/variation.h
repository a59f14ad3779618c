/* The penalty's part of an iteration of admm32.c: all that touches its multiplier. */
#ifndef REGTUNE_SOLVER_ADMM32_VARIATION_H
#define REGTUNE_SOLVER_ADMM32_VARIATION_H

#include "function/objective.h"
#include "solver/admm32/torus.h"

typedef struct {
    const Torus *torus;
    bool quadratic;
    bool isotropic;
    int order;         /* of the differences; at 0, G is the identity */
    int components;    /* of Gx at a pixel */
    int axis[3];       /* of the torus, for each component */
    float weight[3];   /* likewise, over the largest */
    double gain;       /* that largest weight */
    float *multiplier; /* for each row of the frame, a row for each channel and component */
    float *symbol;     /* the eigenvalues of GᵀG, had it wrapped around the torus */
    float *rows;       /* work space */
} Variation;

/* Whether it is Tikhonov's penalty or a TV, on differences or on x itself. */
bool regtune_variation_fits(const Term *penalty);

PetscErrorCode regtune_variation_create(Arena *arena, const Torus *torus, const Term *penalty,
                                        Variation *variation);

void regtune_variation_reset(Variation *variation);

/* With ũ the proximal point of (λf)* at u + ρGx: adds Gᵀ(2ũ − u) to `gradient`, and moves u by
 * `relaxation` times ũ − u. */
PetscErrorCode regtune_variation_step(Variation *variation, const float *x, float lambda, float rho,
                                      float relaxation, float *gradient);

/* The root mean square of the length of Gx at a pixel. */
double regtune_variation_roughness(const Variation *variation, const float *x);

#endif
