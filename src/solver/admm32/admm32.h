#ifndef REGTUNE_SOLVER_ADMM32_ADMM32_H
#define REGTUNE_SOLVER_ADMM32_ADMM32_H

#include "solver/solver.h"

/* TV or Tikhonov with any operator, data term and bounds, until the loss has settled. */
extern const Solver regtune_admm_32;

#endif
