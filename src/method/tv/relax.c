/* Pixels are sorted into parts by the parities of their coordinates, each part a lattice of half
 * the extents. The edges along one axis from one part then share no pixel, and end in one other
 * part at a fixed distance. So a sweep is a few loops over plain arrays, which vectorise. */
#include "method/tv/relax.h"

#include "base/pulse.h"
#include "method/tv/kernel.h"

enum {
    PULSE_EVERY = 1 << 18 /* edges */
};

struct Relaxation {
    Dual *dual;
    int parts;
    ptrdiff_t stride[LATTICE_AXES]; /* within a part */
    ptrdiff_t cells;                /* in a part, rounded up to whole vectors */
    ptrdiff_t pitch;                /* from one part to the next */
    ptrdiff_t span;                 /* from one axis's edges to the next's */
    int32_t *place;                 /* of each pixel */
    ptrdiff_t unheard;              /* edges since the last pulse */

    float *flow;   /* f/λ */
    float *change; /* div f/λ */
    float *rise;   /* Dy. On a closed edge it is infinite, which holds the flow still at 1 */
};

static void place_pixels(Relaxation *relaxation)
{
    const Lattice *lattice = &relaxation->dual->lattice;
    for (ptrdiff_t i = 0; i < lattice->size; i++) {
        for (int axis = 0; axis < lattice->axes; axis++) {
            const ptrdiff_t coordinate = i / lattice->stride[axis] % lattice->extent[axis];
            relaxation->place[i] += (coordinate % 2 << axis) * relaxation->pitch +
                                    coordinate / 2 * relaxation->stride[axis];
        }
    }
}

PetscErrorCode regtune_relaxation_create(Arena *arena, Dual *dual, Relaxation **relaxation)
{
    const Lattice *lattice = &dual->lattice;
    Relaxation *made;
    ALLOCATE(arena, 1, made);
    *made = (Relaxation){.dual = dual, .parts = 1 << lattice->axes, .cells = 1};
    for (int axis = lattice->axes - 1; axis >= 0; axis--) {
        made->stride[axis] = made->cells;
        made->cells *= (lattice->extent[axis] + 1) / 2;
    }
    made->cells = regtune_round_up(made->cells, 2 * LANES);
    made->pitch = made->cells + regtune_round_up(made->stride[0], 2 * LANES);
    made->span = made->parts * made->pitch;

    ALLOCATE(arena, (size_t)lattice->size, made->place);
    ALLOCATE(arena, (size_t)made->span, made->change);
    ALLOCATE(arena, (size_t)(lattice->axes * made->span), made->flow);
    ALLOCATE(arena, (size_t)(lattice->axes * made->span), made->rise);
    place_pixels(made);
    *relaxation = made;
    return PETSC_SUCCESS;
}

void regtune_relaxation_load(Relaxation *relaxation)
{
    const Lattice *lattice = &relaxation->dual->lattice;
    const double *y = relaxation->dual->y;
    memset(relaxation->change, 0, (size_t)relaxation->span * sizeof *relaxation->change);
    for (ptrdiff_t edge = 0; edge < lattice->axes * relaxation->span; edge++) {
        relaxation->flow[edge] = 1;
        relaxation->rise[edge] = INFINITY;
    }
    for (int axis = 0; axis < lattice->axes; axis++) {
        for (ptrdiff_t i = 0; i < lattice->size; i++) {
            if (lattice->open[axis * lattice->span + i] > 0) {
                const ptrdiff_t edge = axis * relaxation->span + relaxation->place[i];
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
        for (int part = 0; part < relaxation->parts; part++) {
            const ptrdiff_t first = part * relaxation->pitch;
            const ptrdiff_t second = (part ^ 1 << axis) * relaxation->pitch +
                                     (part >> axis & 1) * relaxation->stride[axis];
            const Matching matching = {
                .count = relaxation->cells,
                .rise = relaxation->rise + axis * relaxation->span + first,
                .flow = relaxation->flow + axis * relaxation->span + first,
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
        const float *guess = relaxation->flow + axis * relaxation->span;
        const double *open = dual.lattice.open + axis * dual.lattice.span;
        double *flow = dual.flow + axis * dual.lattice.span;
        for (ptrdiff_t i = 0; i < dual.lattice.size; i++) {
            flow[i] = guess[relaxation->place[i]] * dual.lambda * open[i];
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
