/* What a TIFF file's description says of its images: their axes, and what their values mean. */
#ifndef REGTUNE_IO_ARRAY_FORMAT_HYPERSTACK_H
#define REGTUNE_IO_ARRAY_FORMAT_HYPERSTACK_H

#include "io/array/calibration.h"

enum {
    MAX_STACK_AXES = MAX_AXES - 3
};

typedef struct {
    Shape shape;                   /* the axes before an image's own; none if they are not known */
    char name[MAX_STACK_AXES + 1]; /* T for frames or series, Z, C; or empty */
    const size_t *image;           /* which image stands at each place; NULL if they are in order */
    double voxel[3];               /* its size along Z, Y and X, or 0 */
    Calibration calibration;
    const char *note;
} Hyperstack;

/* What a description is read beside. */
typedef struct {
    const char *path;
    const char *text;
    const char *series; /* the one that the user has picked, or NULL */
    size_t images;      /* in the file */
} Description;

/* Adds an axis after the others, unless its extent is 0 or 1. */
static inline void regtune_hyperstack_add(Hyperstack *stack, char name, size_t extent)
{
    if (extent > 1) {
        stack->name[stack->shape.axes] = name;
        stack->shape.extent[stack->shape.axes++] = extent;
    }
}

PetscErrorCode regtune_imagej_read(Description description, Hyperstack *stack);

/* An image has `own` axes, of which the first has the extent `height`. */
void regtune_tifffile_read(Description description, int own, size_t height, Hyperstack *stack);

PetscErrorCode regtune_ome_read(Arena *arena, Description description, Hyperstack *stack);

#endif
