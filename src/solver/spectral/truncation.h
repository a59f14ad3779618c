/* A filter's truncated losses, pair by pair, from ‖x_λ‖² and ⟨x_λ, x⟩. Offsets count stages within
 * the factors' current chunk. */
#ifndef REGTUNE_SOLVER_SPECTRAL_TRUNCATION_H
#define REGTUNE_SOLVER_SPECTRAL_TRUNCATION_H

#include "solver/spectral/factors.h"

/* A batch of pairs in the singular basis. */
typedef struct {
    size_t count;
    double *truth, *data; /* [pair][component] */
    double *unseen;       /* ‖x‖² outside the basis, which no λ recovers */
    double *length;       /* ‖x‖² */
} Components;

typedef struct Truncation Truncation;

/* Borrows the factors and the pairs. */
PetscErrorCode regtune_truncation_create(Arena *arena, const Factors *factors,
                                         const Components *pairs, Truncation **made);

/* Call it when the pairs or the chunk have changed. */
void regtune_truncation_begin(Truncation *truncation);

/* False if every x and x_λ stays in the ball throughout the strip that begins at `offset`. */
bool regtune_truncation_acts(const Truncation *truncation, size_t offset);

/* Sets `count` stages of one panel in risks[pool][stage of the whole grid]. */
PetscErrorCode regtune_truncation_risks(Truncation *truncation, const Pools *pools, size_t offset,
                                        size_t count, double *risks);

#endif
