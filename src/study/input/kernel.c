#include "study/input/kernel.h"

#include "base/vector.h"

static bool lines_up(Shape kernel, Shape stored)
{
    bool aligned = kernel.axes == stored.axes;
    for (int axis = 0; aligned && axis < kernel.axes; axis++) {
        aligned = stored.extent[axis] > 1 || kernel.extent[axis] == 1;
    }
    return aligned;
}

/* Drops axes of extent 1: those that the samples lost, or else the first, and then the last. */
static Shape fit_axes(Shape kernel, Shape stored, int axes)
{
    if (regtune_shape_size(kernel) == 1) {
        return (Shape){axes, {1, 1, 1}};
    }
    const bool aligned = lines_up(kernel, stored) && regtune_shape_squeeze(stored).axes == axes;
    for (int axis = kernel.axes - 1; aligned && axis >= 0; axis--) {
        kernel = stored.extent[axis] == 1 ? regtune_shape_without(kernel, axis) : kernel;
    }
    while (kernel.axes > axes && kernel.extent[0] == 1) {
        kernel = regtune_shape_without(kernel, 0);
    }
    for (int axis = kernel.axes - 1; axis >= 0 && kernel.axes > axes; axis--) {
        kernel = kernel.extent[axis] == 1 ? regtune_shape_without(kernel, axis) : kernel;
    }
    return kernel;
}

double regtune_kernel_sum(const Setup *setup)
{
    const Operand *kernel = &setup->operand[OPERAND_KERNEL];
    double sum = 0;
    for (size_t i = 0; kernel->name && i < regtune_shape_size(kernel->shape); i++) {
        sum += kernel->values[i];
    }
    return sum;
}

static PetscErrorCode take_centre(const Setup *setup, Shape shape, KernelReading *reading)
{
    const Numbers index = setup->settings->kernel_centre.index;
    const Operand *given = &setup->operand[OPERAND_KERNEL];
    REQUIRE(index.count == 1 || index.count == (size_t)shape.axes,
            "--kernel-centre has %zu numbers, but the kernel %s is %s; give one for each axis",
            index.count, given->name, regtune_shape_text(shape).text);
    for (int axis = 0; axis < shape.axes; axis++) {
        const long extent = (long)shape.extent[axis];
        const long centre = index.count > 1 ? (long)index.value[axis]
                            : extent > 1    ? (long)index.value[0]
                                            : 0;
        REQUIRE(centre >= -MAX_OVERHANG && centre < extent + MAX_OVERHANG,
                "--kernel-centre has %ld, which is far outside the kernel %s (%s); count its "
                "entries from 0",
                centre, given->name, regtune_shape_text(shape).text);
        reading->centre[axis] = centre;
    }
    reading->centred = true;
    return PETSC_SUCCESS;
}

PetscErrorCode regtune_kernel_reading(const Setup *setup, KernelReading *reading, Shape *shape)
{
    const Settings *settings = setup->settings;
    const Operand *given = &setup->operand[OPERAND_KERNEL];
    *shape = fit_axes(given->shape, setup->stored, setup->shape.axes);
    REQUIRE(shape->axes == setup->shape.axes,
            "the kernel %s is %s, but the samples are %s; give it as many axes as they have, or "
            "--channels if one of theirs holds colours",
            given->name, regtune_shape_text(given->shape).text,
            regtune_shape_text(setup->shape).text);
    REQUIRE(!settings->kernel_normalise ||
                fabs(regtune_kernel_sum(setup)) >
                    1e-9 * regtune_max_norm(regtune_shape_size(*shape), given->values),
            "the kernel %s sums to 0; leave out --kernel-normalise", given->name);
    *reading = (KernelReading){.corner = settings->kernel_centre.corner,
                               .flips = settings->kernel_flip ? (1U << shape->axes) - 1 : 0,
                               .normalised = settings->kernel_normalise};
    return settings->kernel_centre.index.count ? take_centre(setup, *shape, reading)
                                               : PETSC_SUCCESS;
}

/* Where each entry along an axis goes, in a kernel of the extent that is returned. */
static size_t place_entries(KernelReading reading, int axis, size_t extent, size_t *place)
{
    const long middle = (long)extent / 2;
    const long centre = reading.centred ? reading.centre[axis] : middle;
    const bool flipped = reading.flips >> axis & 1;
    const long before = flipped ? (long)extent - 1 - centre : centre;
    const long after = (long)extent - 1 - before;
    const long padded = before > after ? 2 * before : 2 * after + 1;
    for (long i = 0; i < (long)extent; i++) {
        const long offset = (reading.corner ? (i + middle) % (long)extent : i) - centre;
        place[i] = (size_t)(padded / 2 + (flipped ? -offset : offset));
    }
    return (size_t)padded;
}

PetscErrorCode regtune_kernel_read(Arena *arena, const Setup *setup, Shape stored,
                                   KernelReading reading, Kernel *kernel)
{
    const double *values = setup->operand[OPERAND_KERNEL].values;
    const int last = stored.axes - 1;
    const bool reversed = reading.transposed != setup->by_column;
    size_t *place[3];
    int target[3];
    kernel->shape = stored;
    for (int axis = 0; axis <= last; axis++) {
        target[axis] = reversed ? last - axis : axis;
        ALLOCATE(arena, stored.extent[axis], place[axis]);
        kernel->shape.extent[target[axis]] = place_entries(
            reading, reading.transposed ? last - axis : axis, stored.extent[axis], place[axis]);
    }

    double *placed;
    ALLOCATE(arena, regtune_shape_size(kernel->shape), placed);
    const double divisor = reading.normalised ? regtune_kernel_sum(setup) : 1;
    size_t from[3] = {0}; /* entry i's index along each stored axis */
    for (size_t i = 0; i < regtune_shape_size(stored); i++) {
        size_t index[3] = {0};
        for (int axis = 0; axis <= last; axis++) {
            index[target[axis]] = place[axis][from[axis]];
        }
        for (int axis = last; axis >= 0 && ++from[axis] == stored.extent[axis]; axis--) {
            from[axis] = 0;
        }
        size_t at = 0;
        for (int axis = 0; axis <= last; axis++) {
            at = at * kernel->shape.extent[axis] + index[axis];
        }
        placed[at] = values[i] / divisor;
    }
    kernel->values = placed;
    return PETSC_SUCCESS;
}
