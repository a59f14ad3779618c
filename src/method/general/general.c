/* Chooses an algorithm, and walks down the grid with it, each solve starting from the last. */
#include "method/general/general.h"

#include "base/vector.h"
#include "method/general/objective.h"
#include "method/tao.h"

/* A wider gap between one λ and the next is crossed by solves in between, which is cheaper. */
static const double WIDEST_RATIO = 30;
static const double MOST_STAGES = 6;

typedef struct {
    Grid grid;
    Objective objective;
    const Algorithm *algorithm;
    void *state;
    Tao tao;
    double ratio; /* of this solve's λ to the last one's */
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
        general->ratio = next / objective->lambda;
        objective->lambda = next;
        PetscCall(regtune_tao_solve(general->tao, converged));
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
        point.freedom = count_nonzeros(objective->penalty->rows, objective->z);
        PetscCall(visitor.visit(visitor.context, &point));
    }
    return PETSC_SUCCESS;
}

static const Algorithm *choose_algorithm(const Objective *objective)
{
    return objective->penalty->transform ? &regtune_splitting : &regtune_proximal_gradient;
}

static PetscErrorCode create(Arena *arena, const Task *task, Path *path)
{
    General *general;
    ALLOCATE(arena, 1, general);
    general->grid = task->grid;
    Objective *objective = &general->objective;
    PetscCall(regtune_objective_create(arena, task, objective));
    general->algorithm = choose_algorithm(objective);
    PetscCall(general->algorithm->create(arena, objective, &general->state));

    Vec solution;
    PetscCall(regtune_vec_wrap(arena, task->model->truth_size, objective->x, &solution));
    PetscCall(regtune_tao_create_shell(arena, solve, general, task->options.tolerance,
                                       general->algorithm->max_iterations, NULL, &general->tao));
    PetscCall(TaoSetSolution(general->tao, solution));

    path->state = general;
    path->trace = trace;
    path->has_freedom = task->penalty.kind == PENALTY_L1 && !task->penalty.transform;
    return PETSC_SUCCESS;
}

static Fit fit(const Task *task)
{
    return task->model->linear && regtune_penalty_is_norm(&task->penalty) ? FIT_POSSIBLE : FIT_NONE;
}

const Solver regtune_general = {
    .id = {"general", "a warm-started iteration for any operator and any norm"},
    .fit = fit,
    .create = create,
};
