/* The descriptions of ImageJ, which are lines of key=value, and of tifffile, which are JSON. */
#include "io/array/format/hyperstack.h"

/* ImageJ's numbers for a calibration function. Those up to the quartic are polynomials. */
enum {
    IMAGEJ_LINE = 0,
    IMAGEJ_QUARTIC = 3,
    IMAGEJ_NONE = 20
};

static double imagej_number(Description description, const char *key, double absent)
{
    const Phrase start = regtune_phrase("\n%s=", key);
    const char *found = strstr(description.text, start.text);
    return found ? strtod(found + strlen(start.text), NULL) : absent;
}

static PetscErrorCode read_calibration(Description description, Hyperstack *stack)
{
    const double function = imagej_number(description, "cf", IMAGEJ_NONE);
    if (function == IMAGEJ_NONE) {
        return PETSC_SUCCESS;
    }
    REQUIRE(function >= IMAGEJ_LINE && function <= IMAGEJ_QUARTIC,
            "%s has ImageJ's calibration function %g, and only polynomials are read; save it as "
            "32-bit in ImageJ, which applies the function",
            description.path, function);
    stack->calibration.degree = 1 + (int)function;
    for (int k = 0; k <= stack->calibration.degree; k++) {
        stack->calibration.coefficient[k] =
            imagej_number(description, regtune_phrase("c%d", k).text, k == 1);
    }
    stack->note = "with ImageJ's calibration of its values";
    return PETSC_SUCCESS;
}

PetscErrorCode regtune_imagej_read(Description description, Hyperstack *stack)
{
    static const char *const keys[] = {"frames", "slices", "channels", "images"};
    for (size_t k = 0; k < LENGTH(keys) && (k < 3 || stack->shape.axes == 0); k++) {
        regtune_hyperstack_add(stack, "TZCT"[k],
                               regtune_as_size(imagej_number(description, keys[k], 0)));
    }
    stack->voxel[0] = imagej_number(description, "spacing", 0);
    return read_calibration(description, stack);
}

/* What follows the next `mark` after a key; or NULL. */
static const char *json_value(const char *text, const char *key, char mark)
{
    const char *found = text[0] == '{' ? strstr(text, key) : NULL;
    return found ? strchr(found + strlen(key), mark) : NULL;
}

void regtune_tifffile_read(Description description, int own, size_t height, Hyperstack *stack)
{
    Shape shape = {0};
    const char *next = json_value(description.text, "\"shape\":", '[');
    for (char *end; next && *next && *next != ']' && shape.axes < MAX_AXES; next = end) {
        shape.extent[shape.axes++] = strtoull(next + 1, &end, 10);
    }
    const char *names = json_value(description.text, "\"axes\":", '"');
    const bool named = names && strcspn(names + 1, "\"") == (size_t)shape.axes;
    if (shape.axes < own || shape.extent[shape.axes - own] != height) {
        return;
    }
    for (int axis = 0; axis < shape.axes - own; axis++) {
        if (stack->shape.axes == MAX_STACK_AXES && shape.extent[axis] > 1) {
            stack->shape.axes = 0;
            return;
        }
        regtune_hyperstack_add(stack, (char)(named ? names[1 + axis] : '?'), shape.extent[axis]);
    }
}
