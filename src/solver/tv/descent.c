#include "solver/tv/descent.h"

#include "solver/tv/kernel.h"
#include "solver/tv/parity.h"

/* The momentum is k/(k + DAMPING). FISTA's usual 3 rings for longer in the slow tail. */
static const double DAMPING = 6;

struct Descent {
    Dual *dual;
    Parity parity;
    Part part[1 << LATTICE_AXES];
    ptrdiff_t age; /* sweeps since the momentum was dropped */

    /* The arrays that the parts share. */
    double *rise;
    double *flow;
    double *ahead;
};

PetscErrorCode regtune_descent_create(Arena *arena, Dual *dual, Descent **descent)
{
    const int axes = dual->lattice.axes;
    Descent *made;
    ALLOCATE(arena, 1, made);
    made->dual = dual;
    const Parity *parity = &made->parity;
    PetscCall(regtune_parity_create(arena, dual->lattice.shape, &made->parity));

    double *change;
    ALLOCATE(arena, (size_t)parity->span, change);
    ALLOCATE(arena, (size_t)(axes * parity->span), made->rise);
    ALLOCATE(arena, (size_t)(axes * parity->span), made->flow);
    ALLOCATE(arena, (size_t)(axes * parity->span), made->ahead);

    for (int p = 0; p < parity->parts; p++) {
        const ptrdiff_t first = p * parity->pitch;
        Part *part = &made->part[p];
        *part = (Part){.rise = made->rise + first,
                       .flow = made->flow + first,
                       .ahead = made->ahead + first,
                       .change = change + first};
        part->leaving = part->arriving = (Lattice){.axes = axes, .span = parity->span};
        for (int axis = 0; axis < axes; axis++) {
            part->leaving.stride[axis] = regtune_parity_step(parity, p, axis);
            part->arriving.stride[axis] = regtune_parity_step(parity, p ^ 1 << axis, axis);
        }
    }
    *descent = made;
    return PETSC_SUCCESS;
}

void regtune_descent_load(Descent *descent)
{
    const Lattice *lattice = &descent->dual->lattice;
    const Parity *parity = &descent->parity;
    const double *y = descent->dual->y;
    descent->age = 0;
    for (ptrdiff_t edge = 0; edge < lattice->axes * parity->span; edge++) {
        descent->flow[edge] = descent->ahead[edge] = 0;
        descent->rise[edge] = INFINITY;
    }
    for (int axis = 0; axis < lattice->axes; axis++) {
        double *rise = descent->rise + axis * parity->span;
        for (ptrdiff_t i = 0; i < lattice->size; i++) {
            if (lattice->open[axis * lattice->span + i] > 0) {
                rise[parity->place[i]] = y[i + lattice->stride[axis]] - y[i];
            }
        }
    }
}

void regtune_descent_restart(Descent *descent, double factor)
{
    const ptrdiff_t edges = descent->dual->lattice.axes * descent->parity.span;
#pragma omp simd
    for (ptrdiff_t edge = 0; edge < edges; edge++) {
        descent->ahead[edge] = descent->flow[edge] *= factor;
    }
    descent->age = 0;
}

/* A sweep has a stage that computes x − y, and then a stage for each part. */
static void run_stage(void *context, ptrdiff_t sweep, int turn, ptrdiff_t begin, ptrdiff_t end)
{
    const Descent *descent = context;
    const Dual *dual = descent->dual;
    const int parts = descent->parity.parts;
    const ptrdiff_t age = descent->age + sweep + 1;
    const double momentum = (double)age / ((double)age + DAMPING);
    if (turn > 0) {
        dual->kernel->step(&descent->part[turn - 1], dual->lambda, momentum, begin, end);
        return;
    }
    for (int p = 0; p < parts; p++) {
        dual->kernel->gather(&descent->part[p], begin, end);
    }
}

static void publish(const Descent *descent)
{
    const Dual dual = *descent->dual;
    const Parity parity = descent->parity;
    for (int axis = 0; axis < dual.lattice.axes; axis++) {
        const double *own = descent->flow + axis * parity.span;
        double *flow = dual.flow + axis * dual.lattice.span;
        for (ptrdiff_t i = 0; i < dual.lattice.size; i++) {
            flow[i] = own[parity.place[i]];
        }
    }
}

PetscErrorCode regtune_descend(Descent *descent, PetscInt sweeps)
{
    PetscCall(regtune_parity_sweep(&descent->parity, sweeps, run_stage, descent));
    descent->age += sweeps;
    publish(descent);
    return PETSC_SUCCESS;
}

bool regtune_descent_overshoots(const Descent *descent)
{
    const Dual dual = *descent->dual;
    const Parity parity = descent->parity;
    double downhill = 0;
    for (int axis = 0; axis < dual.lattice.axes; axis++) {
        const double *ahead = descent->ahead + axis * parity.span;
        const double *flow = dual.flow + axis * dual.lattice.span;
        const double *slope = dual.slope + axis * dual.lattice.span;
        for (ptrdiff_t i = 0; i < dual.lattice.size; i++) {
            downhill += (ahead[parity.place[i]] - flow[i]) * slope[i];
        }
    }
    return downhill < 0;
}
