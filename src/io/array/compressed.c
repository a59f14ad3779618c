#include "io/array/compressed.h"

#include "io/array/triplets.h"

enum {
    BLOCK_ENTRIES = 1 << 14
};

static size_t length_of(const Array *array)
{
    return regtune_shape_size(array->shape);
}

PetscErrorCode regtune_cursor_create(Arena *scratch, const Array *array, Cursor *cursor)
{
    const size_t slice = regtune_shape_size(regtune_shape_without(array->shape, 0));
    *cursor = (Cursor){.array = *array, .slices = PetscMax(BLOCK_ENTRIES / PetscMax(slice, 1), 1)};
    ALLOCATE(scratch, length_of(array) ? cursor->slices * slice : 0, cursor->block);
    return PETSC_SUCCESS;
}

PetscErrorCode regtune_cursor_next(Cursor *cursor, double *value)
{
    if (cursor->position == cursor->size) {
        const Array *array = &cursor->array;
        const size_t slices = array->shape.axes ? array->shape.extent[0] : 1;
        REQUIRE(length_of(array) > 0 && cursor->next_slice < slices,
                "%s ends after %s, before the sparse matrix does; save it again", array->name,
                regtune_counted(length_of(array), "value").text);

        const size_t count = PetscMin(cursor->slices, slices - cursor->next_slice);
        PetscCall(regtune_array_read(array, 0, cursor->next_slice, count, cursor->block));
        cursor->next_slice += count;
        cursor->position = 0;
        cursor->size = count * (length_of(array) / slices);
    }
    *value = cursor->block[cursor->position++];
    return PETSC_SUCCESS;
}

typedef struct {
    const Compressed *matrix;
    size_t height; /* of a block */
    size_t width;
    Cursor starts;
    Cursor indices;
    Cursor values;
    Triplets triplets;
} Expansion;

static PetscErrorCode add_block(Expansion *expansion, double line)
{
    double index = 0;
    PetscCall(regtune_cursor_next(&expansion->indices, &index));
    const double top = (expansion->matrix->by_column ? index : line) * (double)expansion->height;
    const double left = (expansion->matrix->by_column ? line : index) * (double)expansion->width;

    for (size_t i = 0; i < expansion->height; i++) {
        for (size_t j = 0; j < expansion->width; j++) {
            double value = 0;
            PetscCall(regtune_cursor_next(&expansion->values, &value));
            PetscCall(regtune_triplets_add(&expansion->triplets, top + (double)i, left + (double)j,
                                           value));
        }
    }
    return PETSC_SUCCESS;
}

static PetscErrorCode add_lines(Expansion *expansion, size_t lines)
{
    const Compressed *matrix = expansion->matrix;
    const char *name = expansion->triplets.name;
    const size_t count = length_of(&matrix->indices);
    double end = 0;
    if (!matrix->lengths) {
        PetscCall(regtune_cursor_next(&expansion->starts, &end));
        REQUIRE(end == 0, "%s: its first offset is %.15g, not 0; save it again", name, end);
    }

    size_t done = 0;
    for (size_t line = 0; line < lines; line++) {
        PetscCall(regtune_cursor_next(&expansion->starts, &end));
        end += matrix->lengths ? (double)done : 0;
        REQUIRE(end >= (double)done && end <= (double)count,
                "%s: %s %zu runs from entry %zu to %.15g, out of range for %zu entries; save it "
                "again",
                name, matrix->by_column ? "column" : "row", line + 1, done, end, count);
        for (; done < (size_t)end; done++) {
            PetscCall(add_block(expansion, (double)line));
        }
    }
    /* Only a list of offsets may leave spare room at the end. */
    REQUIRE(done == count || !matrix->lengths,
            "%s: its rows hold %zu entries, but its header claims %zu; save it again", name, done,
            count);
    return PETSC_SUCCESS;
}

PetscErrorCode regtune_compressed_attach(Arena *arena, Arena *scratch, const Compressed *matrix,
                                         double packed, Array *array)
{
    Expansion expansion = {matrix, .height = PetscMax(matrix->block[0], 1),
                           .width = PetscMax(matrix->block[1], 1)};
    PetscCall(regtune_triplets_create(scratch, array, (double)length_of(&matrix->values), packed,
                                      &expansion.triplets));
    const size_t lines =
        matrix->by_column ? array->shape.extent[1] : array->shape.extent[0] / expansion.height;
    REQUIRE(length_of(&matrix->starts) == lines + !matrix->lengths,
            "%s claims to be %s, but has %s; save it again", array->name,
            regtune_shape_text(array->shape).text,
            regtune_counted(length_of(&matrix->starts), "offset").text);

    PetscCall(regtune_cursor_create(scratch, &matrix->starts, &expansion.starts));
    PetscCall(regtune_cursor_create(scratch, &matrix->indices, &expansion.indices));
    PetscCall(regtune_cursor_create(scratch, &matrix->values, &expansion.values));
    PetscCall(add_lines(&expansion, lines));
    return regtune_triplets_attach(arena, scratch, &expansion.triplets, array);
}

PetscErrorCode regtune_coordinates_attach(Arena *arena, Arena *scratch, const Coordinates *matrix,
                                          double packed, Array *array)
{
    const size_t count = length_of(&matrix->lists[2]);
    Cursor cursors[3];
    for (size_t i = 0; i < 3; i++) {
        REQUIRE(length_of(&matrix->lists[i]) == count,
                "%s has %zu indices for %zu values; save it again", array->name,
                length_of(&matrix->lists[i]), count);
        PetscCall(regtune_cursor_create(scratch, &matrix->lists[i], &cursors[i]));
    }

    Triplets triplets;
    PetscCall(regtune_triplets_create(scratch, array, (double)count, packed, &triplets));
    const double base = (double)matrix->base;
    for (size_t k = 0; k < count; k++) {
        double entry[3] = {0};
        for (size_t i = 0; i < 3; i++) {
            PetscCall(regtune_cursor_next(&cursors[i], &entry[i]));
        }
        PetscCall(regtune_triplets_add(&triplets, entry[0] - base, entry[1] - base, entry[2]));
    }
    return regtune_triplets_attach(arena, scratch, &triplets, array);
}
