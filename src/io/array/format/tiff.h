/* One page of a TIFF file at a time, through libtiff. */
#ifndef REGTUNE_IO_ARRAY_FORMAT_TIFF_H
#define REGTUNE_IO_ARRAY_FORMAT_TIFF_H

#include "base/text.h"
#include "io/array/element.h"
#include "io/file/file.h"

#include <tiffio.h>

typedef struct {
    const char *path;
    TIFF *handle; /* NULL if the file could not be opened */
    Phrase complaint;
} Tiff;

/* Opens a file in one of libtiff's modes, with its messages kept rather than printed. */
PetscErrorCode regtune_tiff_start(Arena *arena, const char *path, const char *mode, Tiff **result);

/* Refuses the file, with libtiff's complaint, unless it is sound. */
PetscErrorCode regtune_tiff_require(const Tiff *tiff, bool sound);

typedef struct {
    size_t height;
    size_t width;
    size_t tile_height; /* a strip is a tile as wide as the page */
    size_t tile_width;
    size_t samples; /* of a pixel */
    size_t bits;    /* of a sample */
    Element element;
    bool planar; /* each sample has its own tiles */
    bool colour;
    bool palette;
    const char *note;
} TiffPage;

/* Describes the current page, and refuses one that is unsupported or reaches past `bytes`. */
PetscErrorCode regtune_tiff_describe(const Tiff *tiff, const Bytes *bytes, TiffPage *page);

/* Decodes the current page to gray; or, if it is not `colour`, its sample number `sample`. With
 * more `channels` than one, each pixel gets its first so many samples. */
PetscErrorCode regtune_tiff_decode(Arena *scratch, const Tiff *tiff, const TiffPage *page,
                                   size_t sample, size_t channels, double *values);

#endif
