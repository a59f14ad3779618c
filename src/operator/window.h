/* A regular lattice of an array's entries, which may reach past its edges: it crops, pads and
 * downsamples. */
#ifndef REGTUNE_OPERATOR_WINDOW_H
#define REGTUNE_OPERATOR_WINDOW_H

#include "operator/operator.h"

/* What lies past the edges. */
typedef enum {
    BOUNDARY_PERIODIC,
    BOUNDARY_REFLECT, /* d c b a | a b c d */
    BOUNDARY_ZERO,
    BOUNDARY_UNKNOWN, /* not for a window */
} Boundary;

/* Along each axis, its entry t is the array's entry first + stride·t. */
typedef struct {
    Shape shape;
    ptrdiff_t first[3];
    size_t stride;
    Boundary boundary;
} Window;

/* The entry that stands at a position along an axis; −1 for a zero. */
ptrdiff_t regtune_boundary_source(Boundary boundary, size_t extent, ptrdiff_t position);

PetscErrorCode regtune_operator_window(Arena *arena, Space domain, Window window, Operator **op);

#endif
