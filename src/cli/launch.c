#include "cli/launch.h"

#include "base/pulse.h"

#include <cblas.h>
#include <signal.h>

static long number_in(const char *variable)
{
    const char *text = getenv(variable);
    return text ? strtol(text, NULL, 10) : 0;
}

bool regtune_launched(void)
{
    return getenv("PMIX_RANK") || getenv("OMPI_COMM_WORLD_SIZE") || getenv("PMI_RANK");
}

PetscErrorCode regtune_launch_check(bool *speaks)
{
    *speaks = number_in("SLURM_PROCID") == 0 && number_in("PMI_RANK") == 0;
#ifdef OPEN_MPI
    if (getenv("PMIX_RANK") || getenv("OMPI_COMM_WORLD_SIZE") || getenv("REGTUNE_ANY_LAUNCHER")) {
        return PETSC_SUCCESS;
    }
    REQUIRE(!getenv("SLURM_STEP_ID"),
            "srun started this without PMIx, which Open MPI needs; use 'srun --mpi=pmix regtune "
            "...' or "
            "'mpirun regtune ...' (REGTUNE_ANY_LAUNCHER=1 skips this check)");
    REQUIRE(number_in("PMI_SIZE") <= 1,
            "another MPI's launcher started %ld lone copies; use Open MPI's own mpirun",
            number_in("PMI_SIZE"));
#endif
    return PETSC_SUCCESS;
}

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
    /* Shared file pointers are never used, and their other plug-ins leave files behind. */
    setenv("OMPI_MCA_sharedfp", "individual", 0);
    if (!regtune_launched() && !getenv("REGTUNE_ANY_LAUNCHER")) {
        /* Alone, MPI needs no helper process, network or scratch folder, and starts far sooner. */
        setenv("OMPI_MCA_ess_singleton_isolated", "1", 0);
        setenv("OMPI_MCA_orte_create_session_dirs", "0", 0);
        setenv("OMPI_MCA_pml", "ob1", 0);
        setenv("OMPI_MCA_btl", "self", 0);
    }
    /* Ranks fill the cores already, and threads would change the results' last bits. */
    if (!getenv("OPENBLAS_NUM_THREADS")) {
        openblas_set_num_threads(1);
    }
}

PetscErrorCode regtune_launch(int count, char **options)
{
    prepare_environment();
    PetscCall(PetscOptionsSetValue(NULL, "-no_signal_handler", NULL));
    PetscCall(PetscOptionsSetValue(NULL, "-skip_petscrc", NULL));
    return PetscInitialize(&count, &options, NULL, NULL);
}
