/* The paper's guarantees, in their corrected form. See docs/trust.md. */
#ifndef REGTUNE_CHOICE_BOUNDS_H
#define REGTUNE_CHOICE_BOUNDS_H

#include "loss/loss.h"

/* Learning from `samples` pairs on a grid of `points`, with a loss of at most `loss_bound`. Each
 * bound on L(λ̂) fails with probability at most `eta`. */
typedef struct {
    double loss_bound;
    size_t samples;
    size_t points;
    double eta;
} Sampling;

double regtune_computable_bound(Sampling sampling, double empirical_risk);
double regtune_lemma_bound(Sampling sampling, double best_risk);
double regtune_hoeffding_bound(Sampling sampling, double best_risk);

/* What is known of the truths; NaN where it is not. */
typedef struct {
    double smoothness;   /* s */
    double source_norm;  /* β */
    double nonlinearity; /* C₀ */
} Source;

/* All three settings of the theory bound the expected risk by
 * U(λ) = noise·τ²/λ + cross·τ + bias·λ^(2α). */
typedef struct {
    bool known; /* whether the three coefficients are */
    double noise;
    double cross;
    double bias;
    double alpha; /* NaN where the theory says nothing */
} Theory;

PetscErrorCode regtune_theory_create(const Task *task, const Loss *loss, Source source,
                                     Theory *theory);

/* U(λ), for noise whose norm is τ. */
double regtune_theory_bound(const Theory *theory, double tau, double lambda);

/* The λ that minimises U. It grows as τ to the power regtune_theory_exponent. */
double regtune_theory_lambda(const Theory *theory, double tau);
double regtune_theory_exponent(const Theory *theory);

/* Theorem 1's bound on L(λ̂). NaN unless the grid spans the λ that minimises U. */
double regtune_theorem_bound(const Theory *theory, double tau, Grid grid, Sampling sampling);

#endif
