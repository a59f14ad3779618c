/* Isotropic TV denoising by FISTA on the dual, with restarts, warm-started along the grid. */
#include "base/pulse.h"
#include "base/vector.h"
#include "method/tao.h"
#include "method/tv/kernel.h"
#include "method/tv/solvers.h"

enum {
    MAX_ITERATIONS = 200000,
    CHECK_COST = 5,   /* in steps */
    CHUNK = 512,      /* pixels whose arrays stay in the first cache during a step */
    WINDOW = 4096,    /* and in the second */
    PULSE_EVERY = 256 /* chunks */
};

/* The momentum is k/(k + DAMPING). FISTA's usual 3 rings for longer in the slow tail. */
static const double DAMPING = 6;

/* A smaller relative gap would be lost in rounding. */
static const double SMALLEST_GAP = 1e-13;

typedef struct {
    const Task *task;
    Dual dual;
    Descent descent;
    Tao tao;
    ptrdiff_t age;   /* steps since the momentum was dropped */
    double *earlier; /* x − y at the last check */
    double *x;
} Denoiser;

/* A large image does not fit in the cache. So several steps cross it together, each a row or so
 * behind the one before, which gives the same bits as taking them in turn. */
static PetscErrorCode descend(Denoiser *denoiser, ptrdiff_t steps)
{
    const Dual *dual = &denoiser->dual;
    const ptrdiff_t size = dual->lattice.size;
    const ptrdiff_t lag = regtune_round_up(dual->lattice.margin, CHUNK);
    size_t chunks = 0;
    while (steps > 0) {
        const ptrdiff_t together = PetscMin(steps, 1 + WINDOW / lag);
        for (ptrdiff_t front = 0; front < size + (together - 1) * lag; front += CHUNK) {
            for (ptrdiff_t k = 0; k < together && k * lag <= front; k++) {
                const ptrdiff_t begin = front - k * lag;
                const double age = (double)(denoiser->age + k + 1);
                if (begin < size) {
                    dual->kernel->step(&denoiser->descent, age / (age + DAMPING), begin,
                                       PetscMin(begin + CHUNK, size));
                }
                PetscCall(++chunks % PULSE_EVERY ? PETSC_SUCCESS : regtune_pulse());
            }
        }
        denoiser->age += together;
        steps -= together;
    }
    return PETSC_SUCCESS;
}

static void restart(Denoiser *denoiser)
{
    const Dual *dual = &denoiser->dual;
    memcpy(denoiser->descent.ahead, dual->flow, (size_t)dual->lattice.edges * sizeof *dual->flow);
    denoiser->age = 0;
}

/* Whether the momentum points uphill. The slopes are minus the dual's gradient. */
static bool overshoots(const Denoiser *denoiser)
{
    const Dual *dual = &denoiser->dual;
    double lane[LANES] = {0};
    for (ptrdiff_t first = 0; first < dual->lattice.edges; first += LANES) {
        for (ptrdiff_t k = 0; k < LANES; k++) {
            const ptrdiff_t edge = first + k;
            lane[k] += (denoiser->descent.ahead[edge] - dual->flow[edge]) * dual->slope[edge];
        }
    }
    double descent = 0;
    for (ptrdiff_t k = 0; k < LANES; k++) {
        descent += lane[k];
    }
    return descent < 0;
}

/* How far x has moved since the last call, against its distance from y. */
static double movement(Denoiser *denoiser, Certificate certificate)
{
    const Dual *dual = &denoiser->dual;
    const size_t size = (size_t)dual->lattice.size;
    const double moved = regtune_squared_distance(size, dual->offset, denoiser->earlier);
    memcpy(denoiser->earlier, dual->offset, size * sizeof *dual->offset);
    return sqrt(regtune_ratio(moved, 2 * certificate.misfit));
}

/* The gap is about the error of x where much of x is flat, but only its square at a small λ, where
 * little is. There the steps converge fast, so their length is a fair measure of the error. */
