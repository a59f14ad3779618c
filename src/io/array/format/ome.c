/* OME-XML, through Expat. Each Image is a series, and its TiffData elements say which of the file's
 * images are its planes (the OME-TIFF specification, "The TiffData element"). */
#include "io/array/format/hyperstack.h"

#include "io/file/buffer.h"

#include <expat.h>

typedef struct {
    Phrase name;
    size_t number; /* from 1 */
    size_t height, width;
    char order[4];    /* of Z, C and T, the fastest first */
    size_t extent[3]; /* in that order */
    size_t samples;   /* of a pixel, each of which counts as a channel */
    double voxel[3];
    size_t *image; /* of each plane, plus 1; 0 where it is in no image of this file */
    size_t found;
} Series;

typedef struct {
    Arena *arena;
    Description description;
    PetscErrorCode code;
    Phrase file; /* its UUID */
    Buffer *list;
    Series series; /* the open one */
    size_t placed; /* the planes of all */

    /* The open TiffData element. */
    size_t first_image, first_plane, planes;
    Phrase owner;
    bool in_owner;
} Reader;

static const char *attribute(const char **attributes, const char *name)
{
    while (*attributes && strcmp(*attributes, name) != 0) {
        attributes += 2;
    }
    return *attributes ? attributes[1] : "";
}

static size_t count_in(const char **attributes, const char *name, size_t absent)
{
    const char *text = attribute(attributes, name);
    return text[0] ? regtune_as_size(strtod(text, NULL)) : absent;
}

static size_t extent_of(const Series *series, int axis)
{
    const bool shared = series->order[axis] == 'C' && series->samples > 1;
    return shared ? series->extent[axis] / series->samples : series->extent[axis];
}

static size_t count_planes(const Series *series)
{
    return regtune_shape_size(
        (Shape){3, {extent_of(series, 0), extent_of(series, 1), extent_of(series, 2)}});
}

static void begin_pixels(Series *series, const char **attributes)
{
    const char *order = attribute(attributes, "DimensionOrder");
    const bool sound = strlen(order) == 5 && strchr(order + 2, 'Z') && strchr(order + 2, 'C') &&
                       strchr(order + 2, 'T');
    *series = (Series){series->name, series->number, count_in(attributes, "SizeY", 0),
                       .width = count_in(attributes, "SizeX", 0)};
    memcpy(series->order, sound ? order + 2 : "ZCT", sizeof series->order);
    for (int k = 0; k < 3; k++) {
        series->extent[k] =
            count_in(attributes, regtune_phrase("Size%c", series->order[k]).text, 1);
        series->voxel[k] =
            strtod(attribute(attributes, regtune_phrase("PhysicalSize%c", "ZYX"[k]).text), NULL);
    }
}

static void begin_planes(Reader *reader, const char **attributes)
{
    const Series *series = &reader->series;
    reader->owner = (Phrase){""};
    reader->first_image = count_in(attributes, "IFD", 0);
    reader->planes =
        count_in(attributes, "PlaneCount", attribute(attributes, "IFD")[0] ? 1 : SIZE_MAX);
    reader->first_plane = 0;
    for (int k = 2; k >= 0; k--) {
        reader->first_plane =
            reader->first_plane * extent_of(series, k) +
            count_in(attributes, regtune_phrase("First%c", series->order[k]).text, 0);
    }
}

static PetscErrorCode place_planes(Reader *reader)
{
    Series *series = &reader->series;
    const size_t planes = count_planes(series);
    const size_t images = reader->description.images;
    if (reader->owner.text[0] && reader->file.text[0] &&
        strcmp(reader->owner.text, reader->file.text) != 0) {
        return PETSC_SUCCESS;
    }
    series->found += !series->found && planes > images; /* some are here, but not all can be */
    if (planes > images || reader->first_plane >= planes || reader->first_image >= images) {
        return PETSC_SUCCESS;
    }
    const size_t count = PetscMin(
        reader->planes, PetscMin(planes - reader->first_plane, images - reader->first_image));
    reader->placed += count + (series->image ? 0 : planes);
    REQUIRE(reader->placed <= 16 * images,
            "%s: its OME-XML has far more planes than the file; save it again",
            reader->description.path);
    if (!series->image) {
        ALLOCATE(reader->arena, planes, series->image);
    }
    for (size_t k = 0; k < count; k++) {
        series->found += !series->image[reader->first_plane + k];
        series->image[reader->first_plane + k] = reader->first_image + k + 1;
    }
    return PETSC_SUCCESS;
}

static bool is_element(const char *name, const char *wanted)
{
    const char *colon = strrchr(name, ':');
    return strcmp(colon ? colon + 1 : name, wanted) == 0;
}

static void begin_element(void *context, const char *name, const char **attributes)
{
    Reader *reader = context;
    Series *series = &reader->series;
    reader->in_owner = is_element(name, "UUID");
    if (is_element(name, "OME")) {
        reader->file = regtune_phrase("%s", attribute(attributes, "UUID"));
    } else if (is_element(name, "Image")) {
        *series = (Series){regtune_phrase("%s", attribute(attributes, "Name")),
                           .number = series->number + 1};
    } else if (is_element(name, "Pixels")) {
        begin_pixels(series, attributes);
    } else if (is_element(name, "Channel") && !series->found && !series->image) {
        series->samples = count_in(attributes, "SamplesPerPixel", 1);
    } else if (is_element(name, "TiffData")) {
        begin_planes(reader, attributes);
    }
}

