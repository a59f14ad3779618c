/* A TIFF file as a stack of images, in the shape that ImageJ, OME or tifffile describes. */
#include "io/array/format/tiff.h"

#include "io/array/format.h"
#include "io/file/buffer.h"

typedef struct {
    Tiff *tiff;
    Bytes bytes;
    const char *description; /* of the first page */
    bool imagej;
    bool keeps_channels;
    TiffPage first;
    size_t planes;    /* the images in a page */
    size_t per_slice; /* the images in a slice along axis 0 */
    Buffer *offsets;  /* of the pages */
} Stack;

static size_t count_images(const Stack *stack)
{
    return stack->offsets->size / sizeof(uint64_t) * stack->planes;
}

/* The values that a pixel is read as. */
static size_t channels_of(const Stack *stack, const TiffPage *page, size_t planes)
{
    if (!stack->keeps_channels || planes > 1) {
        return 1;
    }
    return page->colour || page->palette ? 3 : page->samples;
}

/* tifffile stores a stack of three or four images as the colour planes of one page, and ImageJ
 * stores the tint in which it shows a gray image as a palette. */
static PetscErrorCode describe_page(const Stack *stack, TiffPage *page, size_t *planes)
{
    PetscCall(regtune_tiff_describe(stack->tiff, &stack->bytes, page));
    *planes = 1;
    if (page->planar && page->samples > 1 && (!page->colour || stack->description[0] == '{')) {
        *planes = page->samples;
        page->colour = false;
        page->note = "the planes of a page are read as separate images";
    } else if (page->palette && stack->imagej) {
        page->palette = false;
        page->note = NULL;
    }
    if (channels_of(stack, page, *planes) > 1) {
        page->note = NULL;
    }
    REQUIRE(page->colour || page->samples <= *planes + 1 || stack->keeps_channels,
            "%s has %zu channels in each pixel; give --channels last, or save each as a page",
            stack->tiff->path, page->samples);
    return PETSC_SUCCESS;
}

static PetscErrorCode describe_like_first(const Stack *stack, size_t index, TiffPage *page)
{
    size_t planes = 0;
    PetscCall(describe_page(stack, page, &planes));
    REQUIRE(page->height == stack->first.height && page->width == stack->first.width &&
                planes == stack->planes &&
                channels_of(stack, page, planes) == channels_of(stack, &stack->first, planes),
            "%s: page %zu is %zu×%zu, unlike page 1, which is %zu×%zu; all must be alike",
            stack->tiff->path, index + 1, page->height, page->width, stack->first.height,
            stack->first.width);
    return PETSC_SUCCESS;
}

static PetscErrorCode decode_image(Arena *scratch, const Stack *stack, size_t image, double *values)
{
    const uint64_t *offsets = stack->offsets->data;
    const size_t index = image / stack->planes;
    TiffPage page;
    PetscCall(regtune_tiff_require(stack->tiff,
                                   TIFFSetSubDirectory(stack->tiff->handle, offsets[index])));
    PetscCall(describe_like_first(stack, index, &page));
    return regtune_tiff_decode(scratch, stack->tiff, &page, image % stack->planes,
                               channels_of(stack, &page, stack->planes), values);
}

static PetscErrorCode decode_slice(void *state, size_t slice, double *values)
{
    const Stack *stack = state;
    const size_t size =
        stack->first.height * stack->first.width * channels_of(stack, &stack->first, stack->planes);
    PetscErrorCode code = PETSC_SUCCESS;
    for (size_t k = 0; k < stack->per_slice && !code; k++) {
        Arena scratch = {0};
        code = decode_image(&scratch, stack, slice * stack->per_slice + k, values + k * size);
        regtune_release(&scratch);
    }
    return code;
}

/* Leaves out thumbnails and masks. */
static PetscErrorCode survey(Stack *stack, Array *array)
{
    TIFF *handle = stack->tiff->handle;
    for (size_t index = 0;; index++) {
        uint32_t role = 0;
        TIFFGetField(handle, TIFFTAG_SUBFILETYPE, &role);
        if (!(role & (FILETYPE_REDUCEDIMAGE | FILETYPE_MASK))) {
            if (stack->offsets->size == 0) {
                PetscCall(describe_page(stack, &stack->first, &stack->planes));
            }
            TiffPage page;
            const uint64_t offset = TIFFCurrentDirOffset(handle);
            PetscCall(describe_like_first(stack, index, &page));
            PetscCall(regtune_buffer_append(stack->offsets, &offset, sizeof offset));
            array->note = array->note ? array->note : page.note;
        }
        if (TIFFLastDirectory(handle)) {
            return PETSC_SUCCESS;
        }
        PetscCall(regtune_tiff_require(stack->tiff, TIFFReadDirectory(handle)));
    }
}

/* The number after `key` in the description, or 0. */
static size_t described_number(const Stack *stack, const char *key)
{
    const char *found = strstr(stack->description, key);
    return found ? strtoull(found + strlen(key), NULL, 10) : 0;
}

/* OME lists the axes from the fastest. They may span several files, or only a part of this one. */
static Shape ome_axes(const Stack *stack, const char *order)
{
    Shape shape = {.axes = 3};
    for (int k = 0; k < 3 && order[k]; k++) {
        shape.extent[2 - k] = described_number(stack, regtune_phrase(" Size%c=\"", order[k]).text);
    }
    return regtune_shape_size(shape) == count_images(stack) ? shape : (Shape){0};
}

