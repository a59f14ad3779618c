/* IDX: two zero bytes, the type, the number of axes and their extents; then big-endian data. */
#include "io/array/format.h"

#include "io/array/catalog.h"

static const Element types[] = {
    [0x08] = {ELEMENT_UNSIGNED, 1, true}, [0x09] = {ELEMENT_SIGNED, 1, true},
    [0x0b] = {ELEMENT_SIGNED, 2, true},   [0x0c] = {ELEMENT_SIGNED, 4, true},
    [0x0d] = {ELEMENT_FLOAT, 4, true},    [0x0e] = {ELEMENT_FLOAT, 8, true},
};

PetscErrorCode regtune_idx_open(Arena *arena, Arena *scratch, const File *file, Array *array)
{
    (void)scratch;
    const unsigned char *head = file->head;
    REQUIRE(head[0] == 0 && head[1] == 0 && head[2] < LENGTH(types) && types[head[2]].size > 0,
            "%s is not an IDX file: the signature at offset 0 is missing", file->path);
    PetscCall(
        regtune_require_real(file->path, head[3] > MAX_AXES ? CONTENT_TOO_DEEP : CONTENT_REAL));

    Dense dense = {.offset = 4 + 4 * (size_t)head[3], .element = types[head[2]]};
    PetscCall(regtune_file_bytes(arena, file, &dense.bytes));
    PetscCall(regtune_bytes_require(&dense.bytes, 0, (double)dense.offset));

    array->layout = LAYOUT_STACK;
    array->shape.axes = head[3];
    for (int axis = 0; axis < head[3]; axis++) {
        array->shape.extent[axis] = (size_t)regtune_element_value(
            (Element){ELEMENT_UNSIGNED, 4, true}, head + 4 + 4 * axis);
    }
    if (dense.element.kind == ELEMENT_UNSIGNED) {
        dense.divisor = 255;
        array->note = "bytes are divided by 255";
    }
    PetscCall(regtune_source_dense(arena, dense, array));

    const size_t end = dense.offset + regtune_shape_size(array->shape) * dense.element.size;
    REQUIRE(end == dense.bytes.size,
            "%s goes on past offset %zu, where its shape %s ends; copy or save it again",
            file->path, end, regtune_shape_text(array->shape).text);
    return PETSC_SUCCESS;
}
