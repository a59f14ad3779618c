/* Errors travel up as PetscErrorCode; the latest one's message waits here for whoever prints it. */
#ifndef REGTUNE_BASE_ERROR_H
#define REGTUNE_BASE_ERROR_H

#include "base/petsc.h"

/* Codes whose message is the whole story. Any other code is a bug, and has a traceback. */
#define REGTUNE_BAD_INPUT PETSC_ERR_USER_INPUT /* the user's mistake */
#define REGTUNE_FAILED PETSC_ERR_FILE_WRITE    /* the machine's: no disk, no memory */
#define REGTUNE_STOPPED PETSC_ERR_SIG          /* asked to stop early */

enum {
    MESSAGE_SIZE = 2048
};

/* Returns `code` from the calling function unless `condition` holds. */
#define CHECK(condition, code, ...)         \
    do {                                    \
        if (!(condition)) {                 \
            regtune_error_set(__VA_ARGS__); \
            return code;                    \
        }                                   \
    } while (0)

/* Refuses bad input, with one line that names the file or setting, the value and the cure. */
#define REQUIRE(condition, ...) CHECK(condition, REGTUNE_BAD_INPUT, __VA_ARGS__)
#define REFUSE(...) return (regtune_error_set(__VA_ARGS__), REGTUNE_BAD_INPUT)

/* Sets the message, which may quote the current one. Control characters become '?'. */
void regtune_error_set(const char *format, ...) PRINTF_LIKE(1);

const char *regtune_error_text(void);
const char *regtune_error_traceback(void);

/* For PetscPushErrorHandler: records PETSc's messages and the traceback, and prints nothing. */
PetscErrorCode regtune_error_record(MPI_Comm comm, int line, const char *function, const char *file,
                                    PetscErrorCode code, PetscErrorType type, const char *text,
                                    void *context);

#endif
