/* Starting as a process: the launcher, signals, threads, MPI and PETSc. */
#ifndef REGTUNE_CLI_LAUNCH_H
#define REGTUNE_CLI_LAUNCH_H

#include "base/error.h"

/* Whether a launcher that this MPI can work with has started the process as one of its ranks. */
bool regtune_launched(void);

/* Whether this is rank 0, or the first of the copies that a wrong launcher has started. */
bool regtune_speaks(void);

/* Turns SIGUSR1, SIGTERM and SIGINT into stop requests. */
void regtune_catch_signals(void);

/* Collective. Starts MPI and PETSc, which keeps `options`; their first word is the program's name.
 * Refuses a launch that would abort in MPI_Init or give N lone copies. After a failure PETSc may
 * have started or not. */
PetscErrorCode regtune_launch(int count, char **options);

#endif
