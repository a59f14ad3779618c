#include "cli/heartbeat.h"

#include "base/arena.h"
#include "parallel/agree.h"

#include <pthread.h>
#include <signal.h>
#include <stdatomic.h>
#include <time.h>
#include <unistd.h>

/* Time is counted in ticks, and not by the clock, so that a suspended job has no silence. */
enum {
    TICK_NANOSECONDS = 10000000,
    BEATS_IN_PATIENCE = 8,
    TICKS_PER_LOOK = 10
};

typedef enum {
    TAG_BEAT = 1,
    TAG_LAST
} Tag;

typedef struct {
    long silence; /* ticks */
    bool gone;
} Peer;

static struct {
    bool running;
    pthread_t thread;
    MPI_Comm comm;
    Arena arena;
    Peer *peer;     /* by rank */
    int first, end; /* the peers' ranks */
    double patience;
    int status;
    atomic_bool stopping;
} heart;

/* Without waiting, which a lost node would make endless. */
static void send_to_peers(Tag tag)
{
    for (int rank = heart.first; rank < heart.end; rank++) {
        MPI_Request request;
        /* NOLINTBEGIN(clang-analyzer-optin.mpi.MPI-Checker): it does not know MPI_Request_free. */
        MPI_Isend(NULL, 0, MPI_BYTE, rank, (int)tag, heart.comm, &request);
        MPI_Request_free(&request);
    }
    /* NOLINTEND(clang-analyzer-optin.mpi.MPI-Checker) */
}

static void listen_to_peers(void)
{
    for (int misses = 0; misses < 2;) {
        int waiting = 0;
        MPI_Status status;
        MPI_Iprobe(MPI_ANY_SOURCE, MPI_ANY_TAG, heart.comm, &waiting, &status);
        misses += !waiting;
        if (waiting) {
            MPI_Recv(NULL, 0, MPI_BYTE, status.MPI_SOURCE, status.MPI_TAG, heart.comm, &status);
            heart.peer[status.MPI_SOURCE] = (Peer){0, status.MPI_TAG == TAG_LAST};
        }
    }
}

/* Returns whether some peer has still to say that it is done. */
static bool check_peers(long patience)
{
    bool awaited = false;
    for (int rank = heart.first; rank < heart.end; rank++) {
        Peer *peer = &heart.peer[rank];
        awaited |= !peer->gone;
        if (!peer->gone && ++peer->silence > patience) {
            if (rank > 0 || regtune_rank(heart.comm) == regtune_ranks(heart.comm) - 1) {
                fprintf(
                    stderr,
                    "regtune: rank %d has been silent for %s, so its node or network has failed; "
                    "start again, with --resume if there is a checkpoint\n",
                    rank, regtune_duration(heart.patience).text);
            }
            _exit(heart.status);
        }
    }
    return awaited;
}

static void *beat(void *unused)
{
    const long patience = (long)fmin(heart.patience * 1e9 / TICK_NANOSECONDS, 1e15);
    bool done = false;
    for (long tick = 1; check_peers(patience) || !done; tick++) {
        if (!done && heart.stopping) {
            send_to_peers(TAG_LAST);
            done = true;
        } else if (!done && tick % (patience / BEATS_IN_PATIENCE) == 0) {
            send_to_peers(TAG_BEAT);
        }
        nanosleep(&(struct timespec){.tv_nsec = TICK_NANOSECONDS}, NULL);
        if (done || tick % TICKS_PER_LOOK == 0) {
            listen_to_peers();
        }
    }
    return unused;
}

/* Signals are for the main thread. */
static PetscErrorCode start_thread(void)
{
    sigset_t all, before;
    sigfillset(&all);
    pthread_sigmask(SIG_BLOCK, &all, &before);
    heart.running = pthread_create(&heart.thread, NULL, beat, NULL) == 0;
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    CHECK(heart.running, REGTUNE_FAILED,
          "cannot start a thread; give each rank more memory or processes (ulimit)");
    return PETSC_SUCCESS;
}

PetscErrorCode regtune_heartbeat_start(double patience, int status)
{
    const int ranks = regtune_ranks(PETSC_COMM_WORLD);
    const bool root = regtune_rank(PETSC_COMM_WORLD) == 0;
    int level;
    PetscCallMPI(MPI_Query_thread(&level));
    int able = ranks > 1 && level == MPI_THREAD_MULTIPLE;
    PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &able, 1, MPI_INT, MPI_LAND, PETSC_COMM_WORLD));
    if (!able) {
        return PETSC_SUCCESS;
    }
    heart.first = root;
    heart.end = root ? ranks : 1;
    heart.patience = patience;
    heart.status = status;
    heart.peer = regtune_allocate(&heart.arena, (size_t)heart.end, sizeof *heart.peer);
    PetscCallMPI(MPI_Comm_dup(PETSC_COMM_WORLD, &heart.comm));
    return regtune_agree(PETSC_COMM_WORLD, heart.peer ? start_thread() : REGTUNE_FAILED);
}

void regtune_heartbeat_stop(void)
{
    if (heart.running) {
        heart.stopping = true;
        pthread_join(heart.thread, NULL);
        MPI_Comm_free(&heart.comm);
    }
    regtune_release(&heart.arena);
}
