/* MATLAB's version 5: after 128 bytes of header, a tag of type and size before each variable, which
 * may be deflated. Inside are tagged fields: flags, extents, name, and then the values. */
#include "io/format/matlab5_check.h"

#include "base/shape.h"
#include "io/element.h"

#include <zlib.h>

enum {
    HEADER_SIZE = 128,
    TAG_SIZE = 8,
    START_SIZE = 1024, /* holds a variable's fields up to the tag of its values */
    PIECE = 1 << 16,
    TYPE_COMPRESSED = 15,
    CLASS_CELL = 1,
    CLASS_OBJECT = 3,
    CLASS_SPARSE = 5,
    CLASS_LAST_NUMERIC = 15,
};

typedef struct {
    Bytes bytes;
    Element word;
    size_t offset; /* of the tag in the file */
    size_t packed; /* the bytes after it */
    unsigned char start[START_SIZE];
} Variable;

typedef struct {
    size_t type;
    size_t size;
    size_t data; /* offsets in the variable */
    size_t next;
} Field;

static size_t word_at(const Variable *variable, size_t offset)
{
    return offset + 4 <= START_SIZE
               ? (size_t)regtune_element_value(variable->word, variable->start + offset)
               : 0;
}

/* A field of up to four bytes may share eight with its type and size. */
static Field field_at(const Variable *variable, size_t offset)
{
    const size_t first = word_at(variable, offset);
    if (first >> 16) {
        return (Field){first & 0xffff, first >> 16, offset + 4, offset + TAG_SIZE};
    }
    const size_t size = word_at(variable, offset + 4);
    return (Field){first, size, offset + TAG_SIZE, offset + TAG_SIZE + (size + 7) / 8 * 8};
}

/* Inflates the variable's start, and with `whole` goes on to its checksum. */
static PetscErrorCode run_inflation(Variable *variable, bool whole, z_stream *stream)
{
    unsigned char input[PIECE];
    unsigned char output[PIECE];
    stream->next_out = variable->start;
    stream->avail_out = START_SIZE;

    int status = Z_OK;
    while (status == Z_OK && (whole || stream->avail_out > 0)) {
        if (stream->avail_in == 0) {
            stream->next_in = input;
            stream->avail_in = (uInt)PetscMin(sizeof input, variable->packed - stream->total_in);
            PetscCall(regtune_bytes_read(&variable->bytes,
                                         variable->offset + TAG_SIZE + stream->total_in,
                                         stream->avail_in, input));
        }
        if (stream->avail_out == 0) {
            stream->next_out = output;
            stream->avail_out = sizeof output;
        }
        status = inflate(stream, Z_NO_FLUSH);
        PetscCall(regtune_check_unpacking(variable->bytes.name, (double)variable->packed,
                                          (double)stream->total_out));
    }
    REQUIRE(status == Z_OK ||
                (status == Z_STREAM_END && stream->total_out >= field_at(variable, 0).size),
            "%s: the compressed variable at offset %zu is damaged; copy or save it again",
            variable->bytes.name, variable->offset);
    return PETSC_SUCCESS;
}

static PetscErrorCode unpack(Variable *variable, bool whole)
{
    z_stream stream = {0};
    CHECK(inflateInit(&stream) == Z_OK, REGTUNE_FAILED, "out of memory; give each rank more");
    const PetscErrorCode code = run_inflation(variable, whole, &stream);
    inflateEnd(&stream);
    return code;
}

static double count_entries(const Variable *variable, Field extents)
{
    double count = 1;
    for (size_t k = 0; k < PetscMin(extents.size / 4, (size_t)MAX_AXES * 4); k++) {
        count *= (double)word_at(variable, extents.data + 4 * k);
    }
    return count;
}

static PetscErrorCode check_fields(Variable *variable, bool compressed, const char *wanted)
{
    static const unsigned char type_sizes[] = {0, 1, 1, 2, 2, 4, 4, 4, 0, 8, 0, 0, 8, 8};
    const Field whole = field_at(variable, 0);
    const Field flags = field_at(variable, whole.data);
    const Field extents = field_at(variable, flags.next);
    const Field name = field_at(variable, extents.next);
    const Field values = field_at(variable, name.next);
    const size_t class = word_at(variable, flags.data) & 0xff;
    if (class > CLASS_LAST_NUMERIC || whole.size == 0) {
        return PETSC_SUCCESS;
    }

    const double count = count_entries(variable, extents);
    const size_t size = values.type < LENGTH(type_sizes) ? type_sizes[values.type] : 0;
    const bool fits = name.next <= START_SIZE - TAG_SIZE &&
                      (values.data + values.size <= whole.next || count == 0);
    const bool agrees = class > CLASS_SPARSE  ? (double)values.size == count * (double)size
                        : class == CLASS_CELL ? count * TAG_SIZE <= (double)whole.size
                                              : class > CLASS_OBJECT || count <= (double)whole.size;
    REQUIRE(fits && agrees,
            "%s: the variable at offset %zu claims %.0f entries, which is not what it holds; copy "
            "or save it again",
            variable->bytes.name, variable->offset, count);

    /* matio unpacks cells and structs just to list them. */
    const bool chosen = wanted && strlen(wanted) == name.size &&
                        strncmp(wanted, (const char *)variable->start + name.data, name.size) == 0;
    if (chosen || class <= CLASS_OBJECT) {
        PetscCall(regtune_check_unpacking(
            variable->bytes.name, (double)variable->packed,
            fmax((double)whole.size, class == CLASS_SPARSE ? 0 : count * sizeof(double))));
    }
    return chosen && compressed ? unpack(variable, true) : PETSC_SUCCESS;
}

PetscErrorCode regtune_matlab5_check(Arena *scratch, const File *file, const char *name)
{
    Variable variable = {.word = {ELEMENT_UNSIGNED, 4, file->head[HEADER_SIZE - 2] == 'M'}};
    PetscCall(regtune_file_bytes(scratch, file, &variable.bytes));
    PetscCall(regtune_bytes_require(&variable.bytes, 0, HEADER_SIZE));

    for (size_t offset = HEADER_SIZE; offset < file->size; offset += TAG_SIZE + variable.packed) {
        variable.offset = offset;
        memset(variable.start, 0, START_SIZE);
        const size_t size = PetscMin((size_t)START_SIZE, file->size - offset);
        PetscCall(regtune_bytes_read(&variable.bytes, offset, size, variable.start));
        variable.packed = word_at(&variable, 4);
        PetscCall(
            regtune_bytes_require(&variable.bytes, offset, (double)(TAG_SIZE + variable.packed)));

        const bool compressed = word_at(&variable, 0) == TYPE_COMPRESSED;
        if (compressed) {
            memset(variable.start, 0, START_SIZE);
            PetscCall(unpack(&variable, false));
        }
        PetscCall(check_fields(&variable, compressed, name));
    }
    return PETSC_SUCCESS;
}
