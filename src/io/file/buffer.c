#include "io/file/buffer.h"

#include "base/text.h"

static void free_data(void *object)
{
    Buffer *buffer = object;
    free(buffer->data);
}

PetscErrorCode regtune_buffer_create(Arena *arena, Buffer **buffer)
{
    ALLOCATE(arena, 1, *buffer);
    PetscCall(regtune_defer(arena, free_data, *buffer));
    return regtune_buffer_reserve(*buffer, 256);
}

PetscErrorCode regtune_buffer_reserve(Buffer *buffer, size_t extra)
{
    if (extra <= buffer->capacity - buffer->size) {
        return PETSC_SUCCESS;
    }
    const size_t capacity = buffer->size + PetscMax(extra, buffer->size / 4);
    void *data = realloc(buffer->data, capacity);
    CHECK(data, REGTUNE_FAILED,
          "out of memory holding %s of a file; give each rank more memory, or run fewer ranks on "
          "a node",
          regtune_bytes((double)capacity).text);
    buffer->data = data;
    buffer->capacity = capacity;
    return PETSC_SUCCESS;
}

PetscErrorCode regtune_buffer_append(Buffer *buffer, const void *bytes, size_t size)
{
    PetscCall(regtune_buffer_reserve(buffer, size));
    memcpy((char *)buffer->data + buffer->size, bytes, size);
    buffer->size += size;
    return PETSC_SUCCESS;
}
