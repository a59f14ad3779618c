/* A signature, a version, and a Python dictionary with the type, order and shape; then the data. */
#include "io/array/format/npy.h"

#include "io/array/format.h"

#include <ctype.h>

static const char *skip_blanks(const char *text)
{
    return text + strspn(text, " \t\r\n");
}

/* Where the key's value begins, or "" if there is none. */
static const char *find_value(const char *dictionary, const char *key)
{
    const char *found = strstr(dictionary, key);
    if (!found) {
        return "";
    }
    found += strlen(key);
    found = skip_blanks(found + strspn(found, "'\""));
    return *found == ':' ? skip_blanks(found + 1) : "";
}

static bool parse_type(const char *text, NpyHeader *header)
{
    if (*text == '[') {
        header->content = CONTENT_STRUCT;
        return true;
    }
    if (*text != '\'' && *text != '"') {
        return false;
    }
    const char order = *++text;
    text += order && strchr("<>|=", order);
    if (!*text) {
        return false;
    }

    if (strchr("biuf", *text)) {
        header->dense.element = (Element){
            .kind = *text == 'b' ? ELEMENT_UNSIGNED : (ElementKind)*text,
            .size = (unsigned)PetscMin(strtoul(text + 1, NULL, 10), UCHAR_MAX),
            .big_endian = order == '>' || (order != '<' && HOST_IS_BIG_ENDIAN),
        };
        return regtune_element_known(header->dense.element);
    }
    header->content = *text == 'c'           ? CONTENT_COMPLEX
                      : strchr("SUa", *text) ? CONTENT_TEXT
                                             : CONTENT_OBJECT;
    return true;
}

static bool parse_shape(const char *text, NpyHeader *header)
{
    if (*text != '(') {
        return false;
    }
    for (text = skip_blanks(text + 1); isdigit((unsigned char)*text);) {
        if (header->shape.axes == MAX_AXES) {
            header->content = CONTENT_TOO_DEEP;
            return true;
        }
        char *end;
        header->shape.extent[header->shape.axes++] = strtoull(text, &end, 10);
        /* Python 2 wrote an L after long integers. */
        text = skip_blanks(end + (*end == 'L'));
        text = skip_blanks(text + (*text == ','));
    }
    return *text == ')';
}

static PetscErrorCode parse_dictionary(const char *name, const char *text, NpyHeader *header)
{
    const char *type = find_value(text, "descr");
    REQUIRE(parse_type(type, header),
            "%s: its header has the unknown type %.8s; save it as float64", name,
            *type ? type : "''");
    if (header->content == CONTENT_STRUCT) {
        return PETSC_SUCCESS;
    }

    const char *order = find_value(text, "fortran_order");
    header->dense.column_major = strncmp(order, "True", 4) == 0;
    REQUIRE(header->dense.column_major || strncmp(order, "False", 5) == 0,
            "%s: its header has no valid 'fortran_order'; save it again", name);
    REQUIRE(parse_shape(find_value(text, "shape"), header),
            "%s: its header has no valid 'shape'; save it again", name);
    return PETSC_SUCCESS;
}

PetscErrorCode regtune_npy_parse(Bytes bytes, NpyHeader *header)
{
    unsigned char start[12];
    PetscCall(regtune_bytes_read(&bytes, 0, sizeof start, start));
    REQUIRE(
        memcmp(start, "\x93NUMPY", 6) == 0,
        "%s is not a NumPy file: the signature at offset 0 is missing; write it with numpy.save",
        bytes.name);
    REQUIRE(start[6] >= 1 && start[6] <= 3, "%s has the unknown .npy version %d at offset 6",
            bytes.name, start[6]);

    const Element length_type = {ELEMENT_UNSIGNED, start[6] == 1 ? 2 : 4, false};
    const size_t length = (size_t)regtune_element_value(length_type, start + 8);
    const size_t offset = 8 + length_type.size;
    REQUIRE(offset + length < NPY_LONGEST_HEADER,
            "%s claims at offset 8 a header of %zu bytes, too long for an array of numbers",
            bytes.name, length);

    char text[NPY_LONGEST_HEADER];
    PetscCall(regtune_bytes_read(&bytes, offset, length, text));
    text[length] = '\0';
    *header = (NpyHeader){.dense = {.bytes = bytes, .offset = offset + length}};
    return parse_dictionary(bytes.name, text, header);
}

PetscErrorCode regtune_npy_attach(Arena *arena, Bytes bytes, Array *array)
{
    NpyHeader header;
    PetscCall(regtune_npy_parse(bytes, &header));
    PetscCall(regtune_require_real(array->name, header.content));
    array->shape = header.shape;
    PetscCall(regtune_source_dense(arena, header.dense, array));

    const size_t end =
        header.dense.offset + regtune_shape_size(header.shape) * header.dense.element.size;
    if (end < bytes.size) {
        PetscCall(regtune_format(arena, &array->note,
                                 "%s after the array are ignored, as numpy.load ignores them",
                                 regtune_bytes((double)(bytes.size - end)).text));
    }
    return PETSC_SUCCESS;
}

PetscErrorCode regtune_npy_open(Arena *arena, Arena *scratch, const File *file, Array *array)
{
    (void)scratch;
    Bytes bytes;
    PetscCall(regtune_file_bytes(arena, file, &bytes));
    return regtune_npy_attach(arena, bytes, array);
}
