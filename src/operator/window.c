#include "operator/window.h"

/* With three axes. */
typedef struct {
    Shape from;
    Shape to;
    ptrdiff_t *source[3];
} Selection;

ptrdiff_t regtune_boundary_source(Boundary boundary, size_t extent, ptrdiff_t position)
{
    const ptrdiff_t n = (ptrdiff_t)extent;
    if (boundary == BOUNDARY_ZERO) {
        return position >= 0 && position < n ? position : -1;
    }
    const ptrdiff_t period = boundary == BOUNDARY_REFLECT ? 2 * n : n;
    const ptrdiff_t phase = (position % period + period) % period;
    return phase < n ? phase : period - 1 - phase;
}

/* Where the domain's row begins that a row of the range is taken from; −1 for zeros. */
static ptrdiff_t source_row(const Selection *selection, size_t row)
{
    const size_t *to = selection->to.extent;
    const ptrdiff_t slice = selection->source[0][row / to[1] % to[0]];
    const ptrdiff_t line = selection->source[1][row % to[1]];
    const size_t *from = selection->from.extent;
    const size_t channel = row / (to[0] * to[1]);
    return slice < 0 || line < 0
               ? -1
               : (ptrdiff_t)(((channel * from[0] + (size_t)slice) * from[1] + (size_t)line) *
                             from[2]);
}

static PetscErrorCode apply(Operator *op, const double *x, double *y)
{
    const Selection *selection = op->state;
    const size_t width = selection->to.extent[2];
    const ptrdiff_t *source = selection->source[2];
    for (size_t row = 0; row < op->rows / width; row++) {
        const ptrdiff_t first = source_row(selection, row);
        for (size_t i = 0; i < width; i++) {
            y[row * width + i] = first < 0 || source[i] < 0 ? 0 : x[first + source[i]];
        }
    }
    return PETSC_SUCCESS;
}

static PetscErrorCode adjoint(Operator *op, const double *y, double *x)
{
    const Selection *selection = op->state;
    const size_t width = selection->to.extent[2];
    const ptrdiff_t *source = selection->source[2];
    memset(x, 0, op->columns * sizeof *x);
    for (size_t row = 0; row < op->rows / width; row++) {
        const ptrdiff_t first = source_row(selection, row);
        for (size_t i = 0; i < width && first >= 0; i++) {
            if (source[i] >= 0) {
                x[first + source[i]] += y[row * width + i];
            }
        }
    }
    return PETSC_SUCCESS;
}

static const OperatorType type = {.name = "window", .apply = apply, .adjoint = adjoint};

PetscErrorCode regtune_operator_window(Arena *arena, Space domain, Window window, Operator **op)
{
    Selection *selection;
    ALLOCATE(arena, 1, selection);
    selection->from = regtune_shape_volume(domain.shape);
    selection->to = regtune_shape_volume(window.shape);
    const int absent = 3 - domain.shape.axes;
    for (int axis = 0; axis < 3; axis++) {
        ALLOCATE(arena, selection->to.extent[axis], selection->source[axis]);
        for (size_t t = 0; axis >= absent && t < selection->to.extent[axis]; t++) {
            selection->source[axis][t] = regtune_boundary_source(
                window.boundary, selection->from.extent[axis],
                window.first[axis - absent] + (ptrdiff_t)(window.stride * t));
        }
    }
    PetscCall(regtune_operator_create(arena, &type, selection, domain,
                                      (Space){window.shape, domain.channels}, op));
    (*op)->work = (double)(*op)->rows;
    return PETSC_SUCCESS;
}
