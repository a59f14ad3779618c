/* The command line. */
#ifndef REGTUNE_CLI_ARGUMENTS_H
#define REGTUNE_CLI_ARGUMENTS_H

#include "study/settings/settings.h"

typedef struct {
    Command command; /* 0 if none was named */
    bool help;
    bool all_settings; /* in the help */
    bool version;
    Settings settings; /* the study file's, overlaid with the flags */

    /* The program's name and the options that go to PETSc, with a NULL after them. */
    int petsc_count;
    char **petsc;
} Arguments;

/* Needs neither MPI nor PETSc to have started. Even on a refusal it leaves `petsc` sound. */
PetscErrorCode regtune_arguments_parse(Arena *arena, int count, char **words, Arguments *arguments);

/* The command line that resumes this one, quoted for a shell. */
PetscErrorCode regtune_resume_command(Arena *arena, int count, char **words,
                                      const Settings *settings, const char **command);

#endif
