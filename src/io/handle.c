#include "io/handle.h"

static void close_handle(void *handle){H5E_BEGIN_TRY{H5Idec_ref(*(hid_t *)handle);
}
H5E_END_TRY
}

hid_t regtune_hdf5_hold(Arena *arena, hid_t handle)
{
    hid_t *kept = handle < 0 ? NULL : regtune_allocate(arena, 1, sizeof *kept);
    if (!kept) {
        return H5I_INVALID_HID;
    }
    *kept = handle;
    return regtune_defer(arena, close_handle, kept) ? H5I_INVALID_HID : handle;
}

typedef struct {
    H5E_auto2_t print;
    void *context;
} Printer;

static void restore_printer(void *object)
{
    const Printer *printer = object;
    H5Eset_auto2(H5E_DEFAULT, printer->print, printer->context);
}

PetscErrorCode regtune_hdf5_silence(Arena *arena)
{
    Printer *printer;
    ALLOCATE(arena, 1, printer);
    H5Eget_auto2(H5E_DEFAULT, &printer->print, &printer->context);
    H5Eset_auto2(H5E_DEFAULT, NULL, NULL);
    return regtune_defer(arena, restore_printer, printer);
}
