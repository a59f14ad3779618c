/* Matrix Market: a banner, a line of sizes, and a line for each entry. It is read as a stream. */
#include "io/array/catalog.h"
#include "io/array/format.h"
#include "io/array/number.h"
#include "io/array/triplets.h"

#include <strings.h>

enum {
    WINDOW_SIZE = 1 << 20, /* and so the longest line */
    MAX_WORDS = 6,
};

typedef struct {
    Unpacker unpacker;
    const char *path;
    char *window;
    size_t start; /* of the unread text in the window */
    size_t end;
    size_t line;
    Span words[MAX_WORDS];
    size_t count; /* of words in the line; 0 at the end of the file */
} Lines;

typedef struct {
    bool sparse;
    bool pattern;
    double mirror; /* the factor from an entry to its mirror image, or 0 if it has none */
    double count;  /* of the entries that are listed */
} Header;

static PetscErrorCode refill(Lines *lines)
{
    const size_t kept = lines->end - lines->start;
    memmove(lines->window, lines->window + lines->start, kept);
    size_t count;
    PetscCall(
        regtune_unpacker_read(&lines->unpacker, WINDOW_SIZE - kept, lines->window + kept, &count));
    lines->start = 0;
    lines->end = kept + count;
    return PETSC_SUCCESS;
}

static size_t line_length(const Lines *lines)
{
    size_t end = lines->start;
    while (end < lines->end && lines->window[end] != '\n' && lines->window[end] != '\r') {
        end++;
    }
    return end - lines->start;
}

static void split_words(Lines *lines, Span line)
{
    lines->count = 0;
    for (size_t i = 0; i < line.size && lines->count < MAX_WORDS; i++) {
        const size_t first = i;
        while (i < line.size && line.text[i] != ' ' && line.text[i] != '\t') {
            i++;
        }
        if (i > first) {
            lines->words[lines->count++] = (Span){line.text + first, i - first};
        }
    }
}

/* Moves to the next line that is not empty nor, after the banner, a comment. */
static PetscErrorCode next_line(Lines *lines)
{
    do {
        size_t length = line_length(lines);
        if (lines->start + length + 1 >= lines->end) {
            PetscCall(refill(lines));
            length = line_length(lines);
        }
        lines->count = 0;
        if (lines->end == 0) {
            return PETSC_SUCCESS;
        }
        lines->line++;
        REQUIRE(length + 1 < WINDOW_SIZE, "%s: line %zu is longer than the limit of 1 MiB",
                lines->path, lines->line);

        const char *text = lines->window + lines->start;
        split_words(lines, (Span){text, length});
        const size_t ending = text[length] == '\r' && text[length + 1] == '\n' ? 2 : 1;
        lines->start = PetscMin(lines->start + length + ending, lines->end);
    } while (lines->count == 0 || (lines->words[0].text[0] == '%' && lines->line > 1));
    return PETSC_SUCCESS;
}

static PetscErrorCode parse_line(const Lines *lines, size_t count, double *values)
{
    REQUIRE(lines->count == count, "%s: line %zu should hold %s; it is cut short or malformed",
            lines->path, lines->line, regtune_counted(count, "number").text);
    for (size_t k = 0; k < count; k++) {
        Number number;
        REQUIRE(regtune_number_parse(lines->words[k], &number) && number.mark != ',',
                "%s: line %zu: '%.*s' is not a number like -1.5e3", lines->path, lines->line,
                SHOWN(lines->words[k]));
        values[k] = number.value;
    }
    return PETSC_SUCCESS;
}

/* Whether word `index` is, in any case, one of `choices`, each of which stands between blanks. */
static bool says(const Lines *lines, size_t index, const char *choices)
{
    const Phrase word = regtune_phrase(" %.*s ", SHOWN(lines->words[index]));
    for (; *choices; choices++) {
        if (strncasecmp(choices, word.text, strlen(word.text)) == 0) {
            return true;
        }
    }
    return false;
}

static PetscErrorCode read_banner(Lines *lines, Header *header)
{
    PetscCall(next_line(lines));
    REQUIRE(lines->count == 5 && says(lines, 1, " matrix ") &&
                says(lines, 2, " coordinate array ") &&
                says(lines, 3, " real double integer unsigned-integer pattern complex ") &&
                says(lines, 4, " general symmetric skew-symmetric hermitian "),
            "%s: line 1 is not a banner like '%%%%MatrixMarket matrix coordinate real general'",
            lines->path);
    PetscCall(regtune_require_real(lines->path,
                                   says(lines, 3, " complex ") ? CONTENT_COMPLEX : CONTENT_REAL));
    *header = (Header){
        .sparse = says(lines, 2, " coordinate "),
        .pattern = says(lines, 3, " pattern "),
        .mirror = says(lines, 4, " skew-symmetric ") ? -1 : !says(lines, 4, " general "),
    };
    REQUIRE(header->sparse || !header->pattern, "%s: line 1: an array cannot be a pattern",
            lines->path);
    return PETSC_SUCCESS;
}

