#include "parallel/agree.h"

#include "base/pulse.h"

#include <time.h>

int regtune_rank(MPI_Comm comm)
{
    int rank;
    MPI_Comm_rank(comm, &rank);
    return rank;
}

int regtune_ranks(MPI_Comm comm)
{
    int ranks;
    MPI_Comm_size(comm, &ranks);
    return ranks;
}

void regtune_share(MPI_Comm comm, size_t count, size_t *first, size_t *end)
{
    const size_t rank = (size_t)regtune_rank(comm);
    const size_t ranks = (size_t)regtune_ranks(comm);
    *first = count * rank / ranks;
    *end = count * (rank + 1) / ranks;
}

PetscErrorCode regtune_broadcast(MPI_Comm comm, void *bytes, size_t size)
{
    const size_t piece = 1 << 30;
    for (size_t done = 0; done < size; done += piece) {
        const int count = (int)PetscMin(piece, size - done);
        PetscCallMPI(MPI_Bcast((char *)bytes + done, count, MPI_BYTE, 0, comm));
    }
    return PETSC_SUCCESS;
}

void regtune_doze(double since)
{
    /* An eighth of the wait so far, so that a short wait stays short. */
    const double waited = regtune_now() - since;
    if (waited > 400e-6) {
        nanosleep(&(struct timespec){.tv_nsec = (long)(1e9 * fmin(waited / 8, 1e-3))}, NULL);
    }
}

static PetscErrorCode await(MPI_Request *request)
{
    const double since = regtune_now();
    for (int done = 0; !done; regtune_doze(since)) {
        PetscCallMPI(MPI_Test(request, &done, MPI_STATUS_IGNORE));
    }
    return PETSC_SUCCESS;
}

PetscErrorCode regtune_agree(MPI_Comm comm, PetscErrorCode outcome)
{
    struct {
        int gravity;
        int rank;
    } worst = {!outcome ? 0 : outcome == REGTUNE_STOPPED ? 1 : 2, regtune_rank(comm)};
    MPI_Request request;
    PetscCallMPI(MPI_Iallreduce(MPI_IN_PLACE, &worst, 1, MPI_2INT, MPI_MAXLOC, comm, &request));
    PetscCall(await(&request));
    if (worst.gravity == 0) {
        return PETSC_SUCCESS;
    }

    struct {
        int code;
        char text[MESSAGE_SIZE];
    } verdict = {.code = (int)outcome};
    snprintf(verdict.text, sizeof verdict.text, "%s", regtune_error_text());
    PetscCallMPI(MPI_Bcast(&verdict, sizeof verdict, MPI_BYTE, worst.rank, comm));
    if (regtune_rank(comm) != worst.rank) {
        regtune_error_set("%s", verdict.text);
    }
    return (PetscErrorCode)verdict.code;
}

Phrase regtune_rank_text(MPI_Comm comm)
{
    char host[MPI_MAX_PROCESSOR_NAME] = "";
    int length;
    MPI_Get_processor_name(host, &length);
    return regtune_phrase("rank %d on %.100s", regtune_rank(comm), host);
}

static PetscErrorCode compare(MPI_Comm comm, uint32_t own, uint32_t first, const char *name)
{
    REQUIRE(own == first, "%s is not the same for %s as for rank 0; give every rank the same copy",
            name, regtune_rank_text(comm).text);
    return PETSC_SUCCESS;
}

PetscErrorCode regtune_require_same(MPI_Comm comm, uint32_t checksum, const char *name)
{
    uint32_t first = checksum;
    PetscCall(regtune_broadcast(comm, &first, sizeof first));
    return regtune_agree(comm, compare(comm, checksum, first, name));
}
