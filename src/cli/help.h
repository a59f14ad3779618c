#ifndef REGTUNE_CLI_HELP_H
#define REGTUNE_CLI_HELP_H

#include "study/settings/settings.h"

typedef struct {
    Named id;
    Command command;
    const char *usage;
    const char *examples;
} Verb;

extern const Verb *const regtune_verbs[];

/* For one command, or for all if it is 0. */
void regtune_print_help(Command command, bool all_settings);

void regtune_print_version(void);

#endif
