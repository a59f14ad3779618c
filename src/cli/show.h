#ifndef REGTUNE_CLI_SHOW_H
#define REGTUNE_CLI_SHOW_H

#include "study/settings/settings.h"

/* Prints the result that is the settings' source, or how far the run that will write it has come.
 */
PetscErrorCode regtune_show(Arena *arena, Settings *settings);

#endif
