#include "io/file/text_file.h"

#include "io/file/file.h"

#include <iconv.h>

static const char utf8_mark[] = "\xef\xbb\xbf";

/* UTF-16 or UTF-32, told by its mark or by the zero bytes of its ASCII letters; else NULL. */
static const char *wide_encoding(const unsigned char *bytes, size_t size)
{
    static const struct {
        const char *mark;
        size_t size;
        const char *name;
    } marks[] = {
        {"\xff\xfe\0\0", 4, "UTF-32LE"},
        {"\0\0\xfe\xff", 4, "UTF-32BE"},
        {"\xff\xfe", 2, "UTF-16LE"},
        {"\xfe\xff", 2, "UTF-16BE"},
    };
    for (size_t k = 0; k < LENGTH(marks); k++) {
        if (size >= marks[k].size && memcmp(bytes, marks[k].mark, marks[k].size) == 0) {
            return marks[k].name;
        }
    }

    const size_t pairs = PetscMin(size, (size_t)HEAD_SIZE) / 2;
    size_t little = 0;
    size_t big = 0;
    for (const unsigned char *pair = bytes; pair < bytes + 2 * pairs; pair += 2) {
        if (!pair[0] && !pair[1]) {
            return NULL;
        }
        little += !pair[1] && pair[0] >= '\t' && pair[0] < 128;
        big += !pair[0] && pair[1] >= '\t' && pair[1] < 128;
    }
    return 2 * little > pairs ? "UTF-16LE" : 2 * big > pairs ? "UTF-16BE" : NULL;
}

bool regtune_looks_like_text(const unsigned char *bytes, size_t size)
{
    size_t controls = 0;
    for (size_t i = 0; i < size; i++) {
        controls += bytes[i] < '\t';
    }
    return controls == 0 || wide_encoding(bytes, size);
}

/* Replaces the text by its UTF-8 form, if it is valid in `encoding`. `valid` is the number of bytes
 * before the first fault. */
static PetscErrorCode convert(Arena *arena, const char *encoding, char **text, size_t *size,
                              size_t *valid)
{
    size_t room = 3 * *size;
    char *converted;
    ALLOCATE(arena, room + 2, converted);
    iconv_t converter = iconv_open("UTF-8", encoding);
    CHECK((intptr_t)converter != -1, REGTUNE_FAILED,
          "this system's iconv cannot read %s; save the file as UTF-8", encoding);

    char *input = *text;
    char *output = converted;
    size_t left = *size;
    (void)iconv(converter, &input, &left, &output, &room);
    iconv_close(converter);

    *valid = *size - left;
    if (left == 0) {
        *text = converted;
        *size = (size_t)(output - converted);
    }
    return PETSC_SUCCESS;
}

static bool is_ascii(const char *text, size_t size)
{
    unsigned char bits = 0;
    for (size_t i = 0; i < size; i++) {
        bits |= (unsigned char)text[i];
    }
    return bits < 128;
}

static PetscErrorCode decode(Arena *arena, const char *path, char **text, size_t *size,
                             bool *guessed)
{
    const char *wide = wide_encoding((const unsigned char *)*text, *size);
    if (!wide && strncmp(*text, utf8_mark, 3) == 0) {
        *text += 3;
        *size -= 3;
    }
    if (!wide && is_ascii(*text, *size)) {
        return PETSC_SUCCESS;
    }

    /* Latin-1 takes the five bytes that Windows-1252 leaves undefined. */
    const char *const narrow[] = {"UTF-8", "WINDOWS-1252", "ISO-8859-1"};
    const size_t length = *size;
    size_t valid = 0;
    for (size_t k = 0; k < (wide ? 1 : LENGTH(narrow)) && valid < length; k++) {
        PetscCall(convert(arena, wide ? wide : narrow[k], text, size, &valid));
        *guessed = k > 0;
    }
    REQUIRE(valid == length, "%s is cut short or not valid %s at offset %zu; save it as UTF-8",
            path, wide ? wide : "text", valid);
    return PETSC_SUCCESS;
}

/* Drops byte-order marks, which joined files have on any line, and DOS's end-of-file mark. */
static PetscErrorCode tidy_lines(const char *path, char *text, size_t size)
{
    size -= size > 0 && text[size - 1] == '\x1a';
    size_t line = 1;
    char *end = text;
    for (const char *next = text; next < text + size; next++) {
        REQUIRE(*next, "%s is not text: line %zu holds a zero byte; save it as UTF-8", path, line);
        if (*next == utf8_mark[0] && strncmp(next, utf8_mark, 3) == 0) {
            next += 2;
        } else if (*next == '\r' || *next == '\n') {
            /* Python's csv module on Windows ends lines with CR CR LF. */
            next += strncmp(next, "\r\r\n", 3) == 0 ? 2 : strncmp(next, "\r\n", 2) == 0;
            *end++ = '\n';
            line++;
        } else {
            *end++ = *next;
        }
    }
    if (end > text && end[-1] != '\n') {
        *end++ = '\n';
    }
    *end = '\0';
    return PETSC_SUCCESS;
}

PetscErrorCode regtune_text_file_read(Arena *arena, const char *path, size_t limit, char **text,
                                      bool *guessed)
{
    *guessed = false;
    File *file;
    size_t size;
    PetscCall(regtune_file_open(arena, path, &file));
    PetscCall(regtune_file_load(arena, file, limit, text, &size));
    PetscCall(decode(arena, path, text, &size, guessed));
    return tidy_lines(path, *text, size);
}
