#include "parallel/tally.h"

#include "parallel/agree.h"

/* MPI allocates buffers as large as a reduction, so a large one goes in pieces. */
enum {
    PIECE_BYTES = 1 << 22
};

PetscErrorCode regtune_tally_allocate(Arena *arena, Tally *tally)
{
    ALLOCATE(arena, tally->sum_count, tally->sums);
    ALLOCATE(arena, tally->two_term_count, tally->two_term_sums);
    ALLOCATE(arena, tally->slot_count, tally->slots);
    ALLOCATE(arena, tally->blocks, tally->done);
    ALLOCATE(arena, tally->blocks, tally->mine);
    return PETSC_SUCCESS;
}

double regtune_tally_bytes(const Tally *tally)
{
    return (double)tally->sum_count * sizeof(ExactSum) +
           ((double)tally->two_term_count + (double)tally->slot_count) * sizeof(double) +
           (double)tally->blocks;
}

static PetscErrorCode reduce(MPI_Comm comm, void *values, size_t count, MPI_Datatype type,
                             MPI_Op operation, bool everywhere)
{
    int size;
    PetscCallMPI(MPI_Type_size(type, &size));
    const size_t piece = PIECE_BYTES / (size_t)size;
    const bool root = regtune_rank(comm) == 0;

    for (size_t first = 0; first < count; first += piece) {
        void *part = (char *)values + first * (size_t)size;
        const int length = (int)PetscMin(piece, count - first);
        if (everywhere) {
            PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, part, length, type, operation, comm));
        } else {
            PetscCallMPI(MPI_Reduce(root ? MPI_IN_PLACE : part, root ? part : NULL, length, type,
                                    operation, 0, comm));
        }
    }
    return PETSC_SUCCESS;
}

static void merge_sums(void *from, void *into, int *count, MPI_Datatype *type)
{
    (void)type;
    for (int i = 0; i < *count; i++) {
        regtune_sum_merge((ExactSum *)into + i, (const ExactSum *)from + i);
    }
}

static PetscErrorCode combine(MPI_Comm comm, Tally *tally, bool everywhere)
{
    MPI_Datatype type;
    MPI_Op merge;
    PetscCallMPI(MPI_Type_contiguous(sizeof(ExactSum) / sizeof(uint64_t), MPI_UINT64_T, &type));
    PetscCallMPI(MPI_Type_commit(&type));
    PetscCallMPI(MPI_Op_create(merge_sums, true, &merge));
    PetscCall(reduce(comm, tally->sums, tally->sum_count, type, merge, everywhere));
    PetscCallMPI(MPI_Op_free(&merge));
    PetscCallMPI(MPI_Type_free(&type));
    PetscCall(
        reduce(comm, tally->two_term_sums, tally->two_term_count, MPI_DOUBLE, MPI_SUM, everywhere));

    /* A bitwise OR with zeros copies a slot, and does no harm when it is sent again. */
    PetscCall(reduce(comm, tally->slots, tally->slot_count, MPI_UINT64_T, MPI_BOR, false));
    PetscCall(reduce(comm, tally->done, tally->blocks, MPI_UINT8_T, MPI_BOR, false));
    return reduce(comm, &tally->peak, 1, MPI_DOUBLE, MPI_MAX, false);
}

PetscErrorCode regtune_tally_collect(MPI_Comm comm, Tally *tally)
{
    PetscCall(combine(comm, tally, false));
    if (regtune_rank(comm) != 0) {
        memset(tally->sums, 0, tally->sum_count * sizeof(ExactSum));
        memset(tally->two_term_sums, 0, tally->two_term_count * sizeof(double));
    }
    return PETSC_SUCCESS;
}

PetscErrorCode regtune_tally_finish(MPI_Comm comm, Tally *tally)
{
    return combine(comm, tally, true);
}