/* The axes that the description puts before a page's own. */
static Shape described_axes(const Stack *stack)
{
    static const char ome_key[] = "DimensionOrder=\"XY";
    const char *ome = strstr(stack->description, ome_key);
    if (ome) {
        return regtune_shape_squeeze(ome_axes(stack, ome + strlen(ome_key)));
    }

    static const char *const imagej_keys[] = {"\nframes=", "\nslices=", "\nchannels=", "\nimages="};
    Shape shape = {0};
    for (size_t k = 0; stack->imagej && k < LENGTH(imagej_keys); k++) {
        const size_t extent = described_number(stack, imagej_keys[k]);
        if (extent && (shape.axes == 0 || k + 1 < LENGTH(imagej_keys))) {
            shape.extent[shape.axes++] = extent;
        }
    }

    const char *next = strstr(stack->description, "\"shape\":");
    next = next && stack->description[0] == '{' ? strchr(next, '[') : NULL;
    if (next) {
        for (char *end; *next && *next != ']' && shape.axes < MAX_AXES; next = end) {
            shape.extent[shape.axes++] = strtoull(next + 1, &end, 10);
        }
        const int own = stack->first.samples > stack->planes ? 3 : 2;
        const bool matches =
            shape.axes >= own && shape.extent[shape.axes - own] == stack->first.height;
        shape.axes = matches ? shape.axes - own : 0;
    }
    return regtune_shape_squeeze(shape);
}

/* ImageJ gives a stack of over 4 GiB one directory, and puts the other images after the first. */
static PetscErrorCode attach_contiguous(Arena *arena, const Stack *stack, size_t claimed,
                                        Array *array)
{
    TIFF *handle = stack->tiff->handle;
    const TiffPage *page = &stack->first;
    uint16_t compression = COMPRESSION_NONE;
    TIFFGetField(handle, TIFFTAG_COMPRESSION, &compression);
    REQUIRE(count_images(stack) == 1 && compression == COMPRESSION_NONE && !TIFFIsTiled(handle) &&
                page->samples == 1 && page->bits % 8 == 0 && !page->palette,
            "%s is cut short: it claims %zu images and holds %zu; copy or save it again",
            array->name, claimed, count_images(stack));

    Dense dense = {stack->bytes, TIFFGetStrileOffset(handle, 0), .element = page->element};
    dense.element.big_endian = TIFFIsBigEndian(handle);
    array->layout = LAYOUT_STACK;
    return regtune_source_dense(arena, dense, array);
}

/* Pages can be the first axis's channels. Otherwise each pixel has its own, if only one. */
static void place_channels(const Stack *stack, Array *array)
{
    const size_t channels = channels_of(stack, &stack->first, stack->planes);
    if (array->channels == CHANNELS_FIRST && channels == 1 &&
        regtune_shape_size(array->shape) > stack->first.height * stack->first.width) {
        array->shape = array->shape.axes == 3 ? regtune_shape_stack(1, array->shape) : array->shape;
    } else {
        array->shape.extent[array->shape.axes++] = channels;
        array->channels = CHANNELS_LAST;
    }
}

PetscErrorCode regtune_tiff_open(Arena *arena, Arena *scratch, const File *file, Array *array)
{
    (void)scratch;
    Stack *stack;
    ALLOCATE(arena, 1, stack);
    PetscCall(regtune_file_bytes(arena, file, &stack->bytes));
    PetscCall(regtune_buffer_create(arena, &stack->offsets));
    /* Not mapped into memory, where it would count against a rank's limit. */
    PetscCall(regtune_tiff_start(arena, file->path, "rm", &stack->tiff));
    PetscCall(regtune_tiff_require(stack->tiff, stack->tiff->handle));

    const char *description = "";
    TIFFGetField(stack->tiff->handle, TIFFTAG_IMAGEDESCRIPTION, &description);
    PetscCall(regtune_format(arena, &stack->description, "%s", description));
    stack->imagej = strncmp(description, "ImageJ=", 7) == 0;
    stack->keeps_channels = array->channels;
    PetscCall(survey(stack, array));

    const size_t images = count_images(stack);
    Shape shape = described_axes(stack);
    const size_t claimed = regtune_shape_size(shape);
    if (claimed < images || shape.axes > MAX_AXES - 3) {
        shape = (Shape){1, {images}};
    }
    shape.extent[shape.axes++] = stack->first.height;
    shape.extent[shape.axes++] = stack->first.width;
    array->shape = shape;
    if (array->channels) {
        place_channels(stack, array);
        shape = array->shape;
    }
    const size_t channels = described_number(stack, stack->imagej ? "\nchannels=" : " SizeC=\"");
    if (channels > stack->first.samples && !array->channels) {
        array->note = "channels are read as an axis like any other; give --channels first, or save "
                      "each apart";
    }
    PetscCall(regtune_require_filled(array));
    if (claimed > images) {
        return attach_contiguous(arena, stack, claimed, array);
    }

    stack->per_slice = images / shape.extent[0];
    const double slice = (double)regtune_shape_size(regtune_shape_without(shape, 0));
    PetscCall(regtune_check_unpacking(file->path, (double)file->size, slice * sizeof(double)));
    return regtune_source_pages(arena, (Pages){decode_slice, stack, (double)file->size}, array);
}
