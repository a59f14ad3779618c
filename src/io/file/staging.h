/* Files that appear under their name only when they are whole, and that one run alone may write. */
#ifndef REGTUNE_IO_FILE_STAGING_H
#define REGTUNE_IO_FILE_STAGING_H

#include "base/arena.h"

typedef struct {
    const void *bytes;
    size_t size;
} Piece;

/* Creates a file of these pieces, followed by `reserve` bytes of allocated space. */
PetscErrorCode regtune_staging_write(const char *path, size_t count, const Piece *pieces,
                                     size_t reserve);

/* Writes into such a file, open as `descriptor`, from `offset` on. */
PetscErrorCode regtune_staging_fill(int descriptor, const char *path, size_t offset, Piece piece);

/* Waits until the file is on the disk. */
PetscErrorCode regtune_staging_sync(const char *path);

/* Renames, and waits until the new name is on the disk. */
PetscErrorCode regtune_staging_publish(const char *from, const char *to);

/* Removes the file, if it exists, when the arena is released. */
PetscErrorCode regtune_staging_discard_later(Arena *arena, const char *path);

/* Takes the right to write `path`, until the arena is released or the process ends in any way.
 * Refuses a path that cannot be written or that another run has claimed. */
PetscErrorCode regtune_staging_claim(Arena *arena, const char *path);

typedef enum {
    CLAIM_NONE,
    CLAIM_HELD,      /* by a run that is alive */
    CLAIM_ABANDONED, /* by one that was killed */
} Claim;

Claim regtune_staging_claimed(const char *path);

/* Whether another process holds the file's lock for writing. A file system without locks says no.
 */
bool regtune_is_locked(const char *path);

bool regtune_path_exists(const char *path);

#endif
