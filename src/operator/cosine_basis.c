/* With a reflecting boundary, the DCT-II diagonalises any symmetric kernel (Ng, Chan and Tang, SIAM
 * J. Sci. Comput. 21, 1999). U differs from V by the eigenvalues' signs. */
#include "base/vector.h"
#include "operator/basis.h"
#include "operator/blur.h"
#include "operator/gradient.h"

#include <float.h>

typedef struct {
    const Basis *cosines;
    double *eigenvalue;
} Diagonal;

static void analyse_truth(const Basis *basis, size_t count, const double *x, double *coefficients)
{
    const Diagonal *diagonal = basis->state;
    diagonal->cosines->analyse_truth(diagonal->cosines, count, x, coefficients);
}

static void analyse_data(const Basis *basis, size_t count, const double *y, double *coefficients)
{
    const Diagonal *diagonal = basis->state;
    analyse_truth(basis, count, y, coefficients);
    for (double *c = coefficients; c < coefficients + count * basis->size; c += basis->size) {
        for (size_t i = 0; i < basis->size; i++) {
            c[i] *= copysign(1, diagonal->eigenvalue[i]);
        }
    }
}

static void synthesise(const Basis *basis, size_t count, const double *coefficients, double *x)
{
    const Diagonal *diagonal = basis->state;
    diagonal->cosines->synthesise(diagonal->cosines, count, coefficients, x);
}

/* The sum of all the eigenvectors shows every eigenvalue in one product. */
PetscErrorCode regtune_cosine_basis(Operator *op, Basis *basis)
{
    const size_t size = op->columns;
    Diagonal *diagonal;
    Operator *gradient;
    double *singular;
    ALLOCATE(op->arena, 1, diagonal);
    ALLOCATE(op->arena, size, diagonal->eigenvalue);
    ALLOCATE(op->arena, size, singular);
    PetscCall(regtune_operator_gradient(op->arena, op->domain, 1, NULL, &gradient));
    PetscCall(regtune_gradient_basis(gradient, &diagonal->cosines));
    *basis = (Basis){size, singular, NULL, op, diagonal, analyse_data, analyse_truth, synthesise};

    for (size_t i = 0; i < size; i++) {
        singular[i] = 1;
    }
    synthesise(basis, 1, singular, diagonal->eigenvalue);
    PetscCall(regtune_operator_apply(op, diagonal->eigenvalue, singular));
    analyse_truth(basis, 1, singular, diagonal->eigenvalue);
    op->norm = regtune_max_norm(size, diagonal->eigenvalue);
    for (size_t i = 0; i < size; i++) {
        const double magnitude = fabs(diagonal->eigenvalue[i]);
        singular[i] = magnitude > 16 * DBL_EPSILON * op->norm ? magnitude : 0;
    }
    return PETSC_SUCCESS;
}
