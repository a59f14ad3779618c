/* The arrays that define a problem, held whole on every rank. */
#ifndef REGTUNE_STUDY_INPUT_OPERAND_H
#define REGTUNE_STUDY_INPUT_OPERAND_H

#include "io/array/array.h"
#include "io/result/result.h"
#include "study/settings/settings.h"

typedef enum {
    OPERAND_OPERATOR,
    OPERAND_KERNEL,
    OPERAND_ANGLES,
    OPERAND_PENALTY,
    OPERAND_GROUPS,
    OPERAND_PRIOR,
    OPERAND_WEIGHTS,
    OPERANDS
} OperandRole;

/* The setting that names each, and the variable that carries it in a result. */
extern const char *const regtune_operand_names[OPERANDS];

typedef struct {
    const char *name; /* NULL if there is none */
    Shape shape;
    const double *values; /* in C order; NULL if it is sparse */
    const Sparse *sparse;
    bool from_matlab;
    const char *note, *doubt; /* as an Array has them */
} Operand;

const char *regtune_operand_path(const Settings *settings, OperandRole role);

/* Refuses NaN and infinite entries. Only the operator and the penalty stay sparse. */
PetscErrorCode regtune_operand_load(Arena *arena, OperandRole role, const char *path,
                                    Operand *operand);

PetscErrorCode regtune_operand_check(const Operand *operand);

uint32_t regtune_operand_checksum(const Operand *operand);

/* The numbers that a result takes to carry it; 0 if that would be more than 64 MiB. */
size_t regtune_operand_carried(const Operand *operand);

/* Puts an operand into a result, if it is carried. */
PetscErrorCode regtune_operand_store(const Operand *operand, OperandRole role, Result *result);

/* Takes it out again; it has no name if the result does not carry it. */
PetscErrorCode regtune_operand_restore(const Result *result, OperandRole role, Operand *operand);

/* For a matrix. The operator may borrow from it. */
PetscErrorCode regtune_operand_operator(Arena *arena, const Operand *operand, Operator **op);

#endif
