/* One gray or RGB image, rounded and clipped to the source's bits. */
#include "io/array/output/writer.h"

#include <png.h>

typedef struct {
    const char *path;
    FILE *stream;
    png_structp png;
    png_infop info;
} Encoder;

static void fail(png_structp png, png_const_charp message)
{
    const Encoder *encoder = png_get_error_ptr(png);
    regtune_error_set("cannot write %s (libpng: %s); check that the disk has room", encoder->path,
                      message);
    png_longjmp(png, 1);
}

static void destroy_encoder(void *object)
{
    Encoder *encoder = object;
    png_destroy_write_struct(&encoder->png, &encoder->info);
    if (encoder->stream) {
        (void)fclose(encoder->stream);
    }
}

static PetscErrorCode encode(const Encoder *encoder, const Array *source, png_bytep *rows)
{
    if (setjmp(png_jmpbuf(encoder->png))) {
        return REGTUNE_FAILED;
    }
    const size_t *extent = source->shape.extent;
    png_init_io(encoder->png, encoder->stream);
    png_set_IHDR(encoder->png, encoder->info, (png_uint_32)extent[2], (png_uint_32)extent[1],
                 (int)source->bits,
                 source->channels && extent[3] == 3 ? PNG_COLOR_TYPE_RGB : PNG_COLOR_TYPE_GRAY,
                 PNG_INTERLACE_NONE, PNG_COMPRESSION_TYPE_DEFAULT, PNG_FILTER_TYPE_DEFAULT);
    png_set_rows(encoder->png, encoder->info, rows);
    png_write_png(encoder->png, encoder->info, PNG_TRANSFORM_PACKING, NULL);
    return PETSC_SUCCESS;
}

static PetscErrorCode quantise(Arena *scratch, const Array *source, png_bytep **rows)
{
    const size_t size = regtune_shape_size(source->shape);
    const size_t height = source->shape.extent[1];
    const size_t bytes = source->bits > 8 ? 2 : 1;
    const double highest = (1U << source->bits) - 1;
    double *values;
    png_bytep pixels;
    PetscCall(regtune_array_load(scratch, source, &values));
    ALLOCATE(scratch, size * bytes, pixels);
    ALLOCATE(scratch, height, *rows);
    for (size_t i = 0; i < size; i++) {
        const unsigned level = (unsigned)lround(PetscClipInterval(values[i], 0, highest));
        pixels[i * bytes] = (png_byte)(level >> 8);
        pixels[i * bytes + bytes - 1] = (png_byte)level;
    }
    for (size_t i = 0; i < height; i++) {
        (*rows)[i] = pixels + i * (size / height) * bytes;
    }
    return PETSC_SUCCESS;
}

PetscErrorCode regtune_png_write(Arena *scratch, const char *path, const Array *source,
                                 double lambda)
{
    (void)lambda;
    png_bytep *rows = NULL;
    Encoder *encoder;
    PetscCall(quantise(scratch, source, &rows));
    ALLOCATE(scratch, 1, encoder);
    PetscCall(regtune_defer(scratch, destroy_encoder, encoder));
    encoder->path = path;
    encoder->stream = fopen(path, "wbe");
    CHECK_WRITTEN(encoder->stream, path);
    encoder->png = png_create_write_struct(PNG_LIBPNG_VER_STRING, encoder, fail, NULL);
    encoder->info = png_create_info_struct(encoder->png);
    CHECK(encoder->info, REGTUNE_FAILED, "out of memory; give each rank more");
    PetscCall(encode(encoder, source, rows));
    CHECK_WRITTEN(fflush(encoder->stream) == 0, path);
    return PETSC_SUCCESS;
}
