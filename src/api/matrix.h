#ifndef REGTUNE_API_MATRIX_H
#define REGTUNE_API_MATRIX_H

#include "study/input/setup.h"

/* Collective on the matrix's communicator. An assembled Mat becomes an operand like one from a
 * file, so that a result can carry it; any other is kept as a shell. */
PetscErrorCode regtune_supply_matrix(Arena *arena, Mat matrix, Supplied *supplied);

#endif
