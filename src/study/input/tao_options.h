/* The -tao_ options that change a result, between PETSc's database and the setting tao-options. */
#ifndef REGTUNE_STUDY_INPUT_TAO_OPTIONS_H
#define REGTUNE_STUDY_INPUT_TAO_OPTIONS_H

#include "study/settings/settings.h"

/* Enters the setting's options, where the database has no others, until the arena is released. */
PetscErrorCode regtune_tao_options_enter(Arena *arena, const Settings *settings);

/* Does that, and refuses a wrong one. Then the setting holds all that are in force. */
PetscErrorCode regtune_tao_options_exchange(Arena *arena, Settings *settings);

/* Those in force, as lines of "-tao_name: value". */
PetscErrorCode regtune_tao_options_lines(Arena *arena, const char **lines);

#endif
