/* How far from the minimiser a large solve may stop, when no tolerance is given.
 *
 * The loss has settled once x moves by a small share of its distance from the truth. New data have
 * no truth, so that distance is measured beforehand on a few pairs, at a few λ, against the size of
 * the data. A solve then depends on y and λ alone, and `apply` repeats it to the bit. */
#ifndef REGTUNE_SOLVER_ACCURACY_H
#define REGTUNE_SOLVER_ACCURACY_H

#include "base/grid.h"
#include "operator/model.h"

/* A checkpoint stores it as it is. */
typedef struct {
    uint64_t count;            /* 0 if solves run to their tolerance instead */
    double lambda[MAX_POINTS]; /* ascending */
    double share[MAX_POINTS];  /* of regtune_data_scale, that x may still move */
} Accuracy;

/* Stands in until the pairs have been scouted. */
extern const Accuracy regtune_rough_accuracy;

/* Straight in the logarithms between the points, and constant beyond them. */
double regtune_accuracy_at(const Accuracy *accuracy, double lambda);

/* The least share at any λ. */
double regtune_accuracy_least(const Accuracy *accuracy);

/* ‖y − mean y‖ over the operator's gain: the size of the data in the units of x. */
PetscErrorCode regtune_data_scale(const Model *model, const double *y, double *scale);

#endif
