/* Reads each input as a study file. What is accepted must read back from the text that a result
 * stores. */
#include "fuzz.h"

#include "study/settings/study_file.h"

PetscErrorCode fuzz_try(Arena *arena, const char *path, const uint8_t *data, size_t size)
{
    Settings settings, copy;
    const char *text;
    fuzz_write(path, data, size);
    regtune_settings_create(arena, &settings);
    regtune_settings_create(arena, &copy);
    PetscCall(regtune_study_file_read(&settings, path));
    PetscCall(regtune_study_text_write(arena, &settings, &text));
    if (!text[0]) {
        return PETSC_SUCCESS; /* it had only settings that no result stores */
    }
    return regtune_study_text_read(&copy, path, "", text) ? PETSC_ERR_PLIB : PETSC_SUCCESS;
}
