/* PETSc's binary viewer writes objects one after another, big-endian. A Mat is its class, rows,
 * columns and entry count, then row lengths, column indices and values; a Vec is its class and
 * length, then values. MatLoad is not used: it trusts the header, and needs a communicator. */
#include "io/array/catalog.h"
#include "io/array/compressed.h"
#include "io/array/format.h"

enum {
    MAT_CLASS = 1211216,
    VEC_CLASS = 1211214,
    DENSE_COUNT = -1,
};

static const Element real = {ELEMENT_FLOAT, 8, true};

typedef struct {
    Bytes bytes;
    Element integer;
} Viewer;

typedef struct {
    bool vector;
    bool dense;
    Shape shape; /* a Vec is one row */
    size_t count;
    size_t body; /* offsets in the file */
    size_t end;
} Object;

static PetscErrorCode read_integers(const Viewer *viewer, size_t offset, size_t count,
                                    double *values)
{
    unsigned char stored[4 * sizeof(int64_t)];
    PetscCall(regtune_bytes_read(&viewer->bytes, offset, count * viewer->integer.size, stored));
    regtune_element_convert(viewer->integer, count, stored, values);
    return PETSC_SUCCESS;
}

static PetscErrorCode read_object(const Viewer *viewer, size_t offset, Object *object)
{
    double header[4];
    PetscCall(read_integers(viewer, offset, 1, header));
    REQUIRE(header[0] == MAT_CLASS || header[0] == VEC_CLASS,
            "%s has no Mat or Vec at offset %zu; write only those, from a PETSc with real scalars "
            "in double precision",
            viewer->bytes.name, offset);
    const bool vector = header[0] == VEC_CLASS;
    const size_t words = vector ? 2 : 4;
    PetscCall(read_integers(viewer, offset, words, header));

    const double rows = vector ? 1 : header[1];
    const double columns = header[vector ? 1 : 2];
    const bool dense = vector || header[3] == DENSE_COUNT;
    const double count = dense ? rows * columns : header[3];
    REQUIRE(rows >= 0 && columns >= 0 && count >= 0,
            "%s has a negative size in the header at offset %zu; save it again", viewer->bytes.name,
            offset);

    const size_t body = offset + words * viewer->integer.size;
    const double size = count * real.size + (dense ? 0 : (rows + count) * viewer->integer.size);
    PetscCall(regtune_bytes_require(&viewer->bytes, body, size));
    *object = (Object){vector,        dense, {2, {(size_t)rows, (size_t)columns}},
                       (size_t)count, body,  body + (size_t)size};
    return PETSC_SUCCESS;
}

/* Vecs of one length that follow each other make one array. */
static PetscErrorCode survey(Arena *scratch, const Viewer *viewer, Catalog *catalog)
{
    size_t seen[2] = {0};
    Object previous = {0};
    for (size_t offset = 0; offset < viewer->bytes.size; offset = previous.end) {
        Object object;
        PetscCall(read_object(viewer, offset, &object));
        if (object.vector && previous.vector && object.count == previous.count) {
            catalog->last->shape.extent[0]++;
        } else {
            Phrase name = regtune_phrase("%s", object.vector ? "vec" : "mat");
            if (++seen[object.vector] > 1) {
                regtune_append(name.text, sizeof name.text, "%zu", seen[object.vector]);
            }
            PetscCall(regtune_catalog_add(scratch, catalog,
                                          (Entry){name.text, object.shape, .position = offset}));
        }
        previous = object;
    }
    return PETSC_SUCCESS;
}

static PetscErrorCode attach_sparse(Arena *arena, Arena *scratch, const Viewer *viewer,
                                    const Object *object, double packed, Array *array)
{
    Compressed matrix = {.lengths = true};
    Dense part = {viewer->bytes, object->body, .element = viewer->integer};
    PetscCall(regtune_source_list(scratch, part, object->shape.extent[0], &matrix.starts));
    part.offset += object->shape.extent[0] * part.element.size;
    PetscCall(regtune_source_list(scratch, part, object->count, &matrix.indices));
    part.offset += object->count * part.element.size;
    part.element = real;
    PetscCall(regtune_source_list(scratch, part, object->count, &matrix.values));
    return regtune_compressed_attach(arena, scratch, &matrix, packed, array);
}

PetscErrorCode regtune_petsc_open(Arena *arena, Arena *scratch, const File *file, Array *array)
{
    Viewer viewer = {.integer = {ELEMENT_SIGNED, file->head[1] ? 4 : 8, true}};
    PetscCall(regtune_file_bytes(arena, file, &viewer.bytes));

    Catalog catalog = {0};
    const Entry *entry;
    Object object;
    PetscCall(survey(scratch, &viewer, &catalog));
    PetscCall(regtune_catalog_choose(arena, &catalog, file->member, array, &entry));
    PetscCall(read_object(&viewer, entry->position, &object));

    array->layout = object.vector ? LAYOUT_STACK : LAYOUT_COLUMNS;
    if (!object.dense) {
        return attach_sparse(arena, scratch, &viewer, &object, (double)file->size, array);
    }
    const Dense dense = {viewer.bytes, object.body, real,
                         .gap = object.vector ? object.body - entry->position : 0};
    return regtune_source_dense(arena, dense, array);
}
