/* The solvers of ½‖Ax − y‖² + λ‖x‖₁. Each leaves exact zeros in x, and counts the other entries as
 * the degrees of freedom. */
#ifndef REGTUNE_SOLVER_LASSO_LASSO_H
#define REGTUNE_SOLVER_LASSO_LASSO_H

#include "solver/solver.h"

/* For A = I. */
extern const Solver regtune_lasso_threshold;

/* For operators with few rows or few columns. */
extern const Solver regtune_lasso_active_set;

#endif
