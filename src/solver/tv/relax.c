#include "solver/tv/relax.h"

#include "base/pulse.h"
#include "solver/tv/kernel.h"
#include "solver/tv/parity.h"

enum {
    PULSE_EVERY = 1 << 18 /* edges */
};

struct Relaxation {
    Dual *dual;
    Parity parity;
    ptrdiff_t unheard; /* edges since the last pulse */

    float *flow;   /* f/λ */
    float *change; /* div f/λ */
    float *rise;   /* Dy. On a closed edge it is infinite, which holds the flow still at 1 */
};

PetscErrorCode regtune_relaxation_create(Arena *arena, Dual *dual, Relaxation **relaxation)
{
    const Lattice *lattice = &dual->lattice;
    Relaxation *made;
    ALLOCATE(arena, 1, made);
    made->dual = dual;
    PetscCall(regtune_parity_create(arena, lattice->shape, &made->parity));

    ALLOCATE(arena, (size_t)made->parity.span, made->change);
    ALLOCATE(arena, (size_t)(lattice->axes * made->parity.span), made->flow);
    ALLOCATE(arena, (size_t)(lattice->axes * made->parity.span), made->rise);
    *relaxation = made;
    return PETSC_SUCCESS;
}

void regtune_relaxation_load(Relaxation *relaxation)
{
    const Lattice *lattice = &relaxation->dual->lattice;
    const double *y = relaxation->dual->y;
    memset(relaxation->change, 0, (size_t)relaxation->parity.span * sizeof *relaxation->change);
    for (ptrdiff_t edge = 0; edge < lattice->axes * relaxation->parity.span; edge++) {
        relaxation->flow[edge] = 1;
        relaxation->rise[edge] = INFINITY;
    }
    for (int axis = 0; axis < lattice->axes; axis++) {
        for (ptrdiff_t i = 0; i < lattice->size; i++) {
            if (lattice->open[axis * lattice->span + i] > 0) {
                const ptrdiff_t edge = axis * relaxation->parity.span + relaxation->parity.place[i];
                relaxation->flow[edge] = 0;
                relaxation->rise[edge] = (float)(y[i + lattice->stride[axis]] - y[i]);
            }
        }
    }
}

static PetscErrorCode sweep(Relaxation *relaxation, float weight, float gain)
{
    const Dual *dual = relaxation->dual;
    for (int axis = 0; axis < dual->lattice.axes; axis++) {
        for (int part = 0; part < relaxation->parity.parts; part++) {
            const ptrdiff_t first = part * relaxation->parity.pitch;
            const ptrdiff_t second = first + regtune_parity_step(&relaxation->parity, part, axis);
            const Matching matching = {
                .count = relaxation->parity.cells,
                .rise = relaxation->rise + axis * relaxation->parity.span + first,
                .flow = relaxation->flow + axis * relaxation->parity.span + first,
                .first = relaxation->change + first,
                .second = relaxation->change + second,
            };
            dual->kernel->relax(&matching, weight, gain);
            relaxation->unheard += matching.count;
            if (relaxation->unheard > PULSE_EVERY) {
                relaxation->unheard = 0;
                PetscCall(regtune_pulse());
            }
        }
    }
    return PETSC_SUCCESS;
}

static void publish(const Relaxation *relaxation)
{
    const Dual dual = *relaxation->dual;
    for (int axis = 0; axis < dual.lattice.axes; axis++) {
        const float *guess = relaxation->flow + axis * relaxation->parity.span;
        const double *open = dual.lattice.open + axis * dual.lattice.span;
        double *flow = dual.flow + axis * dual.lattice.span;
        for (ptrdiff_t i = 0; i < dual.lattice.size; i++) {
            flow[i] = guess[relaxation->parity.place[i]] * dual.lambda * open[i];
        }
    }
}

PetscErrorCode regtune_relax(Relaxation *relaxation, PetscInt sweeps, double factor)
{
    const float gain = (float)PetscMin(1 / relaxation->dual->lambda, 1e30);
    for (PetscInt k = 0; k < sweeps; k++) {
        PetscCall(sweep(relaxation, (float)(factor / 2), gain));
    }
    publish(relaxation);
    return regtune_pulse();
}
