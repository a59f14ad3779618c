#include "method/tv/parity.h"

PetscErrorCode regtune_parity_create(Arena *arena, const Lattice *lattice, Parity *parity)
{
    *parity = (Parity){.parts = 1 << lattice->axes, .cells = 1};
    for (int axis = lattice->axes - 1; axis >= 0; axis--) {
        parity->stride[axis] = parity->cells;
        parity->cells *= (lattice->extent[axis] + 1) / 2;
    }
    parity->cells = regtune_round_up(parity->cells, 2 * LANES);
    parity->pitch = parity->cells + regtune_round_up(parity->stride[0], 2 * LANES);
    parity->span = parity->parts * parity->pitch;

    ALLOCATE(arena, (size_t)lattice->size, parity->place);
    for (ptrdiff_t i = 0; i < lattice->size; i++) {
        for (int axis = 0; axis < lattice->axes; axis++) {
            const ptrdiff_t coordinate = i / lattice->stride[axis] % lattice->extent[axis];
            parity->place[i] +=
                (coordinate % 2 << axis) * parity->pitch + coordinate / 2 * parity->stride[axis];
        }
    }
    return PETSC_SUCCESS;
}
