/* MATLAB's version 4: for each variable five integers, a name, and the values by columns. matio
 * misreads a sparse matrix whose entries are not sorted by column, which SciPy writes. */
#include "io/array/catalog.h"
#include "io/array/compressed.h"
#include "io/array/format.h"

enum {
    KIND_TEXT = 1,
    KIND_SPARSE = 2,
};

typedef struct {
    Phrase name;
    Content content;
    bool sparse;
    size_t rows; /* as stored: a sparse matrix is a table of row, column and value */
    Shape shape;
    Dense dense;
    size_t end;
} Variable;

/* The table's last row holds the shape. */
static PetscErrorCode read_sparse_shape(Variable *variable)
{
    const Dense *dense = &variable->dense;
    const size_t columns = variable->shape.extent[1];
    REQUIRE(variable->rows > 0 && (columns == 3 || columns == 4),
            "%s has a malformed sparse matrix at offset %zu; save it again", dense->bytes.name,
            dense->offset);
    if (columns == 4) {
        variable->content = CONTENT_COMPLEX;
    }
    for (size_t axis = 0; axis < 2; axis++) {
        unsigned char stored[sizeof(double)];
        const size_t last = (axis + 1) * variable->rows - 1;
        PetscCall(regtune_bytes_read(&dense->bytes, dense->offset + last * dense->element.size,
                                     dense->element.size, stored));
        variable->shape.extent[axis] =
            regtune_as_size(regtune_element_value(dense->element, stored));
    }
    return PETSC_SUCCESS;
}

/* The decimal digits of the first integer are the byte order, 0, the type and the kind. */
static PetscErrorCode read_variable(Bytes bytes, size_t offset, Variable *variable)
{
    static const Element types[] = {
        {ELEMENT_FLOAT, 8, false},  {ELEMENT_FLOAT, 4, false},    {ELEMENT_SIGNED, 4, false},
        {ELEMENT_SIGNED, 2, false}, {ELEMENT_UNSIGNED, 2, false}, {ELEMENT_UNSIGNED, 1, false},
    };
    unsigned char stored[20];
    double header[5];
    PetscCall(regtune_bytes_read(&bytes, offset, sizeof stored, stored));
    const bool big_endian = stored[3] != 0;
    regtune_element_convert((Element){ELEMENT_UNSIGNED, 4, big_endian}, 5, stored, header);
    const size_t code = regtune_as_size(header[0] - (big_endian ? 1000 : 0));
    const size_t name_size = (size_t)header[4];
    REQUIRE(code / 10 < LENGTH(types) && code % 10 <= KIND_SPARSE && header[3] <= 1 &&
                name_size > 0 && name_size < sizeof variable->name.text,
            "%s is damaged or not a MATLAB file: no variable begins at offset %zu", bytes.name,
            offset);

    *variable = (Variable){
        .content = code % 10 == KIND_TEXT ? CONTENT_TEXT
                   : header[3]            ? CONTENT_COMPLEX
                                          : CONTENT_REAL,
        .sparse = code % 10 == KIND_SPARSE,
        .rows = (size_t)header[1],
        .shape = {2, {(size_t)header[1], (size_t)header[2]}},
        .dense = {bytes, offset + sizeof stored + name_size, types[code / 10],
                  .column_major = true},
    };
    variable->dense.element.big_endian = big_endian;
    PetscCall(regtune_bytes_read(&bytes, offset + sizeof stored, name_size, variable->name.text));

    const double size = header[1] * header[2] * (1 + header[3]) * variable->dense.element.size;
    PetscCall(regtune_bytes_require(&bytes, variable->dense.offset, size));
    variable->end = variable->dense.offset + (size_t)size;
    return variable->sparse ? read_sparse_shape(variable) : PETSC_SUCCESS;
}

PetscErrorCode regtune_matlab4_open(Arena *arena, Arena *scratch, const File *file, Array *array)
{
    Bytes bytes;
    Catalog catalog = {0};
    Variable variable;
    array->layout = LAYOUT_MATLAB;
    PetscCall(regtune_file_bytes(arena, file, &bytes));
    for (size_t offset = 0; offset < bytes.size; offset = variable.end) {
        PetscCall(read_variable(bytes, offset, &variable));
        const Entry entry = {variable.name.text, variable.shape, variable.content,
                             .position = offset};
        PetscCall(regtune_catalog_add(scratch, &catalog, entry));
    }

    const Entry *chosen;
    PetscCall(regtune_catalog_choose(arena, &catalog, file->member, array, &chosen));
    PetscCall(read_variable(bytes, chosen->position, &variable));
    if (!variable.sparse) {
        return regtune_source_dense(arena, variable.dense, array);
    }

    Coordinates matrix = {.base = 1};
    for (size_t k = 0; k < LENGTH(matrix.lists); k++) {
        PetscCall(
            regtune_source_list(scratch, variable.dense, variable.rows - 1, &matrix.lists[k]));
        variable.dense.offset += variable.rows * variable.dense.element.size;
    }
    return regtune_coordinates_attach(arena, scratch, &matrix, (double)file->size, array);
}
