/* HDF5's handles and its error printing, in the care of an arena. */
#ifndef REGTUNE_IO_HANDLE_H
#define REGTUNE_IO_HANDLE_H

#include "base/arena.h"

#include <hdf5.h>

/* Has the arena close a handle, and returns it. Negative if it is, or if there is no memory. */
hid_t regtune_hdf5_hold(Arena *arena, hid_t handle);

/* Keeps HDF5 from printing errors until the arena is released. */
PetscErrorCode regtune_hdf5_silence(Arena *arena);

#endif
