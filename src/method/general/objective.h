/* ½‖Ax − y‖² + λ|Gx|, and the shape of the algorithms that minimise it.
 *
 * Each of them keeps x, z and a subgradient u of λ|·| at z. Such a triple is optimal when the
 * forces balance, Aᵀ(Ax − y) + Gᵀu = 0, and z = Gx. The two residuals are the certificate. */
#ifndef REGTUNE_METHOD_GENERAL_OBJECTIVE_H
#define REGTUNE_METHOD_GENERAL_OBJECTIVE_H

#include "method/general/ball.h"
#include "method/general/general.h"

#include <petsctao.h>

typedef struct {
    Operator *forward;   /* A */
    Operator *transform; /* G, also when it is the identity */
    const Penalty *penalty;
    Shape shape;
    Ball ball;
    double tolerance; /* for Residuals.both */

    /* What A and G typically multiply a length by; positive. They carry the units. */
    double forward_gain;
    double transform_gain;
    double *strength; /* of each of A's columns, against the longest; 1 where that is not known */

    bool floating; /* neither A nor G sees a constant, as with TV and a kernel that sums to zero */

    const double *data;
    double *back;     /* Aᵀy */
    double roughness; /* the typical size of the part of x that G sees */
    double lambda;

    double *x;
    double *z;

    /* From the last certificate. */
    double *misfit;   /* Ax − y */
    double *gradient; /* Aᵀ(Ax − y) + Gᵀu */
    double *force;    /* Gᵀu */
    double value;
    double blur; /* entries of z under this cannot be told from zero */
} Objective;

typedef struct {
    /* ‖Aᵀ(Ax − y) + Gᵀu‖/‖Gᵀu‖. It acts on x like a relative change of λ, however small λ is. */
    double imbalance;

    /* The change of x that would close Gx − z, relative to the size of x's detail. */
    double mismatch;

    double both;
} Residuals;

struct Algorithm {
    PetscInt max_iterations; /* for one λ */
    PetscErrorCode (*create)(Arena *arena, Objective *objective, void **state);

    /* Forgets all that came from earlier data. x and z are zero. */
    void (*reset)(void *state);

    /* Moves x and z to the minimiser for the current λ, whose u should be about `ratio` times the
     * last one's. */
    PetscErrorCode (*solve)(void *state, double ratio, Tao tao);
};

/* Accelerated proximal gradient on a working set, for G = I. */
extern const Algorithm regtune_proximal_gradient;

/* A semismooth Newton method, for problems whose Hessian can be factored. */
extern const Algorithm regtune_newton;

/* The alternating direction method of multipliers. */
extern const Algorithm regtune_splitting;

PetscErrorCode regtune_objective_create(Arena *arena, const Task *task, Objective *objective);

/* Borrows y, and starts from x = 0. */
PetscErrorCode regtune_objective_begin(Objective *objective, const double *y);

/* Where the mean of x is left open, makes it zero, which is the choice of least norm. */
void regtune_objective_anchor(Objective *objective);

/* The residuals of x, z and u, given `image` = Gx. What rounding alone could cause counts as within
 * the tolerance. */
PetscErrorCode regtune_objective_certify(Objective *objective, const double *x, const double *image,
                                         const double *u, Residuals *residuals);

/* About the multiplications in one product. For a sparse operator, exactly. */
PetscErrorCode regtune_count_entries(const Operator *op, double *count);

/* The weight ρ at which AᵀA and ρGᵀG are of a size. */
double regtune_objective_parity(const Objective *objective);

double regtune_length(size_t size, const double *x);

#endif
