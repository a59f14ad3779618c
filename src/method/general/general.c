/* Chooses an algorithm, and walks down the grid with it, each solve starting from the last. */
#include "method/general/general.h"

#include "base/vector.h"
#include "method/general/hessian.h"
#include "method/tao.h"

/* A wider gap between one λ and the next is crossed by solves in between, which is cheaper. */
static const double WIDEST_RATIO = 30;
static const double MOST_STAGES = 6;

/* In multiplications, and in products with A and G that the other algorithms would spend instead.
 */
static const double CHEAP_FACTORISATION = 5e7;
static const double PRODUCTS_PER_FACTORISATION = 1000;

typedef struct {
    Grid grid;
    Objective objective;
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
    Objective *objective = &general->objective;
    const double gap = log(objective->lambda) - log(lambda);
    const int stages = (int)fmin(fmax(ceil(gap / log(WIDEST_RATIO)), 1), MOST_STAGES);
    for (int left = stages - 1; left >= 0; left--) {
        const double next = left ? exp(log(lambda) + gap * left / stages) : lambda;

        /* u keeps pace with λ, except while Gx = 0, when it stands still. */
        const bool flat = regtune_max_norm(objective->penalty->rows, objective->z) == 0;
        general->ratio = flat ? 1 : next / objective->lambda;
        objective->lambda = next;

        /* A solve in between only gives the next its start, for which half the digits will do. */
        const double tolerance = left ? sqrt(general->tolerance) : general->tolerance;
        PetscCall(TaoSetTolerances(general->tao, tolerance, 0, 0));
        PetscCall(regtune_tao_solve(general->tao, converged));
        regtune_objective_anchor(objective);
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
static void snap_to_zero(Objective *objective)
{
    for (size_t i = 0; i < objective->penalty->rows; i++) {
        objective->z[i] = fabs(objective->z[i]) > objective->blur ? objective->z[i] : 0;
    }
}

static PetscErrorCode trace(void *state, const double *y, Visitor visitor)
{
    General *general = state;
    Objective *objective = &general->objective;
    const Grid grid = general->grid;
    PetscCall(regtune_objective_begin(objective, y));
    general->algorithm->reset(general->state);

    /* About the λ at which x = 0 stops being the answer. */
    const double force = regtune_max_norm(objective->forward->columns, objective->back);
    objective->lambda = fmax(force / objective->transform_gain, grid.lambda[grid.count - 1]);

    /* For G = I, z is x with its zeros exact. */
    const double *x = objective->penalty->transform ? objective->x : objective->z;
    for (size_t j = grid.count; j-- > 0;) {
        PathPoint point = {.index = j, .estimate = {grid.lambda[j], x, objective->z}};
        PetscCall(move_to(general, grid.lambda[j], &point.converged));
        if (objective->penalty->kind == PENALTY_L1 && objective->penalty->transform) {
            snap_to_zero(objective);
        }
        point.freedom = count_nonzeros(objective->penalty->rows, objective->z);
        PetscCall(visitor.visit(visitor.context, &point));
    }
    return PETSC_SUCCESS;
}

/* Newton's method is the surest, but each of its steps factors a matrix. */
static PetscErrorCode can_afford_newton(const Objective *objective, bool *affordable)
{
    double cost = 0;
    double forward = 0;
    double transform = 0;
    PetscCall(regtune_hessian_cost(objective, &cost));
    PetscCall(regtune_count_entries(objective->forward, &forward));
    PetscCall(regtune_count_entries(objective->transform, &transform));

    /* Differences of higher order are too ill-conditioned for the other algorithms. */
    const bool high_order = transform > 2 * (double)objective->penalty->rows;
    const double products = (high_order ? 100 : 1) * PRODUCTS_PER_FACTORISATION;
    *affordable = cost <= fmax(CHEAP_FACTORISATION, products * (forward + transform));
    return PETSC_SUCCESS;
}

static PetscErrorCode choose_algorithm(const Objective *objective, const Algorithm **algorithm)
{
    const OperatorKind kind = objective->forward->kind;
    const bool plain = !objective->penalty->transform;
    bool affordable = false;
    if (!plain || kind != OPERATOR_IDENTITY) {
        PetscCall(can_afford_newton(objective, &affordable));
    }

    /* These have no columns to pick from, and are mostly blurs, which splitting can precondition.
     */
    const bool implicit = kind == OPERATOR_CONVOLUTION || kind == OPERATOR_SHELL;
    *algorithm = affordable           ? &regtune_newton
                 : plain && !implicit ? &regtune_proximal_gradient
                                      : &regtune_splitting;
    return PETSC_SUCCESS;
}

/* The residual to stop at, in units of the user's tolerance. The Bregman loss, a small difference
 * of large terms, gains from a low one. But with a G, splitting finds its last digits slowly, above
 * all for isotropic TV, whose flat regions have their u on the ball. */
static double slack(const Algorithm *algorithm, const Penalty *penalty)
{
    if (algorithm != &regtune_splitting || !penalty->transform) {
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
    Objective *objective = &general->objective;
    PetscCall(regtune_objective_create(arena, task, objective));
    general->algorithm = algorithm;
    if (!algorithm) {
        PetscCall(choose_algorithm(objective, &general->algorithm));
    }
    objective->tolerance = slack(general->algorithm, objective->penalty) * task->options.tolerance;
    PetscCall(general->algorithm->create(arena, objective, &general->state));

    Vec solution;
    PetscCall(regtune_vec_wrap(arena, task->model->truth_size, objective->x, &solution));
    PetscCall(regtune_tao_create_shell(arena, solve, general, objective->tolerance,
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
