#include "operator/generalised_gradient.h"

#include "base/vector.h"

typedef struct {
    Space space; /* of x, with three axes */
    size_t count;
    Stencil stencil[MAX_STENCILS];
    double factor[2]; /* of each order */
} Generalised;

/* Where forward differences along both axes exist. */
static Stencil between(Shape shape, bool second, int a, int b)
{
    Stencil stencil = {.second = second};
    for (int axis = 0; axis < 3; axis++) {
        stencil.end[axis] = shape.extent[axis] - (axis == a || axis == b);
    }
    return stencil;
}

static void add_difference(Stencil *stencil, int field, int axis, int from, double weight)
{
    stencil->tap[stencil->taps++] = (Tap){field, axis, from + 1, weight};
    stencil->tap[stencil->taps++] = (Tap){field, axis, from, -weight};
}

size_t regtune_generalised_stencils(const Gradient *gradient, double *gain,
                                    Stencil stencil[MAX_STENCILS])
{
    const Shape shape = regtune_shape_volume(gradient->space.shape);
    const int axes = gradient->space.shape.axes;
    const int absent = 3 - axes;
    *gain = regtune_max_norm(3, gradient->weight);
    Stencil *next = stencil;
    for (int a = 0; a < axes; a++, next++) {
        *next = between(shape, false, absent + a, absent + a);
        add_difference(next, 0, absent + a, 0, gradient->weight[a] / *gain);
        next->tap[next->taps++] = (Tap){1 + a, 0, 0, -1};
    }
    for (int a = 0; a < axes; a++) {
        *next = between(shape, true, absent + a, absent + a);
        next->first[absent + a] = PetscMin(1, next->end[absent + a]);
        add_difference(next++, 1 + a, absent + a, -1, gradient->weight[a] / *gain);
        for (int b = 0; b < a; b++, next++) {
            *next = between(shape, true, absent + a, absent + b);
            add_difference(next, 1 + a, absent + b, 0, M_SQRT1_2 * gradient->weight[b] / *gain);
            add_difference(next, 1 + b, absent + a, 0, M_SQRT1_2 * gradient->weight[a] / *gain);
        }
    }
    return (size_t)(next - stencil);
}

static void multiply(const Operator *op, bool adjoint, const double *from, double *to)
{
    const Generalised *own = op->state;
    const size_t *extent = own->space.shape.extent;
    const size_t size = regtune_space_size(own->space);
    memset(to, 0, (adjoint ? op->columns : op->rows) * sizeof *to);
    for (size_t row = 0; row < op->rows / extent[2]; row++) {
        const Stencil *stencil = &own->stencil[row * extent[2] / size];
        const bool exists =
            regtune_stencil_has_row(stencil, row / extent[1] % extent[0], row % extent[1]);
        for (int t = 0; exists && t < stencil->taps; t++) {
            const Tap tap = stencil->tap[t];
            const double weight = own->factor[stencil->second] * tap.weight;
            const ptrdiff_t entry = (ptrdiff_t)(row * extent[2] + stencil->first[2]);
            const ptrdiff_t unknown = tap.field * (ptrdiff_t)size + entry % (ptrdiff_t)size +
                                      regtune_tap_offset(tap, own->space.shape);
            for (ptrdiff_t i = 0; i < (ptrdiff_t)(stencil->end[2] - stencil->first[2]); i++) {
                to[(adjoint ? unknown : entry) + i] +=
                    weight * from[(adjoint ? entry : unknown) + i];
            }
        }
    }
}

static PetscErrorCode apply(Operator *op, const double *x, double *z)
{
    multiply(op, false, x, z);
    return PETSC_SUCCESS;
}

static PetscErrorCode adjoint(Operator *op, const double *z, double *x)
{
    multiply(op, true, z, x);
    return PETSC_SUCCESS;
}

static const OperatorType type = {
    .name = "generalised gradient", .apply = apply, .adjoint = adjoint};

PetscErrorCode regtune_operator_generalised_gradient(Arena *arena, const Gradient *gradient,
                                                     double ratio, Operator **op)
{
    const Space space = gradient->space;
    Generalised *own;
    ALLOCATE(arena, 1, own);
    own->space = (Space){regtune_shape_volume(space.shape), space.channels};
    own->count = regtune_generalised_stencils(gradient, &own->factor[0], own->stencil);
    own->factor[1] = ratio * PetscSqr(own->factor[0]);
    return regtune_operator_create(
        arena, &type, own, (Space){space.shape, space.channels * (size_t)(1 + space.shape.axes)},
        (Space){space.shape, space.channels * own->count}, op);
}
