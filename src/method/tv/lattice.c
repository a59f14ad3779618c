#include "method/tv/lattice.h"

enum {
    CACHE_LINE = 8 /* doubles */
};

static ptrdiff_t whole_lines(ptrdiff_t count)
{
    return (count + CACHE_LINE - 1) / CACHE_LINE * CACHE_LINE;
}

PetscErrorCode regtune_lattice_create(Arena *arena, Shape shape, Lattice *lattice)
{
    shape = regtune_shape_squeeze(shape);
    *lattice = (Lattice){.axes = shape.axes, .size = 1};
    for (int axis = shape.axes - 1; axis >= 0; axis--) {
        lattice->extent[axis] = (ptrdiff_t)shape.extent[axis];
        lattice->stride[axis] = lattice->size;
        lattice->size *= lattice->extent[axis];
    }
    lattice->margin = whole_lines(lattice->stride[0]);
    lattice->span = whole_lines(lattice->size) + lattice->margin;
    lattice->edges = lattice->axes * lattice->span;

    ALLOCATE_PADDED(arena, lattice, lattice->edges, lattice->open);
    for (int axis = 0; axis < lattice->axes; axis++) {
        const ptrdiff_t extent = lattice->extent[axis];
        for (ptrdiff_t i = 0; i < lattice->size; i++) {
            lattice->open[axis * lattice->span + i] =
                i / lattice->stride[axis] % extent + 1 < extent;
        }
    }
    return PETSC_SUCCESS;
}

void regtune_lattice_pack(const Lattice *lattice, const double *on_edges, double *packed)
{
    for (int axis = 0; axis < lattice->axes; axis++) {
        const ptrdiff_t period = lattice->extent[axis] * lattice->stride[axis];
        const size_t run = (size_t)(period - lattice->stride[axis]);
        for (ptrdiff_t i = 0; i < lattice->size; i += period) {
            memcpy(packed, on_edges + axis * lattice->span + i, run * sizeof *packed);
            packed += run;
        }
    }
}
