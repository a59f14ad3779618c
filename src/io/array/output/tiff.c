/* The last two axes of a sample make a page, and a signal is a page of one row. */
#include "io/array/format/tiff.h"
#include "io/array/output/writer.h"

#include <float.h>

enum {
    PAGE_OVERHEAD = 512 /* bytes of a page's directory, with room to spare */
};

typedef struct {
    const char *path;
    Tiff *tiff;
    size_t height;
    size_t width;
    float *page;
    Phrase description; /* for the next page */
} Writer;

static PetscErrorCode write_page(Writer *writer, const double *values)
{
    const size_t size = writer->height * writer->width;
    for (size_t i = 0; i < size; i++) {
        REQUIRE(!isfinite(values[i]) || fabs(values[i]) <= FLT_MAX,
                "the value %g does not fit the float32 of a TIFF file; write .npy or .h5",
                values[i]);
        writer->page[i] = (float)values[i];
    }

    TIFF *handle = writer->tiff->handle;
    TIFFSetField(handle, TIFFTAG_IMAGEWIDTH, (uint32_t)writer->width);
    TIFFSetField(handle, TIFFTAG_IMAGELENGTH, (uint32_t)writer->height);
    TIFFSetField(handle, TIFFTAG_ROWSPERSTRIP, (uint32_t)writer->height);
    TIFFSetField(handle, TIFFTAG_BITSPERSAMPLE, 32);
    TIFFSetField(handle, TIFFTAG_SAMPLESPERPIXEL, 1);
    TIFFSetField(handle, TIFFTAG_SAMPLEFORMAT, SAMPLEFORMAT_IEEEFP);
    TIFFSetField(handle, TIFFTAG_PHOTOMETRIC, PHOTOMETRIC_MINISBLACK);
    TIFFSetField(handle, TIFFTAG_PLANARCONFIG, PLANARCONFIG_CONTIG);
    if (writer->description.text[0]) {
        TIFFSetField(handle, TIFFTAG_IMAGEDESCRIPTION, writer->description.text);
        writer->description.text[0] = '\0';
    }

    const tmsize_t bytes = (tmsize_t)(size * sizeof *writer->page);
    CHECK_WRITTEN(TIFFWriteEncodedStrip(handle, 0, writer->page, bytes) == bytes &&
                      TIFFWriteDirectory(handle),
                  writer->path);
    return PETSC_SUCCESS;
}

static PetscErrorCode take_pages(void *context, size_t count, size_t size, const double *values)
{
    Writer *writer = context;
    for (size_t i = 0; i < count * size; i += writer->height * writer->width) {
        PetscCall(write_page(writer, values + i));
    }
    return PETSC_SUCCESS;
}

/* As JSON. Pages alone do not tell where a volume ends, so it gets tifffile's "shape". */
static Phrase describe(Shape shape, double lambda)
{
    const size_t *extent = shape.extent;
    const Phrase volumes = regtune_phrase("\"shape\": [%zu, %zu, %zu, %zu], ", extent[0], extent[1],
                                          extent[2], extent[3]);
    return regtune_phrase("{%s\"lambda\": %s}", shape.axes == 4 ? volumes.text : "",
                          regtune_exact(lambda).text);
}

PetscErrorCode regtune_tiff_write(Arena *scratch, const char *path, const Array *source,
                                  double lambda)
{
    const Shape shape = source->shape;
    Writer writer = {
        .path = path,
        .height = shape.axes > 2 ? shape.extent[shape.axes - 2] : 1,
        .width = shape.axes > 1 ? shape.extent[shape.axes - 1] : 1,
        .description = describe(shape, lambda),
    };
    const size_t page_size = writer.height * writer.width;
    REQUIRE(page_size <= INT32_MAX, "samples of %s are too large for TIFF; write .npy or .h5",
            regtune_shape_text(regtune_shape_without(shape, 0)).text);
    ALLOCATE(scratch, page_size, writer.page);

    const size_t pages = regtune_shape_size(shape) / page_size;
    const bool big = pages * (page_size * sizeof(float) + PAGE_OVERHEAD) > UINT32_MAX;
    PetscCall(regtune_tiff_start(scratch, path, big ? "w8" : "w", &writer.tiff));
    CHECK_WRITTEN(writer.tiff->handle, path);
    return regtune_output_stream(scratch, source, take_pages, &writer);
}
