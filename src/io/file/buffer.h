/* Memory that grows with what a file really holds, so that no header decides its size. */
#ifndef REGTUNE_IO_FILE_BUFFER_H
#define REGTUNE_IO_FILE_BUFFER_H

#include "base/arena.h"

typedef struct {
    void *data;
    size_t size; /* the bytes in use */
    size_t capacity;
} Buffer;

PetscErrorCode regtune_buffer_create(Arena *arena, Buffer **buffer);

/* Makes room for `extra` bytes after those in use. `data` may move. */
PetscErrorCode regtune_buffer_reserve(Buffer *buffer, size_t extra);

PetscErrorCode regtune_buffer_append(Buffer *buffer, const void *bytes, size_t size);

#endif
