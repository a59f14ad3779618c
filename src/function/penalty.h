/* The regularizer J, which a method minimises and a Bregman loss measures by. */
#ifndef REGTUNE_FUNCTION_PENALTY_H
#define REGTUNE_FUNCTION_PENALTY_H

#include "operator/operator.h"

typedef enum {
    PENALTY_QUADRATIC, /* ‖x − x₀‖², also for the methods that have no explicit penalty */
    PENALTY_L1,        /* ‖Gx‖₁ */
    PENALTY_GROUP,     /* the sum over groups of rows of ‖(Gx)_group‖₂ */
    PENALTY_LQ,        /* ‖Gx‖_q */
    PENALTY_ENTROPY,   /* Σ x log x − x */
} PenaltyKind;

typedef struct {
    PenaltyKind kind;
    Operator *transform; /* G; NULL is the identity */
    size_t rows;         /* entries of Gx */
    const size_t *group; /* for each row, a number under `groups` */
    size_t groups;
    double exponent; /* q */
} Penalty;

bool regtune_penalty_is_norm(const Penalty *penalty);

/* For a norm, J(x) given z = Gx. `work` has room for penalty->groups numbers. */
double regtune_penalty_norm(const Penalty *penalty, const double *z, double *work);

/* z = Gx. */
PetscErrorCode regtune_penalty_transform(const Penalty *penalty, const double *x, double *z);

/* The entropy's Bregman divergence, Σ x log(x / reference) − x + reference. */
double regtune_kullback_leibler(size_t size, const double *x, const double *reference);

#endif
