/* Recover c ≥ 0 from u in −u″ + cu = f on (0, 1), with f = 100 and u = 1 at both ends.
 *
 * x is c/100 at the interior points of a uniform mesh, and the data are u there. The prior x₀ = 1
 * gives u = 1, where the derivative's norm is 0.91. The solves are for u − 1, which is small. */
#include "problem/problem.h"

#include "base/blas.h"

#include <petscksp.h>

enum {
    DEFAULT_SIZE = 64,
    MAX_SIZE = 100000,
    MODES = 16,
};

static const double SOURCE = 100;

typedef struct {
    size_t size;
    double stiffness; /* 1/(100h²): the equation is divided by f */
    Mat matrix;
    KSP solver;
    double *right_side;
    double *solution;
    Vec right_side_vector;
    Vec solution_vector;
    double *u; /* at the latest x */
} Equation;

/* Solves with the current matrix, which is symmetric, from right_side into solution. */
static PetscErrorCode solve(Equation *equation)
{
    return KSPSolve(equation->solver, equation->right_side_vector, equation->solution_vector);
}

static PetscErrorCode apply(void *context, const double *x, double *y)
{
    Equation *equation = context;
    double *entries;
    PetscCall(MatSeqAIJGetArray(equation->matrix, &entries));
    for (size_t i = 0; i < equation->size; i++) {
        entries[3 * i] = 2 * equation->stiffness + x[i]; /* the first row has two entries */
        equation->right_side[i] = 1 - x[i];
    }
    PetscCall(MatSeqAIJRestoreArray(equation->matrix, &entries));
    PetscCall(MatAssemblyBegin(equation->matrix, MAT_FINAL_ASSEMBLY));
    PetscCall(MatAssemblyEnd(equation->matrix, MAT_FINAL_ASSEMBLY));

    PetscCall(solve(equation));
    for (size_t i = 0; i < equation->size; i++) {
        equation->u[i] = 1 + equation->solution[i];
        y[i] = equation->u[i];
    }
    return PETSC_SUCCESS;
}

/* A change h of x changes u by −K⁻¹(u·h), K being the matrix. */
static PetscErrorCode adjoint(void *context, const double *x, const double *w, double *gradient)
{
    (void)x;
    Equation *equation = context;
    memcpy(equation->right_side, w, equation->size * sizeof *w);
    PetscCall(solve(equation));
    for (size_t i = 0; i < equation->size; i++) {
        gradient[i] = -equation->u[i] * equation->solution[i];
    }
    return PETSC_SUCCESS;
}

static PetscErrorCode create_matrix(Arena *arena, Equation *equation)
{
    const PetscInt n = (PetscInt)equation->size;
    PetscCall(MatCreateSeqAIJ(PETSC_COMM_SELF, n, n, PetscMin(n, 3), NULL, &equation->matrix));
    PetscCall(regtune_own(arena, equation->matrix));
    for (PetscInt i = 0; i < n; i++) {
        /* PETSc skips the negative indices. */
        const PetscInt columns[] = {i - 1, i, i + 1 < n ? i + 1 : -1};
        const double row[] = {-equation->stiffness, 2 * equation->stiffness, -equation->stiffness};
        PetscCall(MatSetValues(equation->matrix, 1, &i, 3, columns, row, INSERT_VALUES));
    }
    PetscCall(MatAssemblyBegin(equation->matrix, MAT_FINAL_ASSEMBLY));
    return MatAssemblyEnd(equation->matrix, MAT_FINAL_ASSEMBLY);
}

static PetscErrorCode create_solver(Arena *arena, Equation *equation)
{
    PC factor;
    PetscCall(KSPCreate(PETSC_COMM_SELF, &equation->solver));
    PetscCall(regtune_own(arena, equation->solver));
    PetscCall(KSPSetOperators(equation->solver, equation->matrix, equation->matrix));
    PetscCall(KSPSetType(equation->solver, KSPPREONLY));
    PetscCall(KSPGetPC(equation->solver, &factor));
    PetscCall(PCSetType(factor, PCLU));
    return PCFactorSetMatOrderingType(factor, MATORDERINGNATURAL);
}

static PetscErrorCode create_array(Arena *arena, size_t size, double **values, Vec *vector)
{
    ALLOCATE(arena, size, *values);
    PetscCall(VecCreateSeqWithArray(PETSC_COMM_SELF, 1, (PetscInt)size, *values, vector));
    return regtune_own(arena, *vector);
}

/* Sines with normal weights that fall as 1/k², scaled to a distance from x₀ between ½ and 1. */
static PetscErrorCode draw(void *state, Random *random, double *truth)
{
    const size_t size = ((const Equation *)state)->size;
    double weight[MODES];
    regtune_normals(random, MODES, weight);
    for (size_t i = 0; i < size; i++) {
        const double angle = M_PI * (double)(i + 1) / (double)(size + 1);
        truth[i] = 0;
        for (int k = 1; k <= MODES; k++) {
            truth[i] += weight[k - 1] * sin(k * angle) / (k * k);
        }
    }

    const double scale = (1 + regtune_uniform(random)) / 2 / cblas_dnrm2((int)size, truth, 1);
    for (size_t i = 0; i < size; i++) {
        truth[i] = 1 + scale * truth[i];
    }
    return PETSC_SUCCESS;
}

static PetscErrorCode create(Arena *arena, const ProblemOptions *options, Instance *instance)
{
    const size_t size = options->size ? options->size : DEFAULT_SIZE;
    REQUIRE(size <= MAX_SIZE, "--size %zu is too large for the problem coefficient; use at most %d",
            size, MAX_SIZE);

    Equation *equation;
    ALLOCATE(arena, 1, equation);
    *equation = (Equation){.size = size, .stiffness = PetscSqr((double)size + 1) / SOURCE};
    ALLOCATE(arena, size, equation->u);
    PetscCall(create_array(arena, size, &equation->right_side, &equation->right_side_vector));
    PetscCall(create_array(arena, size, &equation->solution, &equation->solution_vector));
    PetscCall(create_matrix(arena, equation));
    PetscCall(create_solver(arena, equation));

    double *prior, *lower;
    ALLOCATE(arena, size, prior);
    ALLOCATE(arena, size, lower);
    for (size_t i = 0; i < size; i++) {
        prior[i] = 1;
    }
    const RegtuneNonlinearModel map = {
        .truth_size = size,
        .data_size = size,
        .apply = apply,
        .adjoint = adjoint,
        .context = equation,
        .prior = prior,
        .lower = lower,
    };
    *instance = (Instance){
        .model = regtune_model_nonlinear(map, (Shape){1, {size}}),
        .draw = draw,
        .state = equation,
    };
    return PETSC_SUCCESS;
}

const Problem regtune_coefficient = {
    .id = {"coefficient", "recover c ≥ 0 from u in −u″ + cu = f"},
    .method = "nonlinear-tikhonov",
    .loss = "truncated",
    .create = create,
};
