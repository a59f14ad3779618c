/* A result as one flat HDF5 file with dimension scales, which netCDF readers understand too. */
#ifndef REGTUNE_IO_RESULT_RESULT_FILE_H
#define REGTUNE_IO_RESULT_RESULT_FILE_H

#include "io/result/result.h"

/* How netCDF marks a dimension that has no coordinate. */
#define BARE_DIMENSION_LABEL "This is a netCDF dimension but not a netCDF variable."

/* A rank's part of the one variable that all ranks write together. */
typedef struct {
    const char *name;
    const double *values; /* laid out as the whole variable; only this rank's rows are read */
    size_t runs;
    const size_t (*run)[2]; /* ascending ranges of rows along the first axis: first, count */
} Part;

/* Writes everything but the values of the variable `shared`, and reserves the disk space for those.
 */
PetscErrorCode regtune_result_begin_file(const Result *result, const char *shared,
                                         const char *path);

/* Collective. Fills that variable in. Only regtune_result_verify can tell that it worked. */
PetscErrorCode regtune_result_write_part(MPI_Comm comm, const Part *part, const char *path);

/* Reads the file back, and compares every value with the result. */
PetscErrorCode regtune_result_verify(const Result *result, const char *path);

/* Refuses a file that is no result, or one from a later format. */
PetscErrorCode regtune_result_read(Arena *arena, const char *path, Result **result);

/* Gives the variables of a result that was read from there their long names and dimensions too, so
 * that it can be written again. */
PetscErrorCode regtune_result_read_labels(const char *path, Result *result);

#endif