static void end_element(void *context, const char *name)
{
    Reader *reader = context;
    reader->in_owner = false;
    if (!reader->code && is_element(name, "TiffData")) {
        reader->code = place_planes(reader);
    } else if (!reader->code && is_element(name, "Pixels") && reader->series.found) {
        reader->code = regtune_buffer_append(reader->list, &reader->series, sizeof(Series));
        reader->series = (Series){.number = reader->series.number};
    }
}

static void take_text(void *context, const char *text, int size)
{
    Reader *reader = context;
    for (int i = 0; reader->in_owner && i < size; i++) {
        regtune_append(reader->owner.text, sizeof(Phrase), "%.*s", text[i] > ' ', text + i);
    }
}

static PetscErrorCode parse(Reader *reader)
{
    XML_Parser parser = XML_ParserCreate(NULL);
    CHECK(parser, REGTUNE_FAILED, "out of memory; give each rank more");
    XML_SetUserData(parser, reader);
    XML_SetElementHandler(parser, begin_element, end_element);
    XML_SetCharacterDataHandler(parser, take_text);
    const char *text = reader->description.text;
    const bool sound = XML_Parse(parser, text, (int)strnlen(text, 1 << 30), true) == XML_STATUS_OK;
    const char *complaint = XML_ErrorString(XML_GetErrorCode(parser));
    XML_ParserFree(parser);
    PetscCall(reader->code);
    REQUIRE(sound, "%s has damaged OME-XML (%s); save it again", reader->description.path,
            complaint);
    return PETSC_SUCCESS;
}

static Phrase series_text(const Series *series)
{
    Phrase text = regtune_phrase("%zu ('%.40s', ", series->number, series->name.text);
    for (int k = 2; k >= 0; k--) {
        if (extent_of(series, k) > 1) {
            regtune_append(text.text, sizeof text, "%c=%zu ", series->order[k],
                           extent_of(series, k));
        }
    }
    regtune_append(text.text, sizeof text, "%zu×%zu)", series->height, series->width);
    return text;
}

static bool are_alike(const Series *one, const Series *other)
{
    return one->height == other->height && one->width == other->width &&
           one->samples == other->samples && strcmp(one->order, other->order) == 0 &&
           memcmp(one->extent, other->extent, sizeof one->extent) == 0;
}

static PetscErrorCode choose_series(Description description, const Series **series, size_t *count)
{
    const Series *all = *series;
    for (size_t s = 0; s < *count; s++) {
        if (description.series &&
            (strcmp(description.series, all[s].name.text) == 0 ||
             strcmp(description.series, regtune_phrase("%zu", all[s].number).text) == 0)) {
            *series = all + s;
            *count = 1;
            return PETSC_SUCCESS;
        }
        REQUIRE(description.series || are_alike(all, all + s),
                "%s holds series that differ, such as %s and %s; pick one, as %s:%zu",
                description.path, series_text(all).text, series_text(all + s).text,
                description.path, all->number);
    }
    REQUIRE(!description.series, "%s has no series '%.40s'; give a name or a number, as of %s",
            description.path, description.series, *count ? series_text(all).text : "none");
    return PETSC_SUCCESS;
}

/* Series and their frames make one axis, which comes first. */
static PetscErrorCode arrange(Arena *arena, const Series *series, size_t count, Hyperstack *stack)
{
    const int time = (int)(strchr(series->order, 'T') - series->order);
    const size_t frames = extent_of(series, time);
    const size_t planes = count_planes(series);
    size_t faster = 1;
    regtune_hyperstack_add(stack, 'T', count * frames);
    for (int k = 2; k >= 0; k--) {
        regtune_hyperstack_add(stack, series->order[k], k == time ? 1 : extent_of(series, k));
        faster *= k < time ? extent_of(series, k) : 1;
    }

    size_t *image;
    ALLOCATE(arena, count * planes, image);
    stack->image = image;
    for (size_t frame = 0; frame < count * frames; frame++) {
        for (size_t rest = 0; rest < planes / frames; rest++) {
            const size_t plane = (rest / faster * frames + frame % frames) * faster + rest % faster;
            *image++ = series[frame / frames].image[plane] - 1;
        }
    }
    memcpy(stack->voxel, series->voxel, sizeof stack->voxel);
    return count > 1
               ? regtune_format(arena, &stack->note, "its %zu series follow one another", count)
               : PETSC_SUCCESS;
}

PetscErrorCode regtune_ome_read(Arena *arena, Description description, Hyperstack *stack)
{
    Reader reader = {.arena = arena, .description = description};
    PetscCall(regtune_buffer_create(arena, &reader.list));
    PetscCall(parse(&reader));
    const Series *series = reader.list->data;
    size_t count = reader.list->size / sizeof *series;
    PetscCall(choose_series(description, &series, &count));

    bool whole = count > 0;
    for (size_t s = 0; s < count; s++) {
        whole &= series[s].image && series[s].found == count_planes(series + s);
    }
    if (!whole) {
        REQUIRE(!description.series, "%s holds only a part of the series %s; save it as one file",
                description.path, series_text(series).text);
        stack->note =
            "its OME-XML describes planes that it does not hold, so its pages are read in order";
        return PETSC_SUCCESS;
    }
    return arrange(arena, series, count, stack);
}
