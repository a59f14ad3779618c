/* Starting as a process: the launcher, signals, threads, MPI and PETSc. */
#ifndef REGTUNE_CLI_LAUNCH_H
#define REGTUNE_CLI_LAUNCH_H

#include "base/error.h"

/* Whether mpirun or srun started this process as one of MPI's ranks. */
bool regtune_launched(void);

/* Before MPI starts. Refuses a launch that would abort in MPI_Init or give N lone copies. Every
 * copy refuses; `speaks` tells the one that should say so. */
PetscErrorCode regtune_launch_check(bool *speaks);

/* Turns SIGUSR1, SIGTERM and SIGINT into stop requests. */
void regtune_catch_signals(void);

/* PETSc keeps `options`, whose first word is the program's name. */
PetscErrorCode regtune_launch(int count, char **options);

#endif
