/* Spectral filters: x_λ = Σ f(s) (uᵀy / s) v over the operator's singular triples. */
#ifndef REGTUNE_SOLVER_FILTER_H
#define REGTUNE_SOLVER_FILTER_H

#include "solver/solver.h"

/* f and 1 − f, each to its own relative accuracy. */
typedef struct {
    double kept;
    double lost;
} Factor;

/* One step x ← x + momentum·d + weight·γAᵀ(y − A(x + lookahead·d)), where d is the step before and
 * γ = step/‖A‖². */
typedef struct {
    double momentum;
    double weight;
    double lookahead;
} Step;

/* The constants of the a priori bound C₁²τ²/λ + C₂²β²λ^(2α). */
typedef struct {
    double noise; /* C₁ */
    double bias;  /* C₂ */
} FilterConstants;

/* A filter has a closed form, a recurrence, or both. */
struct Filter {
    /* From (s², λ); or from (γs², k) if there is a recurrence too. */
    Factor (*factor)(double squared, double parameter);

    /* Step number k, from 1. */
    Step (*step)(const MethodOptions *options, double k);
    double default_step;
    double largest_step; /* beyond it the iteration diverges */

    double qualification; /* 0 where options->nu gives it */

    /* Optional. For smoothness α up to the qualification; `rate` is an iteration's γ. */
    FilterConstants (*constants)(double alpha, double rate);
};

extern const Solver regtune_spectral_solver;
extern const Solver regtune_recurrence_solver;
extern const Solver regtune_krylov_solver;
extern const Solver regtune_cgls_solver;

/* The solvers of a filter that has a recurrence. */
extern const Solver *const regtune_iteration_solvers[];

/* γ, for an operator of the given norm. Refuses a step at which the iteration diverges. */
PetscErrorCode regtune_filter_rate(const Task *task, double norm, double *rate);

#endif
