/* Small pieces of text for messages. */
#ifndef REGTUNE_BASE_TEXT_H
#define REGTUNE_BASE_TEXT_H

#include "base/petsc.h"

/* Returned by value, so `f(...).text` can be an argument of printf. It ends with that statement. */
typedef struct {
    char text[256];
} Phrase;

Phrase regtune_phrase(const char *format, ...) PRINTF_LIKE(1);

/* "1 sample", "40 samples". */
Phrase regtune_counted(size_t count, const char *noun);

/* "0.4 s", "3 min 20 s", "5 h 02 min". */
Phrase regtune_duration(double seconds);

/* "512 B", "3.2 MiB". */
Phrase regtune_bytes(double bytes);

/* The fewest digits that read back as the same double. */
Phrase regtune_exact(double value);

/* Appends to the string in `buffer`, cutting it at `size`. */
void regtune_append(char *buffer, size_t size, const char *format, ...) PRINTF_LIKE(3);

/* The start of the line after this one, or the end of the text. */
const char *regtune_next_line(const char *text);

/* What follows "key: " on its line, which it does not cut; `otherwise` if there is no such line. */
const char *regtune_lines_value(const char *lines, const char *key, const char *otherwise);

/* The bytes of the UTF-8 character that `text` begins with; 0 if it is not one. */
size_t regtune_utf8_length(const char *text);

/* Replaces control characters and stray bytes, so that a user's text stays one harmless line on a
 * terminal. */
void regtune_make_printable(char *text);

#endif
