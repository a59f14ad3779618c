/* FISTA on the dual, x = y + div f with |f| ≤ λ, warm-started along the grid. */
#include "method/tv/denoise.h"

#include "method/tao.h"
#include "method/tv/lattice.h"

typedef struct {
    const Task *task;
    Lattice lattice;
    Tao tao;
    bool isotropic;
    double lambda;
    double *y, *x, *flow, *ahead, *slope, *answer, *packed;
} Denoiser;

static void differentiate(Denoiser *d, const double *flow)
{
    const Lattice *l = &d->lattice;
    memcpy(d->x, d->y, (size_t)l->size * sizeof *d->x);
    for (int a = 0; a < l->axes; a++) {
        for (ptrdiff_t i = 0; i < l->size; i++) {
            d->x[i] += flow[a * l->span + i] - flow[a * l->span + i - l->stride[a]];
        }
    }
    for (int a = 0; a < l->axes; a++) {
        for (ptrdiff_t i = 0; i < l->size; i++) {
            d->slope[a * l->span + i] =
                l->open[a * l->span + i] * (d->x[i + l->stride[a]] - d->x[i]);
        }
    }
}

static double length(const Denoiser *d, const double *field, ptrdiff_t edge)
{
    if (!d->isotropic) {
        return fabs(field[edge]);
    }
    double square = 0;
    for (ptrdiff_t e = edge % d->lattice.span; e < d->lattice.edges; e += d->lattice.span) {
        square += field[e] * field[e];
    }
    return sqrt(square);
}

static PetscErrorCode solve(Tao tao)
{
    Denoiser *d;
    PetscCall(TaoGetApplicationContext(tao, &d));
    const Lattice *l = &d->lattice;
    memcpy(d->ahead, d->flow, (size_t)l->edges * sizeof *d->ahead);
    for (PetscInt k = 0, age = 0;; k++, age++) {
        if (k % 10 == 0) {
            differentiate(d, d->flow);
            double penalty = 0, pairing = 0, misfit = 0, progress = 0;
            for (ptrdiff_t e = 0; e < l->edges; e++) {
                penalty += !d->isotropic || e < l->span ? d->lambda * length(d, d->slope, e) : 0;
                pairing += d->flow[e] * d->slope[e];
                progress += (d->ahead[e] - d->flow[e]) * d->slope[e];
            }
            for (ptrdiff_t i = 0; i < l->size; i++) {
                misfit += (d->x[i] - d->y[i]) * (d->x[i] - d->y[i]) / 2;
            }
            const double objective = misfit + penalty;
            const double gap = objective > 0 ? (penalty - pairing) / objective : 0;
            bool over;
            PetscCall(regtune_tao_check(tao, k, objective, gap, &over));
            if (over) {
                return PETSC_SUCCESS;
            }
            age = progress < 0 ? 0 : age;
        }
        differentiate(d, d->ahead);
        for (ptrdiff_t e = 0; e < l->edges; e++) {
            d->slope[e] = d->ahead[e] + d->slope[e] / (4 * l->axes);
        }
        for (ptrdiff_t e = 0; e < l->edges; e++) {
            const double next =
                d->slope[e] * d->lambda / PetscMax(d->lambda, length(d, d->slope, e));
            d->ahead[e] = next + (next - d->flow[e]) * age / (age + 3);
            d->flow[e] = next;
        }
    }
}

static PetscErrorCode trace(void *state, const double *y, Visitor visitor)
{
    Denoiser *d = state;
    const Lattice *l = &d->lattice;
    double range = 0;
    for (ptrdiff_t i = 0; i < l->size; i++) {
        d->y[i] = y[i] - y[0];
        range = fmax(range, fabs(d->y[i]));
    }
    memset(d->flow, 0, (size_t)l->edges * sizeof *d->flow);
    for (size_t j = 0; j < d->task->grid.count; j++) {
        d->lambda = d->task->grid.lambda[j];
        PathPoint point = {.index = j, .estimate = {d->lambda, d->answer, d->packed}};
        PetscCall(regtune_tao_solve(d->tao, &point.converged));
        for (ptrdiff_t i = 0; i < l->size; i++) {
            d->answer[i] = d->x[i] + y[0];
        }
        for (ptrdiff_t e = 0; e < l->edges; e++) {
            d->slope[e] = fabs(d->slope[e]) < 1e-8 * range ? 0 : d->slope[e];
        }
        regtune_lattice_pack(l, d->slope, d->packed);
        PetscCall(visitor.visit(visitor.context, &point));
    }
    return PETSC_SUCCESS;
}

static PetscErrorCode create(Arena *arena, const Task *task, Path *path)
{
    Denoiser *d;
    ALLOCATE(arena, 1, d);
    d->task = task;
    d->isotropic = task->penalty.kind == PENALTY_GROUP;
    const Lattice *l = &d->lattice;
    PetscCall(regtune_lattice_create(arena, task->model->shape, &d->lattice));
    ALLOCATE_PADDED(arena, l, l->size, d->y);
    ALLOCATE_PADDED(arena, l, l->size, d->x);
    ALLOCATE_PADDED(arena, l, l->size, d->answer);
    ALLOCATE_PADDED(arena, l, l->edges, d->flow);
    ALLOCATE_PADDED(arena, l, l->edges, d->ahead);
    ALLOCATE_PADDED(arena, l, l->edges, d->slope);
    ALLOCATE_PADDED(arena, l, l->edges, d->packed);
    const double gap = task->options.tolerance * (d->isotropic ? 1e-2 : 1e-4);
    PetscCall(regtune_tao_create_shell(arena, solve, d, gap, 100000, NULL, &d->tao));
    Vec solution;
    PetscCall(regtune_vec_wrap(arena, (size_t)l->edges, d->flow, &solution));
    PetscCall(TaoSetSolution(d->tao, solution));
    path->state = d;
    path->trace = trace;
    return PETSC_SUCCESS;
}

static Fit fit(const Task *task)
{
    return task->model->linear->kind == OPERATOR_IDENTITY ? FIT_GOOD : FIT_NONE;
}

const Solver regtune_tv_denoiser = {
    .id = {"dual-flow", "denoising by flows between neighbouring pixels"},
    .fit = fit,
    .create = create,
};
