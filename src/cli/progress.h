/* Notes, warnings and progress on standard error. */
#ifndef REGTUNE_CLI_PROGRESS_H
#define REGTUNE_CLI_PROGRESS_H

#include "study/input/journal.h"

/* A bar on a terminal, and an occasional plain line in a log. A quiet one gives only warnings. */
Reporter regtune_console_reporter(bool quiet);

/* Wipes the bar, before other text is printed. */
void regtune_progress_clear(void);

/* Whether notes have been printed on the terminal that shows standard output too. */
bool regtune_notes_are_in_view(void);

/* Prints lines from a result or a journal, each after `prefix`, and harmless to a terminal. */
void regtune_print_lines(FILE *stream, const char *prefix, const char *lines);

#endif
