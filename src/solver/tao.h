/* TAO solves, stock or our own, that obey -tao_monitor, -tao_max_it, -tao_type and the rest. */
#ifndef REGTUNE_SOLVER_TAO_H
#define REGTUNE_SOLVER_TAO_H

#include "base/arena.h"

#include <petsctao.h>

/* A stock solver that gives a pulse at each iteration. Call TaoSetFromOptions once it is set up. */
PetscErrorCode regtune_tao_create(Arena *arena, TaoType type, PetscInt max_iterations, Tao *tao);

/* A TAOSHELL that runs `solve`, which finds `context` by TaoGetApplicationContext and calls
 * regtune_tao_check. The tolerance is kept as TAO's gatol. The options are already applied, so
 * -tao_type may have replaced the shell: `*stock` tells. A solver whose problem has no form that a
 * stock type can take passes NULL, and keeps the shell. */
PetscErrorCode regtune_tao_create_shell(Arena *arena, PetscErrorCode (*solve)(Tao), void *context,
                                        double tolerance, PetscInt max_iterations, bool *stock,
                                        Tao *tao);

/* Reports an iterate with its relative gap or residual, and gives a pulse. Sets the iteration count
 * and the reason, and says whether the solve is over. */
PetscErrorCode regtune_tao_check(Tao tao, PetscInt iteration, double objective, double residual,
                                 bool *over);

/* A guess at how much of the running solve is done, from its latest check; 0 between solves. */
double regtune_tao_fraction(void);

/* TaoSolve, and whether it converged. */
PetscErrorCode regtune_tao_solve(Tao tao, bool *converged);

/* A vector that the arena owns, over `values`, which it borrows. */
PetscErrorCode regtune_vec_wrap(Arena *arena, size_t size, double *values, Vec *vector);

#endif
