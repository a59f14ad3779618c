/* Settings as YAML: one flat mapping, whose values are scalars or lists of scalars. */
#ifndef REGTUNE_STUDY_SETTINGS_STUDY_FILE_H
#define REGTUNE_STUDY_SETTINGS_STUDY_FILE_H

#include "study/settings/settings.h"

/* Paths in the file are relative to it. */
PetscErrorCode regtune_study_file_read(Settings *settings, const char *path);

/* `origin` names the text in messages. Relative paths get `folder` put before them. */
PetscErrorCode regtune_study_text_read(Settings *settings, const char *origin, const char *folder,
                                       const char *text);

/* Every setting that is stored with a result, as a study file that runs from any folder. */
PetscErrorCode regtune_study_text_write(Arena *arena, const Settings *settings, const char **text);

/* "PATH" or "PATH:member" from the root of the file system. */
PetscErrorCode regtune_absolute_path(Arena *arena, const char *path, const char **absolute);

#endif
