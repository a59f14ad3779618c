/* ½‖Ax − y‖² + λ|Gx|, and the shape of the algorithms that minimise it.
 *
 * Each of them keeps x, z and a subgradient u of λ|·| at z. Such a triple is optimal when the
 * gradient vanishes, Aᵀ(Ax − y) + Gᵀu = 0, and z = Gx. The two residuals are the certificate. */
#ifndef REGTUNE_SOLVER_COMPOSITE_CERTIFICATE_H
#define REGTUNE_SOLVER_COMPOSITE_CERTIFICATE_H

#include "function/ball.h"
#include "solver/composite/descent.h"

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
    double *misfit;      /* Ax − y */
    double *gradient;    /* Aᵀ(Ax − y) + Gᵀu */
    double *subgradient; /* Gᵀu */
    double value;
    double zero_threshold; /* entries of z under this cannot be told from zero */
} Composite;

typedef struct {
    /* ‖Aᵀ(Ax − y) + Gᵀu‖/‖Gᵀu‖. It acts on x like a relative change of λ, however small λ is. */
    double dual;

    /* The change of x that would close Gx − z, relative to the size of x's detail. */
    double primal;

    double both;
} Residuals;

struct Algorithm {
    PetscInt max_iterations; /* for one λ */
    PetscErrorCode (*create)(Arena *arena, Composite *composite, void **state);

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
extern const Algorithm regtune_admm;

PetscErrorCode regtune_composite_create(Arena *arena, const Task *task, Composite *composite);

/* Borrows y, and starts from x = 0. */
PetscErrorCode regtune_composite_begin(Composite *composite, const double *y);

/* Where the mean of x is left open, makes it zero, which is the choice of least norm. */
void regtune_composite_anchor(Composite *composite);

/* The residuals of x, z and u, given `transformed` = Gx. What rounding alone could cause counts as
 * within the tolerance. */
PetscErrorCode regtune_composite_certify(Composite *composite, const double *x,
                                         const double *transformed, const double *u,
                                         Residuals *residuals);

/* About the multiplications in one product. For a sparse operator, exactly. */
PetscErrorCode regtune_count_entries(const Operator *op, double *count);

/* The weight ρ at which AᵀA and ρGᵀG are of a size. */
double regtune_composite_parity(const Composite *composite);

double regtune_length(size_t size, const double *x);

#endif
