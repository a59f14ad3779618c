/* Text cut into lines and cells, by the separator that it seems to use. */
#ifndef REGTUNE_IO_ARRAY_FORMAT_CELLS_H
#define REGTUNE_IO_ARRAY_FORMAT_CELLS_H

#include "io/array/number.h"
#include "io/file/buffer.h"

/* A copy of one is a bookmark, which shares the room for the cells. */
typedef struct {
    const char *path;
    const char *next; /* the text after the current line */
    char separator;   /* ' ' stands for any run of blanks */
    size_t line;
    size_t void_line; /* the latest that is only "", which is how pandas writes NaN in one column */
    Buffer *room;
    const Span *cells; /* without blanks and quotes around them, or empty ones at the end */
    size_t count;      /* 0 at the end of the text */
} Rows;

/* Stands before the first row of `text`, whose lines all end with "\n". Refuses a text whose
 * commas could either separate cells or mark decimals. */
PetscErrorCode regtune_rows_start(Arena *scratch, const char *path, const char *text, Rows *rows);

/* Moves to the next line that is neither empty nor a comment. */
PetscErrorCode regtune_rows_next(Rows *rows);

/* Whether a cell is one of the words that stand for a missing value, such as NA or #DIV/0!. */
bool regtune_cell_is_missing(Span cell);

#endif
