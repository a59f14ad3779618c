#include "base/error.h"

#include "base/text.h"

#include <stdarg.h>

static char message[MESSAGE_SIZE];
static char traceback[MESSAGE_SIZE];

void regtune_error_set(const char *format, ...)
{
    char text[MESSAGE_SIZE];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);

    regtune_make_printable(text);
    memcpy(message, text, strlen(text) + 1);
    traceback[0] = '\0';
}

const char *regtune_error_text(void)
{
    return message;
}

const char *regtune_error_traceback(void)
{
    return traceback;
}

PetscErrorCode regtune_error_record(MPI_Comm comm, int line, const char *function, const char *file,
                                    PetscErrorCode code, PetscErrorType type, const char *text,
                                    void *context)
{
    (void)comm;
    (void)context;
    if (type == PETSC_ERROR_INITIAL) {
        regtune_error_set("%s", text ? text : "PETSc failed");
    }
    regtune_append(traceback, sizeof traceback, "  in %s (%s:%d)\n", function, file, line);
    return code;
}
