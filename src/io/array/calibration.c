#include "io/array/calibration.h"

typedef struct {
    Calibration calibration;
    ArraySource stored;
} Calibrated;

static double value_of(const Calibration *calibration, double stored)
{
    for (size_t k = 0; k < calibration->gaps; k++) {
        if (stored == calibration->gap[k]) {
            return NAN;
        }
    }
    stored += stored < 0 ? calibration->wrap : 0;
    if (stored < calibration->valid[0] || stored > calibration->valid[1]) {
        return NAN;
    }
    double value = calibration->degree ? calibration->coefficient[calibration->degree] : stored;
    for (int k = calibration->degree - 1; k >= 0; k--) {
        value = value * stored + calibration->coefficient[k];
    }
    return value;
}

static PetscErrorCode read_calibrated(void *state, const Slab *slab, double *values)
{
    const Calibrated *calibrated = state;
    PetscCall(calibrated->stored.read(calibrated->stored.state, slab, values));
    for (size_t i = 0; i < slab->outer * slab->count * slab->inner; i++) {
        values[i] = value_of(&calibrated->calibration, values[i]);
    }
    return PETSC_SUCCESS;
}

PetscErrorCode regtune_calibrate(Arena *arena, Calibration calibration, Array *array)
{
    if (!calibration.gaps && !calibration.degree && calibration.wrap == 0 &&
        isinf(calibration.valid[0]) && isinf(calibration.valid[1])) {
        return PETSC_SUCCESS;
    }
    Calibrated *calibrated;
    ALLOCATE(arena, 1, calibrated);
    *calibrated = (Calibrated){calibration, *array->source};
    array->source->read = read_calibrated;
    array->source->state = calibrated;
    return PETSC_SUCCESS;
}