static PetscErrorCode read_sizes(Lines *lines, const File *file, Header *header, Shape *shape)
{
    double sizes[3] = {0};
    PetscCall(next_line(lines));
    PetscCall(parse_line(lines, header->sparse ? 3 : 2, sizes));
    for (size_t k = 0; k < LENGTH(sizes); k++) {
        REQUIRE(regtune_as_size(sizes[k]) != SIZE_MAX, "%s: line %zu: %.15g cannot be a size",
                lines->path, lines->line, sizes[k]);
    }
    *shape = (Shape){2, {(size_t)sizes[0], (size_t)sizes[1]}};
    REQUIRE(header->mirror == 0 || sizes[0] == sizes[1],
            "%s: line %zu: a symmetric matrix must be square, not %s", lines->path, lines->line,
            regtune_shape_text(*shape).text);

    header->count = header->sparse        ? sizes[2]
                    : header->mirror == 0 ? sizes[0] * sizes[1]
                                          : sizes[0] * (sizes[0] + header->mirror) / 2;
    REQUIRE(file->gzip || 2 * header->count <= (double)file->size,
            "%s is cut short or its header is wrong: line %zu claims %.0f entries, too many for "
            "%s; copy or save it again",
            lines->path, lines->line, header->count, regtune_bytes((double)file->size).text);
    return PETSC_SUCCESS;
}

static PetscErrorCode read_entry(Lines *lines, const Header *header, size_t index, double *values)
{
    PetscCall(next_line(lines));
    REQUIRE(
        lines->count > 0,
        "%s is cut short: it ends at line %zu, after %zu of %.0f entries; copy or save it again",
        lines->path, lines->line, index, header->count);
    return parse_line(lines, header->sparse ? 3 - header->pattern : 1, values);
}

static PetscErrorCode read_sparse(Arena *arena, Arena *scratch, Lines *lines, const Header *header,
                                  Array *array)
{
    Triplets triplets;
    PetscCall(regtune_triplets_create(scratch, array, header->count * (1 + fabs(header->mirror)),
                                      (double)lines->unpacker.file->size, &triplets));

    for (size_t k = 0; k < (size_t)header->count; k++) {
        double entry[3] = {0, 0, 1};
        PetscCall(read_entry(lines, header, k, entry));
        const size_t row = regtune_as_size(entry[0] - 1);
        const size_t column = regtune_as_size(entry[1] - 1);
        REQUIRE(row < triplets.rows && column < triplets.columns,
                "%s: line %zu: the index (%.15g, %.15g) is out of range for a %s matrix; indices "
                "start at 1",
                lines->path, lines->line, entry[0], entry[1],
                regtune_shape_text(array->shape).text);

        PetscCall(regtune_triplets_add(&triplets, (double)row, (double)column, entry[2]));
        if (header->mirror != 0 && row != column) {
            PetscCall(regtune_triplets_add(&triplets, (double)column, (double)row,
                                           header->mirror * entry[2]));
        }
    }
    return regtune_triplets_attach(arena, scratch, &triplets, array);
}

/* Spreads the lower triangle, listed by columns, over the whole matrix. */
static void mirror_triangle(size_t order, double mirror, const double *listed, double *values)
{
    for (size_t j = 0; j < order; j++) {
        for (size_t i = j + (mirror < 0); i < order; i++) {
            values[i * order + j] = mirror * *listed;
            values[j * order + i] = *listed++;
        }
    }
}

static PetscErrorCode read_dense(Arena *arena, Arena *scratch, Lines *lines, const Header *header,
                                 Array *array)
{
    const size_t size = regtune_shape_size(array->shape);
    PetscCall(regtune_check_unpacking(lines->path, (double)lines->unpacker.file->size,
                                      (double)size * sizeof(double)));
    Buffer *listed;
    PetscCall(regtune_buffer_create(header->mirror == 0 ? arena : scratch, &listed));
    for (size_t k = 0; k < (size_t)header->count; k++) {
        double value;
        PetscCall(read_entry(lines, header, k, &value));
        PetscCall(regtune_buffer_append(listed, &value, sizeof value));
    }

    double *values = listed->data;
    if (header->mirror != 0) {
        ALLOCATE(arena, size, values);
        mirror_triangle(array->shape.extent[0], header->mirror, listed->data, values);
    }
    const Dense dense = {
        .bytes = regtune_bytes_in_memory(array->name, values, size * sizeof *values),
        .element = NATIVE_ELEMENT(ELEMENT_FLOAT, sizeof *values),
        .column_major = true,
    };
    return regtune_source_dense(arena, dense, array);
}

PetscErrorCode regtune_market_open(Arena *arena, Arena *scratch, const File *file, Array *array)
{
    Lines lines = {.path = file->path};
    ALLOCATE(scratch, WINDOW_SIZE, lines.window);
    PetscCall(regtune_unpacker_open(scratch, file, &lines.unpacker));

    Header header;
    array->layout = LAYOUT_COLUMNS;
    PetscCall(read_banner(&lines, &header));
    PetscCall(read_sizes(&lines, file, &header, &array->shape));
    PetscCall((header.sparse ? read_sparse : read_dense)(arena, scratch, &lines, &header, array));

    PetscCall(next_line(&lines));
    REQUIRE(lines.count == 0, "%s: line %zu follows the %.0f entries that the header claims",
            file->path, lines.line, header.count);
    return PETSC_SUCCESS;
}
