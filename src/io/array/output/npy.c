#include "io/array/element.h"
#include "io/array/output/writer.h"

void regtune_npy_header(Shape shape, char buffer[NPY_HEADER_SIZE])
{
    static const unsigned char start[] = {0x93, 'N', 'U', 'M', 'P', 'Y', 1, 0, NPY_HEADER_SIZE - 10,
                                          0};
    char text[NPY_HEADER_SIZE - sizeof start] = "";
    regtune_append(text, sizeof text, "{'descr': '%cf8', 'fortran_order': False, 'shape': (",
                   HOST_IS_BIG_ENDIAN ? '>' : '<');
    for (int axis = 0; axis < shape.axes; axis++) {
        regtune_append(text, sizeof text, "%zu, ", shape.extent[axis]);
    }
    regtune_append(text, sizeof text, ")}%*s", NPY_HEADER_SIZE, "");
    text[sizeof text - 1] = '\n';

    memcpy(buffer, start, sizeof start);
    memcpy(buffer + sizeof start, text, sizeof text);
}

PetscErrorCode regtune_npy_write(Arena *scratch, const char *path, const Array *source,
                                 double lambda)
{
    (void)lambda;
    char header[NPY_HEADER_SIZE];
    regtune_npy_header(source->shape, header);
    PetscCall(regtune_output_begin(path, header, sizeof header, source));
    return regtune_output_fill(scratch, path, sizeof header, source);
}
