/* Samples are read as they are needed, so a file that is rewritten during a run would mix two sets
 * of data in one result. Nothing is saved or published unless the files are as they were. */
#ifndef REGTUNE_STUDY_RUN_WATCH_H
#define REGTUNE_STUDY_RUN_WATCH_H

#include "study/input/study.h"

#include <sys/stat.h>

typedef struct {
    const Array *array;
    bool exists;
    ino_t inode;
    uint32_t stamp; /* of the sizes and times of its files */
} FileStamp;

typedef struct {
    FileStamp truth;
    FileStamp data;
} Watch;

Watch regtune_watch(const Study *study);

/* Refuses to go on if a file of samples has been written to since. */
PetscErrorCode regtune_watch_check(const Watch *watch);

#endif
