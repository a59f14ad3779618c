#include "cli/launch.h"

#include "base/blas.h"
#include "base/pulse.h"
#include "parallel/agree.h"
#include "solver/options.h"

#include <signal.h>
#include <sys/mman.h>
#include <unistd.h>

/* OpenBLAS's buffer takes 128 MiB, and MPI needs the rest to start. */
static const size_t STARTING_ROOM = 192 << 20;

static long number_in(const char *variable)
{
    const char *text = getenv(variable);
    return text ? strtol(text, NULL, 10) : 0;
}

/* How many processes the innermost launcher has started. An interactive shell from `srun --pty` is
 * one, whatever its allocation holds. */
static long copies(void)
{
    if (getenv("OMPI_COMM_WORLD_SIZE")) {
        return number_in("OMPI_COMM_WORLD_SIZE");
    }
    if (getenv("SLURM_PTY_PORT") && (isatty(STDIN_FILENO) || isatty(STDERR_FILENO))) {
        return 1;
    }
    return getenv("PMI_SIZE") ? number_in("PMI_SIZE") : number_in("SLURM_STEP_NUM_TASKS");
}

bool regtune_launched(void)
{
    return getenv("PMIX_RANK") || getenv("OMPI_COMM_WORLD_SIZE") || copies() > 1;
}

bool regtune_speaks(void)
{
    if (PetscInitializeCalled && regtune_ranks(PETSC_COMM_WORLD) > 1) {
        return regtune_rank(PETSC_COMM_WORLD) == 0;
    }
    const char *rank = getenv("OMPI_COMM_WORLD_RANK") ? "OMPI_COMM_WORLD_RANK"
                       : getenv("PMI_RANK")           ? "PMI_RANK"
                                                      : "SLURM_PROCID";
    return copies() <= 1 || number_in(rank) == 0;
}

#if defined(OPEN_MPI) && OMPI_MAJOR_VERSION < 5
/* A site may have built Open MPI with a plug-in for Slurm's or Cray's own PMI. */
static bool knows_slurm_pmi(void)
{
    static const char *const signs[] = {"pmix_s1_priority", "pmix_s2_priority",
                                        "pmix_cray_priority"};
    bool found = false;
    int level, index;
    if (MPI_T_init_thread(MPI_THREAD_SINGLE, &level) == MPI_SUCCESS) {
        for (size_t i = 0; i < LENGTH(signs); i++) {
            found |= MPI_T_cvar_get_index(signs[i], &index) == MPI_SUCCESS;
        }
    }
    return found;
}

static bool would_abort(void)
{
    return getenv("SLURM_STEP_ID") && !getenv("PMIX_RANK") && !getenv("OMPI_COMM_WORLD_SIZE") &&
           !knows_slurm_pmi();
}
#else
static bool would_abort(void)
{
    return false;
}
#endif

static void request_stop(int number)
{
    regtune_stop_request(number == SIGUSR1   ? "stopped by SIGUSR1"
                         : number == SIGTERM ? "stopped by SIGTERM"
                                             : "stopped by SIGINT");
}

void regtune_catch_signals(void)
{
    struct sigaction action = {.sa_handler = request_stop, .sa_flags = SA_RESTART};
    sigaction(SIGUSR1, &action, NULL);
    sigaction(SIGTERM, &action, NULL);

    /* A second Ctrl-C ends even a long SVD, which gives no pulse. */
    action.sa_flags |= SA_RESETHAND;
    sigaction(SIGINT, &action, NULL);

    /* A file-size limit and a closed pipe should fail a write, not end the run unsaved. */
    signal(SIGXFSZ, SIG_IGN);
    signal(SIGPIPE, SIG_IGN);
}

/* Each is set only if the user has not set it. */
static void prepare_environment(void)
{
    /* Shared file pointers are never used, yet their plug-ins make files: `individual` two for each
     * rank. One must be loaded. `sm` can be set never to be chosen, but needs a scratch folder. */
    setenv("OMPI_MCA_sharedfp", regtune_launched() ? "sm" : "individual", 0);
    setenv("OMPI_MCA_sharedfp_sm_priority", "-1", 0);
    if (!regtune_launched()) {
        /* Alone, MPI needs no helper process, network or scratch folder, and starts far sooner. It
         * must not take the step that Slurm has put it in for a parallel launch. */
        unsetenv("SLURM_STEP_ID");
        setenv("OMPI_MCA_ess_singleton_isolated", "1", 0);
        setenv("OMPI_MCA_orte_create_session_dirs", "0", 0);
        setenv("OMPI_MCA_pml", "ob1", 0);
        setenv("OMPI_MCA_btl", "self", 0);
    }
    (void)regtune_blas_hold_threads();
}

/* OpenBLAS takes its buffer at the first call, and tries for ever if there is no room. So make that
 * call now, when the room is known to be there. It keeps the buffer. */
static PetscErrorCode reserve_blas_buffer(void)
{
    void *room =
        mmap(NULL, STARTING_ROOM, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    CHECK(room != MAP_FAILED, REGTUNE_FAILED,
          "out of memory at the start; allow each rank 1 GiB of address space or more (ulimit -v)");
    munmap(room, STARTING_ROOM);

    double one = 1;
    cblas_dtrsm(CblasColMajor, CblasLeft, CblasUpper, CblasNoTrans, CblasUnit, 1, 1, 1, &one, 1,
                &one, 1);
    return PETSC_SUCCESS;
}

PetscErrorCode regtune_launch(int count, char **options)
{
    PetscCall(regtune_steady_mkl());
    prepare_environment();
    REQUIRE(!would_abort(), "srun started this without PMIx, which Open MPI needs; use "
                            "'srun --mpi=pmix regtune ...' or 'mpirun regtune ...'");

    /* A rank without room goes on if it has others to tell. */
    const PetscErrorCode room = reserve_blas_buffer();
    PetscCall(regtune_launched() ? PETSC_SUCCESS : room);

    PetscCall(PetscOptionsSetValue(NULL, "-no_signal_handler", NULL));
    PetscCall(PetscOptionsSetValue(NULL, "-skip_petscrc", NULL));
    if (regtune_launched()) {
        PETSC_MPI_THREAD_REQUIRED = MPI_THREAD_MULTIPLE; /* for the heartbeat */
    }
    PetscCall(PetscInitialize(&count, &options, NULL, NULL));
    (void)regtune_blas_hold_threads(); /* PETSc sets their number too, from 3.21 on */
    REQUIRE(regtune_ranks(PETSC_COMM_WORLD) > 1 || copies() <= 1,
            "the launcher started %ld lone copies, as it belongs to another MPI; use the mpirun of "
            "the MPI that 'regtune --version' names, or 'srun --mpi=pmix'",
            copies());
    return regtune_agree(PETSC_COMM_WORLD, room);
}
