/* An operator's singular value decomposition A = U diag(s) Vᵀ, known by its action. */
#ifndef REGTUNE_OPERATOR_BASIS_H
#define REGTUNE_OPERATOR_BASIS_H

#include "operator/operator.h"

/* Each function takes `count` vectors, stored one after another. */
struct Basis {
    size_t size;            /* components */
    const double *singular; /* in no order; those at rounding level are exactly 0 */
    const double *share;    /* how much of a dimension each component is; NULL for all 1 */
    Operator *op;
    const void *state;

    /* Uᵀy. */
    void (*analyse_data)(const Basis *basis, size_t count, const double *y, double *coefficients);

    /* Vᵀx. */
    void (*analyse_truth)(const Basis *basis, size_t count, const double *x, double *coefficients);

    /* V c. */
    void (*synthesise)(const Basis *basis, size_t count, const double *coefficients, double *x);
};

/* By the type's own transform, or else by a dense SVD. The operator keeps
 * it. */
PetscErrorCode regtune_operator_basis(Operator *op, const Basis **basis);

#endif
