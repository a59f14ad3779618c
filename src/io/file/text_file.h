/* Text as people save it. */
#ifndef REGTUNE_IO_FILE_TEXT_FILE_H
#define REGTUNE_IO_FILE_TEXT_FILE_H

#include "base/arena.h"

/* Reads a whole file of at most `limit` bytes as one string of UTF-8, with no byte-order mark and
 * with "\n" ending each line. What is not Unicode is taken for Windows-1252, and `*guessed` says
 * so. */
PetscErrorCode regtune_text_file_read(Arena *arena, const char *path, size_t limit, char **text,
                                      bool *guessed);

/* Whether the first bytes of a file could be text in an encoding that is read. */
bool regtune_looks_like_text(const unsigned char *bytes, size_t size);

#endif
