/* Does a program's own adjoint belong to its forward model? */
#ifndef REGTUNE_STUDY_INPUT_ADJOINT_H
#define REGTUNE_STUDY_INPUT_ADJOINT_H

#include "operator/model.h"
#include "study/input/journal.h"

/* Warns of an operator, known only by its products, whose transpose is not its adjoint. */
PetscErrorCode regtune_check_adjoint(Arena *arena, Operator *op, Journal *journal);

/* The same for a nonlinear model, by differences beside a truth. */
PetscErrorCode regtune_check_derivative(Arena *arena, const Model *model, const double *truth,
                                        Journal *journal);

#endif
