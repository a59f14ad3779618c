/* HDF5 datasets, for the formats that are built on them. */
#ifndef REGTUNE_IO_FORMAT_HDF5_H
#define REGTUNE_IO_FORMAT_HDF5_H

#include "io/array.h"

/* Sets the shape and source of a named array from a dataset whose axes are stored in reverse. */
PetscErrorCode regtune_hdf5_attach_reversed(Arena *arena, const char *path, const char *dataset,
                                            Array *array);

#endif
