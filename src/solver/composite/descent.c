/* Chooses an algorithm, and walks down the grid with it, each solve starting from the last. */
#include "solver/composite/descent.h"

#include "base/vector.h"
#include "solver/newton/hessian.h"
#include "solver/tao.h"

/* A wider gap between one λ and the next is crossed by solves in between, which is cheaper. */
static const double WIDEST_RATIO = 30;
static const double MAX_STAGES = 6;

/* In multiplications, and in products with A and G that the other algorithms would spend instead.
 */
static const double CHEAP_FACTORISATION = 5e7;
static const double PRODUCTS_PER_FACTORISATION = 1000;

typedef struct {
    Grid grid;
    Composite composite;
    const Algorithm *algorithm;
    void *state;
    Tao tao;
    double tolerance; /* TAO's, which an option may have set */
    double ratio;     /* for the algorithm's solve */
} General;

static PetscErrorCode solve(Tao tao)
{
    General *general;
    PetscCall(TaoGetApplicationContext(tao, &general));
    return general->algorithm->solve(general->state, general->ratio, tao);
}

static PetscErrorCode move_to(General *general, double lambda, bool *converged)
{
    Composite *composite = &general->composite;
    const double gap = log(composite->lambda) - log(lambda);
    const int stages = (int)fmin(fmax(ceil(gap / log(WIDEST_RATIO)), 1), MAX_STAGES);
    for (int left = stages - 1; left >= 0; left--) {
        const double next = left ? exp(log(lambda) + gap * left / stages) : lambda;

        /* u keeps pace with λ, except while Gx = 0, when it stands still. */
        const bool flat = regtune_max_norm(composite->penalty->rows, composite->z) == 0;
        general->ratio = flat ? 1 : next / composite->lambda;
        composite->lambda = next;

        /* A solve in between only gives the next its start, for which half the digits will do. */
        const double tolerance = left ? sqrt(general->tolerance) : general->tolerance;
        PetscCall(TaoSetTolerances(general->tao, tolerance, 0, 0));
        PetscCall(regtune_tao_solve(general->tao, converged));
        regtune_composite_anchor(composite);
    }
    return PETSC_SUCCESS;
}

static double count_nonzeros(size_t size, const double *x)
{
    size_t count = 0;
    for (size_t i = 0; i < size; i++) {
        count += x[i] != 0;
    }
    return (double)count;
}

/* Around a cycle of a graph, a row can sit at its kink with z as small as the error, yet not zero.
 * Its sign would be noise. */
static void snap_to_zero(Composite *composite)
{
    for (size_t i = 0; i < composite->penalty->rows; i++) {
        composite->z[i] = fabs(composite->z[i]) > composite->zero_threshold ? composite->z[i] : 0;
    }
}

static PetscErrorCode trace(void *state, const double *y, Visitor visitor)
{
    General *general = state;
    Composite *composite = &general->composite;
    const Grid grid = general->grid;
    PetscCall(regtune_composite_begin(composite, y));
    general->algorithm->reset(general->state);

    /* About the λ at which x = 0 stops being the answer. */
    const double subgradient = regtune_max_norm(composite->forward->columns, composite->back);
    composite->lambda = fmax(subgradient / composite->transform_gain, grid.lambda[grid.count - 1]);

    /* For G = I, z is x with its zeros exact. */
    const double *x = composite->penalty->transform ? composite->x : composite->z;
    for (size_t j = grid.count; j-- > 0;) {
        PathPoint point = {.index = j, .estimate = {grid.lambda[j], x, composite->z}};
        PetscCall(move_to(general, grid.lambda[j], &point.converged));
        if (composite->penalty->kind == PENALTY_L1 && composite->penalty->transform) {
            snap_to_zero(composite);
        }
        point.freedom = count_nonzeros(composite->penalty->rows, composite->z);
        PetscCall(visitor.visit(visitor.context, &point));
    }
    return PETSC_SUCCESS;
}

/* Newton's method is the surest, but each of its steps factors a matrix. */
static PetscErrorCode can_afford_newton(const Composite *composite, bool *affordable)
{
    double cost = 0;
    double forward = 0;
    double transform = 0;
    PetscCall(regtune_hessian_cost(composite, &cost));
    PetscCall(regtune_count_entries(composite->forward, &forward));
    PetscCall(regtune_count_entries(composite->transform, &transform));

    /* Differences of higher order are too ill-conditioned for the other algorithms. */
    const bool high_order = transform > 2 * (double)composite->penalty->rows;
    const double products = (high_order ? 100 : 1) * PRODUCTS_PER_FACTORISATION;
    *affordable = cost <= fmax(CHEAP_FACTORISATION, products * (forward + transform));
    return PETSC_SUCCESS;
}

static PetscErrorCode choose_algorithm(const Composite *composite, const Algorithm **algorithm)
{
    const OperatorKind kind = composite->forward->kind;
    const bool plain = !composite->penalty->transform;
    bool affordable = false;
    if (!plain || kind != OPERATOR_IDENTITY) {
        PetscCall(can_afford_newton(composite, &affordable));
    }

    /* These have no columns to pick from, and are mostly blurs, which splitting can precondition.
     */
    const bool implicit = kind == OPERATOR_CONVOLUTION || kind == OPERATOR_SHELL;
    *algorithm = affordable           ? &regtune_newton
                 : plain && !implicit ? &regtune_proximal_gradient
                                      : &regtune_admm;
    return PETSC_SUCCESS;
}

/* The residual to stop at, in units of the user's tolerance. The Bregman loss, a small difference
 * of large terms, gains from a low one. But with a G, splitting finds its last digits slowly, above
 * all for isotropic TV, whose flat regions have their u on the ball. */
static double slack(const Algorithm *algorithm, const Penalty *penalty)
{
    if (algorithm != &regtune_admm || !penalty->transform) {
        return 0.01;
    }
    return penalty->kind == PENALTY_GROUP ? 10 : 2;
}

PetscErrorCode regtune_general_create(Arena *arena, const Task *task, const Algorithm *algorithm,
                                      Path *path)
{
    General *general;
    ALLOCATE(arena, 1, general);
    general->grid = task->grid;
    Composite *composite = &general->composite;
    PetscCall(regtune_composite_create(arena, task, composite));
    general->algorithm = algorithm;
    if (!algorithm) {
        PetscCall(choose_algorithm(composite, &general->algorithm));
    }
    composite->tolerance = slack(general->algorithm, composite->penalty) * task->options.tolerance;
    PetscCall(general->algorithm->create(arena, composite, &general->state));

    Vec solution;
    PetscCall(regtune_vec_wrap(arena, task->model->truth_size, composite->x, &solution));
    PetscCall(regtune_tao_create_shell(arena, solve, general, composite->tolerance,
                                       general->algorithm->max_iterations, NULL, &general->tao));
    PetscCall(TaoSetSolution(general->tao, solution));
    PetscCall(TaoGetTolerances(general->tao, &general->tolerance, NULL, NULL));

    path->state = general;
    path->trace = trace;
    path->has_freedom = task->penalty.kind == PENALTY_L1 && !task->penalty.transform;
    return PETSC_SUCCESS;
}

static PetscErrorCode create(Arena *arena, const Task *task, Path *path)
{
    return regtune_general_create(arena, task, NULL, path);
}

static Fit fit(const Task *task)
{
    return task->model->linear && regtune_penalty_is_norm(&task->penalty) ? FIT_POSSIBLE : FIT_NONE;
}

const Solver regtune_general = {
    .id = {"general", "a warm-started iteration for any operator and any norm"},
    .fit = fit,
    .create = create,
    .pointwise = true,
};
