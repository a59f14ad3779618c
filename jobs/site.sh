# shellcheck shell=bash
# ---------------------------------------- SITE SETTINGS ----------------------------------------
# The one place to edit for your cluster. Both Slurm scripts read it at the start of every job.
# The partition, account, tasks and time go to sbatch itself; see docs/clusters.md.

# The modules or packages that regtune was built with.
# module load openmpi petsc hdf5
# The environment that jobs/quickstart.sh may have made in build/conda needs no line.

# How ranks are started: "srun --mpi=pmix"; "srun --mpi=pmi2" for MPICH; or "mpirun", which suits
# a conda environment.
export REGTUNE_LAUNCHER=${REGTUNE_LAUNCHER:-srun --mpi=pmix}

# A job that has been requeued this often gives up, and keeps its checkpoint.
export REGTUNE_MAX_REQUEUES=${REGTUNE_MAX_REQUEUES:-20}
