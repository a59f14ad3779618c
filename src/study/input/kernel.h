/* From a kernel as it is stored to the one that the data are convolved with. */
#ifndef REGTUNE_STUDY_INPUT_KERNEL_H
#define REGTUNE_STUDY_INPUT_KERNEL_H

#include "operator/blur.h"
#include "study/input/setup.h"

enum {
    MAX_OVERHANG = 32 /* entries by which a centre may lie outside its kernel */
};

/* A way to read the stored kernel. Its steps come in this order, and its axes are the user's. */
typedef struct {
    bool transposed;
    bool corner;    /* its origin is its first entry, and it wraps around */
    bool centred;   /* `centre` holds, and not ⌊size/2⌋ */
    long centre[3]; /* the entry that lies over the pixel */
    unsigned flips; /* bit k: it is mirrored along axis k, about that entry */
    bool normalised;
} KernelReading;

/* The settings' own, and the stored kernel's shape with as many axes as the samples have. */
PetscErrorCode regtune_kernel_reading(const Setup *setup, KernelReading *reading, Shape *shape);

double regtune_kernel_sum(const Setup *setup);

/* Whether data that are `gain` times A·truth would fit the kernel divided by its sum. */
static inline bool regtune_lacks_normalising(double gain, double sum)
{
    return fabs(sum - 1) > 0.01 && fabs(gain * sum - 1) < fmin(0.15, fabs(sum - 1) / 3);
}

/* It is in the operator's order, and padded so that its centre is at ⌊size/2⌋. */
PetscErrorCode regtune_kernel_read(Arena *arena, const Setup *setup, Shape stored,
                                   KernelReading reading, Kernel *kernel);

#endif
