/* regtune learns the regularization parameter of an inverse problem from examples.
 *
 * Call PetscInitialize first. Each function returns 0 or an error code; none prints or exits, and
 * regtune_message says what went wrong. PETSC_ERR_USER_INPUT marks a mistake in the input, and
 * PETSC_ERR_SIG a run that has saved its work and stopped at its time limit.
 *
 * Ranks share out the samples, and each solves its own alone. So every rank makes the same calls
 * with the same values, all the samples among them. Like PETSc, the library is for one thread. */
#ifndef REGTUNE_REGTUNE_H
#define REGTUNE_REGTUNE_H

#include <petscmat.h>
#include <regtune/model.h>

#ifdef __cplusplus
extern "C" {
#endif

#define REGTUNE_EXPORT __attribute__((visibility("default")))

typedef struct Regtune Regtune;

/* Collective. */
REGTUNE_EXPORT PetscErrorCode regtune_create(MPI_Comm comm, Regtune **tuner);

/* Collective, before PetscFinalize. Sets the pointer to NULL. */
REGTUNE_EXPORT PetscErrorCode regtune_destroy(Regtune **tuner);

/* Any setting of `regtune --help`, without its dashes: ("method", "tv"), ("grid", "1e-3:1:50").
 * A value of NULL takes the setting back. Nothing is written unless "output" is set. */
REGTUNE_EXPORT PetscErrorCode regtune_set(Regtune *tuner, const char *name, const char *value);

/* Collective on the matrix's communicator. A dense, AIJ, BAIJ or SBAIJ Mat, parallel or not, is
 * copied to each rank. Any other, such as a MatShell, is referenced; it must live on
 * PETSC_COMM_SELF and have MatMult and MatMultTranspose. */
REGTUNE_EXPORT PetscErrorCode regtune_set_operator(Regtune *tuner, Mat matrix);

/* In place of an operator. The struct is copied; what it points to is borrowed. */
REGTUNE_EXPORT PetscErrorCode regtune_set_nonlinear_model(Regtune *tuner,
                                                          const RegtuneNonlinearModel *model);

/* Borrows `count` truths and their data, each stored whole before the next. Without data (NULL),
 * they are simulated at the setting "noise". Images need the setting "shape". */
REGTUNE_EXPORT PetscErrorCode regtune_set_samples(Regtune *tuner, size_t count, size_t truth_size,
                                                  const double *truth, size_t data_size,
                                                  const double *data);

/* The same through a function. With a data_size of 0, it gets NULL for the data, which are
 * simulated. */
REGTUNE_EXPORT PetscErrorCode regtune_set_sample_function(Regtune *tuner, size_t count,
                                                          size_t truth_size, size_t data_size,
                                                          RegtuneSampleFunction function,
                                                          void *context);

/* The program's own reconstruction, in place of the setting "method". */
REGTUNE_EXPORT PetscErrorCode regtune_set_method(Regtune *tuner, RegtuneMethodFunction function,
                                                 void *context);

/* Collective. The commands of those names. Every rank returns the same code, and has the result. */
REGTUNE_EXPORT PetscErrorCode regtune_learn(Regtune *tuner);
REGTUNE_EXPORT PetscErrorCode regtune_sweep(Regtune *tuner);

/* A dataset or numeric attribute of the result, such as "lambda_hat", in C order. The tuner owns it
 * until its next run. `count` may be NULL. */
REGTUNE_EXPORT PetscErrorCode regtune_get(const Regtune *tuner, const char *name,
                                          const double **values, size_t *count);

/* The same for a text attribute, such as "warnings". */
REGTUNE_EXPORT PetscErrorCode regtune_get_text(const Regtune *tuner, const char *name,
                                               const char **text);

/* After a run: x = the method's reconstruction of y, on this rank alone. If the solve misses its
 * tolerance, x is its last iterate and the code is PETSC_ERR_NOT_CONVERGED. */
REGTUNE_EXPORT PetscErrorCode regtune_reconstruct(Regtune *tuner, double lambda, const double *y,
                                                  double *x);

/* After regtune_learn: the λ for the data y, on this rank alone. It is λ̂ unless the setting predict
 * has shown a gain. */
REGTUNE_EXPORT PetscErrorCode regtune_predict(Regtune *tuner, const double *y, double *lambda);

/* One line on the latest error. */
REGTUNE_EXPORT const char *regtune_message(void);

#ifdef __cplusplus
}
#endif

#endif
