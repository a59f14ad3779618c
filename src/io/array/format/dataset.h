/* HDF5 datasets, for the formats that are built on them. Each rank opens a file by itself, with the
 * serial driver. Call all of these QUIETLY. */
#ifndef REGTUNE_IO_ARRAY_FORMAT_DATASET_H
#define REGTUNE_IO_ARRAY_FORMAT_DATASET_H

#include "io/array/catalog.h"
#include "io/file/handle.h"

PetscErrorCode regtune_dataset_open_file(Arena *arena, const char *path, hid_t *file);

/* Hands the arena what a call has just returned, or refuses `name` with the cause of its failure.
 */
PetscErrorCode regtune_dataset_own(Arena *arena, const char *name, hid_t handle);

/* Refuses `name` with the cause, if the call that has just returned `status` failed. */
PetscErrorCode regtune_dataset_require(const char *name, hid_t status);

/* With `column_major`, the shape is the reverse of the stored one. */
Entry regtune_dataset_describe(hid_t dataset, const char *name, bool column_major);

/* Sets the shape and source of a named array, which is then read through hyperslabs. */
PetscErrorCode regtune_dataset_attach(Arena *arena, hid_t group, const char *name,
                                      bool column_major, Array *array);

#endif
