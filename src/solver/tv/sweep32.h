/* The Gauss–Seidel sweep of descent.h in single precision, for isotropic and anisotropic TV. All is
 * in units of λ, and y enters only by its differences, so no offset or unit costs a digit. */
#ifndef REGTUNE_SOLVER_TV_SWEEP32_H
#define REGTUNE_SOLVER_TV_SWEEP32_H

#include "solver/tv/parity.h"

/* The arrays are in the parity's numbering. Those on edges have a span for each axis. */
typedef struct {
    Parity parity;
    bool isotropic;
    float *rise; /* Dy; infinite on a closed edge */
    float *flow;
    float *ahead;  /* the flow with its momentum added */
    float *change; /* x − y; after a sweep it is div flow */
} Sweep32;

/* Sets the change of a part's pixels begin .. end − 1 to div ahead. */
void regtune_sweep32_gather(const Sweep32 *sweep, int part, ptrdiff_t begin, ptrdiff_t end);

/* A projected gradient step from `ahead` on the edges of each of those pixels. */
void regtune_sweep32_step(const Sweep32 *sweep, int part, float momentum, ptrdiff_t begin,
                          ptrdiff_t end);

/* The dual objective, ½‖div f‖² − ⟨f, Dy⟩. */
double regtune_sweep32_objective(const Sweep32 *sweep);

#endif
