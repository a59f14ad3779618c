/* What netCDF's attributes say of an HDF5 dataset's numbers. Call it QUIETLY. */
#ifndef REGTUNE_IO_ARRAY_FORMAT_NETCDF_H
#define REGTUNE_IO_ARRAY_FORMAT_NETCDF_H

#include "io/array/array.h"
#include "io/file/handle.h"

/* Has an attached array unpack its values, and read those that are missing as NaN. */
PetscErrorCode regtune_netcdf_calibrate(Arena *arena, hid_t file, hid_t dataset, Array *array);

#endif
