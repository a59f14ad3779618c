/* ½‖Ax − y‖² + λ|Gx|, and the shape of the algorithms that minimise it.
 *
 * Each of them keeps x, z and a subgradient u of λ|·| at z. Such a triple is optimal when the
 * forces balance, Aᵀ(Ax − y) + Gᵀu = 0, and z = Gx. The two residuals are the certificate. */
#ifndef REGTUNE_METHOD_GENERAL_OBJECTIVE_H
#define REGTUNE_METHOD_GENERAL_OBJECTIVE_H

#include "method/general/ball.h"
#include "method/method.h"

#include <petsctao.h>

typedef struct {
    Operator *forward;   /* A */
    Operator *transform; /* G, also when it is the identity */
    const Penalty *penalty;
    Shape shape;
    Ball ball;
    double tolerance;

    /* What A and G typically multiply a length by; positive. They carry the units. */
    double forward_gain;
    double transform_gain;

    const double *data;
    double *back;     /* Aᵀy */
    double roughness; /* the typical ‖Gx‖ of an x that fits the data */
    double lambda;

    double *x;
    double *z;
    double *misfit; /* Ax − y, after regtune_objective_gradient */
} Objective;

typedef struct {
    PetscInt max_iterations; /* for one λ */
    PetscErrorCode (*create)(Arena *arena, Objective *objective, void **state);

    /* Forgets all that came from earlier data. x and z are zero. */
    void (*reset)(void *state);

    /* Moves x and z to the minimiser for the current λ, which is `ratio` times the last one. */
    PetscErrorCode (*solve)(void *state, double ratio, Tao tao);
} Algorithm;

/* Accelerated proximal gradient, for G = I. */
extern const Algorithm regtune_proximal_gradient;

/* The alternating direction method of multipliers. */
extern const Algorithm regtune_splitting;

PetscErrorCode regtune_objective_create(Arena *arena, const Task *task, Objective *objective);

/* Borrows y, and starts from x = 0. */
PetscErrorCode regtune_objective_begin(Objective *objective, const double *y);

/* Aᵀ(Ax − y). */
PetscErrorCode regtune_objective_gradient(Objective *objective, double *gradient);

/* ½‖misfit‖² + ⟨u, z⟩, which is the objective's value. */
double regtune_objective_value(const Objective *objective, const double *u);

/* `imbalance` = ‖Aᵀ(Ax − y) + Gᵀu‖ relative to `force` = ‖Gᵀu‖. That ratio acts on x like a
 * relative change of λ, however small λ is. What rounding alone could cause counts as within
 * tolerance. */
double regtune_objective_imbalance(const Objective *objective, double imbalance, double force,
                                   const double *u);

/* `mismatch` = ‖Gx − z‖ relative to ‖z‖, likewise. */
double regtune_objective_mismatch(const Objective *objective, double mismatch);

double regtune_length(size_t size, const double *x);

#endif
