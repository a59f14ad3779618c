#include "solver/tv/lattice.h"

static void open_edges(Lattice *lattice, int axis)
{
    const ptrdiff_t stride = lattice->stride[axis];
    const ptrdiff_t period = lattice->extent[axis] * stride;
    for (ptrdiff_t first = 0; first < lattice->size; first += period) {
        for (ptrdiff_t i = first; i < first + period - stride; i++) {
            lattice->open[axis * lattice->span + i] = 1;
            lattice->sides[i] |= NEXT << 2 * axis;
            lattice->sides[i + stride] |= PREVIOUS << 2 * axis;
        }
    }
}

PetscErrorCode regtune_lattice_create(Arena *arena, Shape shape, Lattice *lattice)
{
    shape = regtune_shape_squeeze(shape);
    *lattice = (Lattice){.shape = shape, .axes = shape.axes, .size = 1};
    for (int axis = shape.axes - 1; axis >= 0; axis--) {
        lattice->extent[axis] = (ptrdiff_t)shape.extent[axis];
        lattice->stride[axis] = lattice->size;
        lattice->size *= lattice->extent[axis];
    }
    lattice->padded = regtune_round_up(lattice->size, LANES);
    lattice->margin = regtune_round_up(lattice->stride[0], LANES);
    lattice->span = lattice->padded + lattice->margin;
    lattice->edges = lattice->axes * lattice->span;

    ALLOCATE_PADDED(arena, lattice, lattice->edges, lattice->open);
    ALLOCATE_PADDED(arena, lattice, lattice->size, lattice->sides);
    for (int axis = 0; axis < lattice->axes; axis++) {
        open_edges(lattice, axis);
    }
    return PETSC_SUCCESS;
}

void regtune_lattice_pack(const Lattice *lattice, const double *on_edges, double factor,
                          double *packed)
{
    for (int axis = 0; axis < lattice->axes; axis++) {
        const ptrdiff_t period = lattice->extent[axis] * lattice->stride[axis];
        const ptrdiff_t run = period - lattice->stride[axis];
        for (ptrdiff_t i = 0; i < lattice->size; i += period) {
            const double *values = on_edges + axis * lattice->span + i;
#pragma omp simd
            for (ptrdiff_t k = 0; k < run; k++) {
                packed[k] = factor * values[k];
            }
            packed += run;
        }
    }
}
