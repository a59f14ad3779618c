/* How a truth becomes data, before noise. */
#ifndef REGTUNE_OPERATOR_MODEL_H
#define REGTUNE_OPERATOR_MODEL_H

#include "operator/operator.h"

#include <regtune/model.h>

typedef struct {
    Shape shape; /* of one channel of a truth: one to three axes */
    size_t channels;
    size_t truth_size;
    size_t data_size;
    Operator *linear; /* NULL for a nonlinear model */

    /* The same map through callbacks, with the prior and the bounds. A linear model has it too. */
    RegtuneNonlinearModel map;

    /* Where x is a scene that goes on past the frame: its part under the frame, and a guess at the
     * scene from that. Otherwise NULL. */
    Operator *crop;
    Operator *extend;
    double *framed; /* room for the crop */
} Model;

static inline Space regtune_model_space(const Model *model)
{
    return (Space){model->shape, model->channels};
}

/* Points `*x` at its part under the frame, which lasts until the next call. */
PetscErrorCode regtune_model_frame(const Model *model, const double **x);

Model regtune_model_linear(Operator *op, Shape shape);
Model regtune_model_nonlinear(RegtuneNonlinearModel map, Shape shape);

/* data = A(truth) for `count` samples, each stored whole before the next. */
PetscErrorCode regtune_model_apply(const Model *model, size_t count, const double *truth,
                                   double *data);

#endif
