/* The last two axes of a sample make a page, and a signal is a page of one row. Channels that come
 * last are a pixel's samples. */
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
    size_t samples;
    float *page;
    uint16_t *extras;   /* zeros: samples with no stated meaning */
    Phrase description; /* for the next page */
} Writer;

static PetscErrorCode write_page(Writer *writer, const double *values)
{
    const size_t size = writer->height * writer->width * writer->samples;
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
    TIFFSetField(handle, TIFFTAG_SAMPLESPERPIXEL, (int)writer->samples);
    if (writer->samples != 1 && writer->samples != 3) {
        TIFFSetField(handle, TIFFTAG_EXTRASAMPLES, (int)writer->samples - 1, writer->extras);
    }
    TIFFSetField(handle, TIFFTAG_SAMPLEFORMAT, SAMPLEFORMAT_IEEEFP);
    TIFFSetField(handle, TIFFTAG_PHOTOMETRIC,
                 writer->samples == 3 ? PHOTOMETRIC_RGB : PHOTOMETRIC_MINISBLACK);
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
    for (size_t i = 0; i < count * size; i += writer->height * writer->width * writer->samples) {
        PetscCall(write_page(writer, values + i));
    }
    return PETSC_SUCCESS;
}

/* As JSON. Pages alone do not tell where a volume ends, so it gets tifffile's "shape". */
static Phrase describe(Shape shape, bool volumes, double lambda)
{
    Phrase text = {"{"};
    for (int axis = 0; volumes && axis < shape.axes; axis++) {
        regtune_append(text.text, sizeof text.text, "%s%zu%s", axis ? "" : "\"shape\": [",
                       shape.extent[axis], axis + 1 < shape.axes ? ", " : "], ");
    }
    regtune_append(text.text, sizeof text.text, "\"lambda\": %s}", regtune_exact(lambda).text);
    return text;
}

PetscErrorCode regtune_tiff_write(Arena *scratch, const char *path, const Array *source,
                                  double lambda)
{
    const int last = source->shape.axes - 1;
    const bool interleaved = source->channels == CHANNELS_LAST;
    const Shape shape = interleaved ? regtune_shape_without(source->shape, last) : source->shape;
    Writer writer = {
        .path = path,
        .height = shape.axes > 2 ? shape.extent[shape.axes - 2] : 1,
        .width = shape.axes > 1 ? shape.extent[shape.axes - 1] : 1,
        .samples = interleaved ? source->shape.extent[last] : 1,
    };
    writer.description =
        describe(writer.samples > 1 ? source->shape : shape, shape.axes > 3, lambda);
    const size_t page_size = writer.height * writer.width * writer.samples;
    REQUIRE(page_size <= INT32_MAX && writer.samples <= UINT16_MAX,
            "samples of %s are too large for TIFF; write .npy or .h5",
            regtune_shape_text(regtune_shape_without(shape, 0)).text);
    ALLOCATE(scratch, page_size, writer.page);
    ALLOCATE(scratch, writer.samples, writer.extras);

    const size_t pages = regtune_shape_size(source->shape) / page_size;
    const bool big = pages * (page_size * sizeof(float) + PAGE_OVERHEAD) > UINT32_MAX;
    PetscCall(regtune_tiff_start(scratch, path, big ? "w8" : "w", &writer.tiff));
    CHECK_WRITTEN(writer.tiff->handle, path);
    return regtune_output_stream(scratch, source, take_pages, &writer);
}
