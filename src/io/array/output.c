#include "io/array/output.h"

#include "io/array/output/writer.h"
#include "io/file/file.h"
#include "io/file/staging.h"

#include <sys/stat.h>
#include <unistd.h>

enum {
    BLOCK_ENTRIES = 1 << 18
};

static const OutputFormat npy = {
    .named = {".npy", "NumPy array, float64"},
    .extensions = ".npy",
    .write = regtune_npy_write,
};

static const OutputFormat hdf5 = {
    .named = {".h5", "HDF5 dataset 'reconstruction', float64"},
    .extensions = ".h5 .hdf5",
    .write = regtune_hdf5_write,
};

static const OutputFormat tiff = {
    .named = {".tif", "TIFF stack, float32"},
    .extensions = ".tif .tiff",
    .library = "libtiff (Debian: libtiff-dev)",
    .write = REGTUNE_HAVE_TIFF ? regtune_tiff_write : NULL,
};

static const OutputFormat png = {
    .named = {".png", "one image, in the bits of its data's file"},
    .extensions = ".png",
    .library = "libpng (Debian: libpng-dev)",
    .write = REGTUNE_HAVE_PNG ? regtune_png_write : NULL,
    .picture = true,
};

const OutputFormat *const regtune_output_formats[] = {&npy, &hdf5, &tiff, &png, NULL};

PetscErrorCode regtune_output_format(const char *name, const OutputFormat **format)
{
    const OutputFormat *const *row = regtune_output_formats;
    while (*row && !regtune_has_extension(name, (*row)->extensions)) {
        row++;
    }
    REQUIRE(*row,
            "cannot tell a format from the name %s; end it with one of %s, or with / for a folder",
            name, regtune_names(regtune_output_formats).text);
    REQUIRE((*row)->write,
            "%s needs %s, which this build lacks; install it and build again, or write .npy", name,
            (*row)->library);
    *format = *row;
    return PETSC_SUCCESS;
}

PetscErrorCode regtune_output_stream(Arena *scratch, const Array *source, SliceTaker *take,
                                     void *context)
{
    const size_t slices = source->shape.axes ? source->shape.extent[0] : 1;
    const size_t size = regtune_shape_size(source->shape) / slices;
    const size_t block = PetscMax(BLOCK_ENTRIES / size, 1);
    double *values;
    ALLOCATE(scratch, block * size, values);

    for (size_t first = 0; first < slices; first += block) {
        const size_t count = PetscMin(block, slices - first);
        PetscCall(regtune_array_read(source, 0, first, count, values));
        PetscCall(take(context, count, size, values));
    }
    return PETSC_SUCCESS;
}

typedef struct {
    const char *path;
    FILE *stream;
} RawFile;

static void close_stream(void *stream)
{
    (void)fclose(stream);
}

static PetscErrorCode take_raw(void *context, size_t count, size_t size, const double *values)
{
    const RawFile *file = context;
    CHECK_WRITTEN(fwrite(values, size * sizeof *values, count, file->stream) == count, file->path);
    return PETSC_SUCCESS;
}

PetscErrorCode regtune_output_begin(const char *path, const void *header, size_t size,
                                    const Array *source)
{
    FILE *stream = fopen(path, "wbe");
    CHECK_WRITTEN(stream, path);
    const size_t length = size + regtune_shape_size(source->shape) * sizeof(double);
    const bool written = fwrite(header, size, 1, stream) == 1 && fflush(stream) == 0 &&
                         ftruncate(fileno(stream), (off_t)length) == 0;
    CHECK_WRITTEN(fclose(stream) == 0 && written, path);
    return PETSC_SUCCESS;
}

PetscErrorCode regtune_output_fill(Arena *scratch, const char *path, size_t offset,
                                   const Array *source)
{
    RawFile file = {path, fopen(path, "r+be")};
    CHECK_WRITTEN(file.stream, path);
    PetscCall(regtune_defer(scratch, close_stream, file.stream));

    CHECK_WRITTEN(fseeko(file.stream, (off_t)offset, SEEK_SET) == 0, path);
    PetscCall(regtune_output_stream(scratch, source, take_raw, &file));
    CHECK_WRITTEN(fflush(file.stream) == 0, path);
    return PETSC_SUCCESS;
}

PetscErrorCode regtune_output_write(const OutputFormat *format, const char *path,
                                    const Array *source, double lambda)
{
    Arena scratch = {0};
    PetscErrorCode code = format->write(&scratch, path, source, lambda);
    code = code ? code : regtune_staging_sync(path);
    regtune_release(&scratch);

    struct stat status;
    if (code && lstat(path, &status) == 0 && S_ISREG(status.st_mode)) {
        (void)unlink(path);
    }
    return code;
}