static PetscErrorCode solve(Tao tao)
{
    Denoiser *denoiser;
    PetscInt most;
    PetscCall(TaoGetApplicationContext(tao, &denoiser));
    PetscCall(TaoGetMaximumIterations(tao, &most));
    Dual *dual = &denoiser->dual;

    restart(denoiser);
    dual->kernel->recover(dual);
    memcpy(denoiser->earlier, dual->offset, (size_t)dual->lattice.size * sizeof *dual->offset);

    bool over = false;
    PetscInt iteration = 0;
    while (!over) {
        /* This gap makes the checks cost as much as the steps that are taken past the goal. */
        const PetscInt gap_steps =
            (PetscInt)sqrt(2.0 * CHECK_COST * (iteration + 2.0 * CHECK_COST));
        const PetscInt steps = PetscMin(gap_steps, most - iteration);
        PetscCall(descend(denoiser, steps));
        iteration += steps;

        const Certificate certificate = regtune_dual_certify_flow(dual);
        const double gap = regtune_ratio(certificate.gap, certificate.misfit + certificate.penalty);
        const double pace = movement(denoiser, certificate) / (double)PetscMax(steps, 1);
        PetscCall(regtune_tao_check(tao, iteration, regtune_dual_objective(dual, certificate),
                                    PetscMax(pace, gap), &over));
        if (overshoots(denoiser)) {
            restart(denoiser);
        }
    }
    return PETSC_SUCCESS;
}

/* Scaling the flow with λ keeps it full wherever x has an edge. */
static void advance(Dual *dual, double lambda)
{
    const double before = dual->lambda;
    regtune_dual_set_lambda(dual, lambda);
    const double factor = before > 0 ? dual->lambda / before : 0;
    for (ptrdiff_t edge = 0; edge < dual->lattice.edges; edge++) {
        dual->flow[edge] *= factor;
    }
}

static PetscErrorCode trace(void *state, const double *y, Visitor visitor)
{
    Denoiser *denoiser = state;
    Dual *dual = &denoiser->dual;
    regtune_dual_load(dual, y);

    const Grid grid = denoiser->task->grid;
    for (size_t j = 0; j < grid.count; j++) {
        PathPoint point = {.index = j, .estimate = {.lambda = grid.lambda[j], .x = denoiser->x}};
        advance(dual, grid.lambda[j]);
        PetscCall(regtune_tao_solve(denoiser->tao, &point.converged));
        regtune_dual_answer(dual, denoiser->x);
        PetscCall(visitor.visit(visitor.context, &point));
    }
    return PETSC_SUCCESS;
}

static PetscErrorCode create(Arena *arena, const Task *task, Path *path)
{
    Denoiser *denoiser;
    ALLOCATE(arena, 1, denoiser);
    Dual *dual = &denoiser->dual;
    const Lattice *lattice = &dual->lattice;
    denoiser->task = task;
    denoiser->descent.dual = dual;
    PetscCall(regtune_dual_create(arena, task->model->shape, true, dual));
    ALLOCATE_PADDED(arena, lattice, lattice->size, denoiser->descent.work);
    ALLOCATE_PADDED(arena, lattice, lattice->edges, denoiser->descent.ahead);
    ALLOCATE(arena, task->model->truth_size, denoiser->earlier);
    ALLOCATE(arena, task->model->truth_size, denoiser->x);

    Vec solution;
    const double tolerance = fmax(task->options.tolerance, SMALLEST_GAP);
    PetscCall(regtune_tao_create_shell(arena, solve, denoiser, tolerance, MAX_ITERATIONS, NULL,
                                       &denoiser->tao));
    PetscCall(regtune_vec_wrap(arena, (size_t)lattice->edges, dual->flow, &solution));
    PetscCall(TaoSetSolution(denoiser->tao, solution));

    path->state = denoiser;
    path->trace = trace;
    return PETSC_SUCCESS;
}

static Fit fit(const Task *task)
{
    return task->model->linear->kind == OPERATOR_IDENTITY ? FIT_GOOD : FIT_NONE;
}

const Solver regtune_dual_fista = {
    .id = {"dual-fista", "denoising by accelerated projected gradients on the dual"},
    .fit = fit,
    .create = create,
};
