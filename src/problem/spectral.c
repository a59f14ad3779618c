/* A Gaussian matrix of norm 1, and truths x = (AᵀA)ˢz with z uniform in the unit ball. */
#include "problem/problem.h"

#include "base/blas.h"
#include "base/vector.h"
#include "operator/basis.h"

enum {
    DEFAULT_SIZE = 70,
    LARGEST_SIZE = 10000
};

typedef struct {
    const Basis *basis;
    double *damping; /* s^(2·smoothness) for each singular value s */
} Source;

/* The ball looks the same in every basis, so z is drawn in that of the singular vectors. */
static PetscErrorCode draw(void *state, Random *random, double *coefficients)
{
    const Source *source = state;
    const size_t size = source->basis->size;
    regtune_normals(random, size, coefficients);
    const double length = pow(regtune_uniform(random), 1 / (double)size);
    const double scale = length / sqrt(regtune_dot(size, coefficients, coefficients));
    for (size_t i = 0; i < size; i++) {
        coefficients[i] *= scale * source->damping[i];
    }
    return PETSC_SUCCESS;
}

static PetscErrorCode create_operator(Arena *arena, uint64_t seed, size_t size, Operator **op)
{
    double *entries;
    ALLOCATE(arena, size * size, entries);
    Random random = regtune_random(seed, STREAM_OPERATOR, 0, 0);
    regtune_normals(&random, size * size, entries);

    double norm;
    PetscCall(regtune_operator_dense(arena, size, size, entries, op));
    PetscCall(regtune_operator_norm(*op, &norm));
    cblas_dscal((int)(size * size), 1 / norm, entries, 1);
    return regtune_operator_dense(arena, size, size, entries, op);
}

static PetscErrorCode create(Arena *arena, const ProblemOptions *options, Instance *instance)
{
    const size_t size = options->size ? options->size : DEFAULT_SIZE;
    REQUIRE(size <= LARGEST_SIZE,
            "--size %zu is too large for the dense problem spectral; give at "
            "most %d",
            size, LARGEST_SIZE);
    Operator *op;
    PetscCall(create_operator(arena, options->seed, size, &op));

    Source *source;
    ALLOCATE(arena, 1, source);
    ALLOCATE(arena, size, source->damping);
    PetscCall(regtune_operator_basis(op, &source->basis));
    for (size_t i = 0; i < size; i++) {
        source->damping[i] = pow(source->basis->singular[i], 2 * options->smoothness);
    }

    *instance = (Instance){
        .model = regtune_model_linear(op, (Shape){1, {size}}),
        .draw = draw,
        .state = source,
        .basis = source->basis,

        .source_norm = 1,
    };
    return PETSC_SUCCESS;
}

const Problem regtune_spectral = {
    .id = {"spectral", "a 70×70 Gaussian matrix and smooth truths"},
    .method = "tikhonov",
    .loss = "truncated",
    .create = create,
};
