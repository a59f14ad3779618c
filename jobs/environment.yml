# Everything that regtune needs, for a machine where you are not root:
#   micromamba create -n regtune -f jobs/environment.yml && micromamba activate regtune
# The solver picks the MPI. To choose, add mpich or openmpi to the list.
name: regtune
channels:
  - conda-forge
  - nodefaults
dependencies:
  - c-compiler
  - cmake
  - make
  - pkg-config
  - mpi
  - petsc=*=real*
  - hdf5=*=mpi_*
  - openblas>=0.3.20
  - libblas=*=*openblas
  - fftw
  - yaml
  - zlib
  # Each of these adds a file format. libmatio holds HDF5 at version 1, and PETSc with it.
  - expat
  - libjpeg-turbo
  - liblzf
  - libmatio
  - libpng
  - libtiff
  - libzip
  # For the report and the tests.
  - python>=3.10,<3.14 # the newest lacks wheels of what the tests need
  - pip
  - cmocka
