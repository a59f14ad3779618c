/* The pixels of a signal, image or volume, and the edges between neighbours.
 *
 * Pixels are numbered in C order. The edge from pixel i to i + stride[axis] is number
 * axis·span + i, and is closed where it would leave the sample. Every array has margins of zeros,
 * so a loop over pixels may look one stride either way with no test for the border. */
#ifndef REGTUNE_METHOD_TV_LATTICE_H
#define REGTUNE_METHOD_TV_LATTICE_H

#include "base/arena.h"
#include "base/shape.h"

#include <stddef.h>

enum {
    LATTICE_AXES = 3
};

typedef struct {
    int axes; /* those of extent 1 are dropped, unless no other is left */
    ptrdiff_t extent[LATTICE_AXES];
    ptrdiff_t stride[LATTICE_AXES];
    ptrdiff_t size;   /* pixels */
    ptrdiff_t margin; /* before the first pixel, and at least as much after the last */
    ptrdiff_t span;   /* size + margin, rounded up */
    ptrdiff_t edges;  /* axes·span, closed ones included */
    double *open;     /* for each edge, 1 or 0 */
} Lattice;

/* Like ALLOCATE, for `count` pixels or edges between margins. */
#define ALLOCATE_PADDED(arena, lattice, count, pointer)                      \
    do {                                                                     \
        ALLOCATE(arena, (size_t)((count) + 3 * (lattice)->margin), pointer); \
        (pointer) += (lattice)->margin;                                      \
    } while (0)

PetscErrorCode regtune_lattice_create(Arena *arena, Shape shape, Lattice *lattice);

/* Copies the values on open edges in the order of regtune_operator_differences. */
void regtune_lattice_pack(const Lattice *lattice, const double *on_edges, double *packed);

#endif
