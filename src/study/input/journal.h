/* What a run has to tell its user. It is held back until the input has passed every check, so that
 * a refusal stands alone. */
#ifndef REGTUNE_STUDY_INPUT_JOURNAL_H
#define REGTUNE_STUDY_INPUT_JOURNAL_H

#include "base/error.h"

/* Called on rank 0 only. Each may be NULL. */
typedef struct {
    void (*notes)(const char *lines);
    void (*warnings)(const char *lines);

    /* Called often. `rate` is the fraction done each second, or 0 while that is unknown. */
    void (*progress)(const char *activity, double fraction, double rate);
} Reporter;

/* Lines, each ending in "\n". */
typedef struct {
    char text[1 << 14];
    size_t told; /* bytes that the reporter has had */
} Lines;

typedef struct {
    Reporter reporter;
    Lines notes;
    Lines warnings;
} Journal;

void regtune_add_line(Lines *lines, const char *format, ...) PRINTF_LIKE(2);

#define NOTE(journal, ...) regtune_add_line(&(journal)->notes, __VA_ARGS__)
#define WARN(journal, ...) regtune_add_line(&(journal)->warnings, __VA_ARGS__)

/* Gives the reporter what it has not had. */
void regtune_journal_flush(Journal *journal);

/* Reports the fraction that is done, and the part of it that was done since the time `since`. */
void regtune_journal_progress(const Journal *journal, const char *activity, double done,
                              double fresh, double since);

#endif
