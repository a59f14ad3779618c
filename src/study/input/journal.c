#include "study/input/journal.h"

#include "base/pulse.h"
#include "base/text.h"

#include <stdarg.h>

void regtune_add_line(Lines *lines, const char *format, ...)
{
    char line[MESSAGE_SIZE];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(line, sizeof line, format, arguments);
    va_end(arguments);

    regtune_make_printable(line);
    if (strlen(lines->text) + strlen(line) + 1 < sizeof lines->text) {
        regtune_append(lines->text, sizeof lines->text, "%s\n", line);
    }
}

static void tell(Lines *lines, void (*listener)(const char *))
{
    if (listener && lines->text[lines->told]) {
        listener(lines->text + lines->told);
    }
    lines->told = strlen(lines->text);
}

void regtune_journal_flush(Journal *journal)
{
    tell(&journal->notes, journal->reporter.notes);
    tell(&journal->warnings, journal->reporter.warnings);
}

void regtune_journal_progress(const Journal *journal, const char *activity, double done,
                              double fresh, double since)
{
    if (journal->reporter.progress) {
        journal->reporter.progress(activity, done, fresh > 0 ? fresh / (regtune_now() - since) : 0);
    }
}
