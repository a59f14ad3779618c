/* Tikhonov with a G, in a basis that makes both AᵀA and GᵀG diagonal. */
#ifndef REGTUNE_SOLVER_SPECTRAL_GENERAL_FORM_H
#define REGTUNE_SOLVER_SPECTRAL_GENERAL_FORM_H

#include "solver/solver.h"

extern const Solver regtune_general_form;

#endif
