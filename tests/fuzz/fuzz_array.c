/* Opens each input as the file REGTUNE_FUZZ_FILE, and reads it along every axis. Anything but
 * success or a refusal is a finding, and so are two ways of reading that disagree. */
#include "io/array/array.h"

enum {
    MAX_ENTRIES = 1 << 14
};

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static PetscErrorCode read_every_way(Arena *arena, const char *path)
{
    Array array;
    PetscCall(regtune_array_open(arena, path, &array));
    const size_t size = regtune_shape_size(array.shape);
    if (size > MAX_ENTRIES) {
        return PETSC_SUCCESS;
    }

    double *whole;
    double *slice;
    PetscCall(regtune_array_load(arena, &array, &whole));
    for (int axis = 0; axis < array.shape.axes; axis++) {
        const size_t extent = array.shape.extent[axis];
        ALLOCATE(arena, size / extent, slice);
        PetscCall(regtune_array_read(&array, axis, extent - 1, 1, slice));
        const double last = slice[size / extent - 1];
        if (last != whole[size - 1] && !isnan(last)) {
            abort();
        }
    }
    return PETSC_SUCCESS;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    const char *path = getenv("REGTUNE_FUZZ_FILE");
    FILE *file = path ? fopen(path, "wb") : NULL;
    if (!file || fwrite(data, 1, size, file) != size || fclose(file) != 0 ||
        PetscPushErrorHandler(regtune_error_record, NULL)) {
        abort();
    }

    Arena arena = {0};
    const PetscErrorCode code = read_every_way(&arena, path);
    regtune_release(&arena);
    if (PetscPopErrorHandler() || (code && code != REGTUNE_BAD_INPUT)) {
        abort();
    }
    return 0;
}
